"""The report of a method with stored runs, and the files that go with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from orchestration.report.canvas import Picture
from orchestration.report.latex import latex_table
from orchestration.report.page import render
from orchestration.report.views import View


@dataclass(frozen=True, kw_only=True)
class Document:
    title: str
    results: Any  # with a verdict, warnings, remarks and the manifest
    design: View
    legend: str
    figures: Mapping[str, list[Picture]]  # by heading, as are the next two
    beside: Mapping[str, list[View]]
    sections: Mapping[str, list[View]]
    assumptions: list[str]

    def parts(self) -> tuple[dict[str, str], dict[str, str], str]:
        """The LaTeX tables, the figures and the page."""
        latex = {view.name: latex_table(view) for group in [[self.design], *self.sections.values()] for view in group}
        svg = {picture.name: picture.svg for pictures in self.figures.values() for picture in pictures}
        return latex, svg, render("study", **vars(self))
