"""The figures of a study."""

from typing import Any

from orchestration.messages.text import printable
from orchestration.report.canvas import COLOURS, GREY, Picture, picture, plain_log_axis, style
from orchestration.report.comparison import comparison_picture
from orchestration.report.taguchi.figures import interactions, main_effects
from orchestration.study.analysis.responses import RESPONSES
from orchestration.study.analysis.results import StudyResults
from orchestration.study.report.views import level_namer, response_tables
from orchestration.study.steps import MF_SA, RD_SA

_MOST_POINTS = 2000


def _front(results: StudyResults) -> Picture:
    def draw(axes: Any) -> None:
        table, axis_columns = results.tables["selection"], ("sn_evaluations", "sn_energy")
        front = table.filter("on_front").sort("sn_evaluations")
        chosen = table.filter(design=results.design.label(results.levels))
        axes.plot(*table.head(_MOST_POINTS).select(axis_columns), "o", color=GREY, markersize=3, label="combination")
        axes.plot(*front.select(axis_columns), label="front", **style(0))
        axes.plot(*chosen.select(axis_columns), "*", color=COLOURS[1], markersize=15, label=RD_SA)
        axes.set(xlabel="S/N of evaluations (dB); cheaper →", ylabel="S/N of energy (dB); better →")
        axes.figure.legend(loc="outside upper center", ncols=3)

    return picture("quality_against_effort", "Predicted quality against effort, for every combination of levels", draw)


def _signal_settings(results: StudyResults) -> Picture:
    def draw(axes: Any) -> None:
        table, axis_columns = results.tables["confirmation"], ("sn_evaluations", "sn_energy")
        axes.plot(*table.head(_MOST_POINTS).select(axis_columns), "o", color=COLOURS[0], label="signal setting")
        axes.plot(*table.filter("chosen").select(axis_columns), "*", color=COLOURS[1], markersize=15, label=RD_SA)
        axes.set(xlabel="S/N of evaluations (dB); cheaper →", ylabel="S/N of energy (dB); better →")
        axes.figure.legend(loc="outside upper center", ncols=2)

    return picture(
        "confirmation", "Measured quality against effort, for the chosen schemes at each signal setting", draw
    )


def _traces(results: StudyResults) -> list[Picture]:
    table = results.tables["traces"]
    if table.is_empty():
        return []
    tuned = results.manifest.tuning[0].name
    problem = tuned if tuned in table["problem"] else table["problem"][0]

    def one(quantity: str) -> Picture:
        def draw(axes: Any) -> None:
            for index, algorithm in enumerate((RD_SA, MF_SA)):
                points = table.filter(problem=problem, algorithm=algorithm).select("evaluations", quantity)
                axes.plot(*points, label=algorithm, markevery=[-1], linestyle=("-", "--")[index], **style(index))
            axes.set(xlabel="evaluations", ylabel=quantity)
            axes.locator_params(axis="x", nbins=4)
            if quantity == "temperature":
                axes.set_yscale("log")
                plain_log_axis(axes.yaxis)
            axes.figure.legend(loc="outside upper center", ncols=2)

        return picture(
            f"trace_{quantity}", f"{quantity.capitalize()} along the first run on {printable(problem)}", draw
        )

    return [one("energy"), one("temperature")]


def study_figures(results: StudyResults) -> dict[str, list[Picture]]:
    """Under the report's headings."""
    namer = level_namer(results.design)
    pairs = results.design.interactions
    tables = {response: response_tables(results, response) for response in RESPONSES}
    crossed = [interactions(tables[response], response, pairs, namer) for response in RESPONSES]
    return {
        "What matters": [main_effects(tables[response]["response_sn"], response, namer) for response in RESPONSES]
        + [figure for pair in zip(*crossed, strict=True) for figure in pair],
        "Quality against effort": [_front(results), _signal_settings(results)],
        "Against the baselines": [
            comparison_picture(results.tables["comparison"], results.algorithms, response, results.sign)
            for response in RESPONSES
        ],
        "Inside a run": _traces(results),
    }
