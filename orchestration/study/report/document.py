"""The layout of a study's report."""

from orchestration.report.comparison import overview
from orchestration.report.document import Document, names_of
from orchestration.study.analysis.responses import RESPONSES
from orchestration.study.analysis.results import StudyResults
from orchestration.study.report import views
from orchestration.study.report.figures import study_figures
from orchestration.study.steps import MF_SA_MATCHED


def study_document(results: StudyResults) -> Document:
    """Lay out a study's results."""
    manifest = results.manifest
    sections = views.sections(results)
    rd_sa = views.rd_sa_view(results)
    response_tables = [views.response_views(results, response)["response_sn"] for response in RESPONSES]
    return Document(
        title=f"An annealer designed on {names_of(manifest.tuning)}",
        results=results,
        design=rd_sa,
        legend=_legend(results),
        figures=study_figures(results),
        beside={"Against the baselines": sections["Comparison"][:1]},
        sections=sections,
        assumptions=views.assumptions(results),
        on_terminal=[*response_tables, rd_sa, overview(results.tables["comparison"], results.algorithms)],
        files=manifest.annealer(runnable=False).files(),
    )


def _legend(results: StudyResults) -> str:
    sentences = [
        "RD-SA is the annealer that this study designed.",
        "MF-SA is a fixed baseline, and MF-SA-equal is that baseline with RD-SA's number of evaluations.",
    ]
    if MF_SA_MATCHED in results.algorithms:
        sentences.append(f"{MF_SA_MATCHED} also has RD-SA's values of the problem's parameters.")
    better = "Lower" if results.sign > 0 else "Higher"
    sentences.append(f"{better} energy is better quality, and fewer evaluations are less effort.")
    return " ".join(sentences)
