"""A study's report, in files and on the terminal."""

from pathlib import Path

from orchestration.driver.method import names_of
from orchestration.report.comparison import overview
from orchestration.report.document import Document
from orchestration.report.terminal import show, write
from orchestration.store.outputs import write_outputs
from orchestration.study import views
from orchestration.study.figures import study_figures
from orchestration.study.responses import RESPONSES
from orchestration.study.results import Results
from orchestration.study.steps import MF_SA_MATCHED


def _legend(results: Results) -> str:
    matched = f" {MF_SA_MATCHED} also has RD-SA's values of the problem's parameters." * (
        MF_SA_MATCHED in results.algorithms
    )
    return (
        "RD-SA is the annealer that this study designed. MF-SA is a fixed baseline, and MF-SA-equal is that baseline "
        f"with RD-SA's number of evaluations.{matched} {'Lower' if results.sign > 0 else 'Higher'} energy is better "
        "quality, and fewer evaluations are less effort."
    )


class Report:
    def __init__(self, results: Results) -> None:
        self._results = results
        self.tables, self.verdict, self.warnings = results.tables, results.verdict, results.warnings

    def write(self, folder: Path) -> None:
        results, manifest = self._results, self._results.manifest
        figures, sections, rd_sa = study_figures(results), views.sections(results), views.rd_sa_view(results)
        document = Document(
            title=f"An annealer designed on {names_of(manifest.tuning)}",
            results=results,
            design=rd_sa,
            legend=_legend(results),
            figures=figures,
            beside={"Against the baselines": sections["Comparison"][:1]},
            sections=sections,
            assumptions=views.assumptions(results),
        )
        write_outputs(folder, self.tables, *document.parts(), manifest.annealer(runnable=False).files())

    def print(self, folder: Path) -> None:
        for response in RESPONSES:
            show(views.response_views(self._results, response)["response_sn"])
        show(views.rd_sa_view(self._results))
        show(overview(self.tables["comparison"], self._results.algorithms))
        for line in ["", *self._results.remarks, *(f"Warning: {it}" for it in self.warnings), "", self.verdict]:
            write(line)
        write(f"\nReport: {folder / 'report.html'}\nTables: {folder / 'tables'}\nFigures: {folder / 'figures'}")
        write(f"Annealer: {folder / 'annealer.yaml'}")
