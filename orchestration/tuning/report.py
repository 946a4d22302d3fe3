"""A search's report, in files and on the terminal."""

import json
from pathlib import Path

from orchestration.config.algorithm import ANNEALER_FILE
from orchestration.driver.method import names_of
from orchestration.report.comparison import overview
from orchestration.report.document import Document
from orchestration.report.terminal import show, write
from orchestration.store.outputs import write_outputs
from orchestration.tuning import views
from orchestration.tuning.figures import search_figures
from orchestration.tuning.results import Results
from orchestration.tuning.steps import ALGORITHMS

BEST_FILE = "best.json"


class Report:
    def __init__(self, results: Results) -> None:
        self._results = results
        self.tables, self.verdict, self.warnings = results.tables, results.verdict, results.warnings

    def write(self, folder: Path) -> None:
        results, manifest = self._results, self._results.manifest
        sections, target = views.sections(results), manifest.config.target
        best = {"parameters": results.tuned, "default": manifest.scope.default, "verdict": self.verdict}
        files = {BEST_FILE: json.dumps(best, indent=1).encode() + b"\n"}
        subject = Path(target).name if target else "An annealer"
        has_instances = manifest.config.problem.instances or not target
        document = Document(
            title=f"{subject}, tuned" + f" on {names_of(manifest.tuning)}" * bool(has_instances),
            results=results,
            design=views.design_view(results),
            legend=f"{'Higher' if results.sign < 0 else 'Lower'} is better. The default is what runs without tuning.",
            figures=search_figures(results),
            beside={"Against the default": sections["Comparison"][:1], "What matters": sections["Parameters"]},
            sections=sections,
            assumptions=views.assumptions(results),
        )
        files |= {} if target else manifest.annealer(runnable=False).files()
        write_outputs(folder, self.tables, *document.parts(), files)

    def print(self, folder: Path) -> None:
        results = self._results
        for view in (views.parameters_view(results), views.design_view(results)):
            show(view)
        show(overview(self.tables["comparison"], ALGORITHMS))
        budget = results.manifest.config.budget
        clock = ["Runs that go by the clock do not repeat exactly."] * bool(
            budget.seconds and not results.manifest.config.target
        )
        for line in ["", *results.remarks, *clock, *(f"Warning: {it}" for it in self.warnings), "", self.verdict]:
            write(line)
        write(f"\nReport: {folder / 'report.html'}\nTables: {folder / 'tables'}\nParameters: {folder / BEST_FILE}")
        if not results.manifest.config.target:
            write(f"Annealer: {folder / ANNEALER_FILE}")
