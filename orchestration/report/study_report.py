"""A study's report, in files and on the terminal."""

from pathlib import Path

from orchestration.analysis.responses import RESPONSES
from orchestration.report import study_views
from orchestration.report.figures import study_figures
from orchestration.report.latex import latex_table
from orchestration.report.page import render
from orchestration.report.terminal import show, write
from orchestration.results import Results
from orchestration.store.outputs import write_outputs


def write_report(results: Results, folder: Path) -> None:
    figures, sections, rd_sa = study_figures(results), study_views.sections(results), study_views.rd_sa_view(results)
    names = [record.name for record in results.manifest.tuning]
    page = render(
        "study",
        title=f"An annealer designed on {', '.join(names) if len(names) <= 3 else f'{len(names)} instances'}",
        results=results,
        rd_sa=rd_sa,
        figures=figures,
        sections=sections,
        assumptions=study_views.assumptions(results),
    )
    latex = {view.name: latex_table(view) for views in [[rd_sa], *sections.values()] for view in views}
    svg = {picture.name: picture.svg for pictures in figures.values() for picture in pictures}
    write_outputs(folder, results.tables, latex, svg, page)


def print_report(results: Results, folder: Path) -> None:
    for response in RESPONSES:
        show(study_views.response_views(results, response)["response_sn"])
    show(study_views.rd_sa_view(results))
    show(study_views.overview(results))
    for line in ["", *results.remarks, *(f"Warning: {warning}" for warning in results.warnings), "", results.verdict]:
        write(line)
    write(f"\nReport: {folder / 'report.html'}\nTables: {folder / 'tables'}\nFigures: {folder / 'figures'}")
