"""The figures of a study and of a Taguchi table."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from orchestration.analysis.comparison import ALGORITHMS
from orchestration.analysis.responses import RESPONSES
from orchestration.plan import MF_SA, RD_SA
from orchestration.report.canvas import COLOURS, GREY, Picture, picture, plain_log_axis, shortened, style
from orchestration.report.study_views import level_namer, problem_label, response_tables
from orchestration.report.text import printable
from orchestration.report.views import LevelNamer
from orchestration.results import Results

_MOST_POINTS = 2000


def _label_rows(axes: Any, places: Sequence[float], labels: Sequence[str]) -> None:
    axes.set_yticks(places, [shortened(printable(label)) for label in labels])
    axes.set_ylim(max(places) + 0.7, -0.7)


def main_effects(table: pl.DataFrame, response: str, namer: LevelNamer) -> Picture:
    def draw(axes: Any) -> None:
        places: list[float] = []
        for index, factor in enumerate(table.partition_by("factor", maintain_order=True)):
            own = [len(places) + 0.6 * index + step for step in range(len(factor))]
            axes.plot(factor["value"], own, **style(index))
            places += own
        axes.axvline(table["value"].mean(), color=GREY, linestyle="--", linewidth=1)
        _label_rows(axes, places, [namer(*level) for level in table.select("factor", "level").iter_rows()])
        axes.set_xlabel("mean S/N (dB); higher is better")
        axes.locator_params(axis="x", nbins=4)

    name, caption = f"main_effects_{response}".rstrip("_"), f"Main effects on {response or 'the S/N ratio'}"
    return picture(name, caption, draw, height=0.8 + 0.25 * len(table))


def interactions(
    tables: dict[str, pl.DataFrame], response: str, pairs: Sequence[Sequence[str]], namer: LevelNamer
) -> list[Picture]:
    def one(number: int, pair: Sequence[str]) -> Picture:
        def draw(axes: Any) -> None:
            table = tables["interactions"].filter(interaction=":".join(pair))
            lines = table.partition_by("first_level", maintain_order=True)
            drawn = [axes.plot(line["sn"], **style(index))[0] for index, line in enumerate(lines)]
            labels = [
                shortened(printable(namer(pair[1], level))).replace(" ", "\n", 1) for level in lines[0]["second_level"]
            ]
            axes.set_xticks(range(len(labels)), labels)
            axes.margins(x=0.2)
            axes.set_ylabel("mean S/N (dB)")
            names = [shortened(printable(namer(pair[0], line["first_level"][0]))) for line in lines]
            axes.figure.legend(drawn, names, loc="outside upper center", ncols=2)

        caption = f"{'×'.join(pair)} on {response or 'the S/N ratio'}. Parallel lines mean no interaction."
        return picture(f"interaction_{number}_{response}".rstrip("_"), printable(caption), draw)

    return [one(number, pair) for number, pair in enumerate(pairs, 1)]


def _front(results: Results) -> Picture:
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


def _signal_settings(results: Results) -> Picture:
    def draw(axes: Any) -> None:
        table, axis_columns = results.tables["confirmation"], ("sn_evaluations", "sn_energy")
        axes.plot(*table.head(_MOST_POINTS).select(axis_columns), "o", color=COLOURS[0], label="signal setting")
        axes.plot(*table.filter("chosen").select(axis_columns), "*", color=COLOURS[1], markersize=15, label=RD_SA)
        axes.set(xlabel="S/N of evaluations (dB); cheaper →", ylabel="S/N of energy (dB); better →")
        axes.figure.legend(loc="outside upper center", ncols=2)

    return picture(
        "confirmation", "Measured quality against effort, for the chosen schemes at each signal setting", draw
    )


def _comparison(results: Results, response: str) -> Picture:
    table = results.tables["comparison"]
    column, label, caption = "evaluations_mean", "mean evaluations", "Effort on each problem"
    if response == "energy":
        column, label, caption = "gap_percent", "mean gap (%)", "Gap to the optimum, bound or best known value"
        if table["gap_percent"].has_nulls():
            excess = pl.col("energy_mean") - pl.min("energy_best").over("problem")
            table = table.with_columns(excess=(excess / excess.max().over("problem")).fill_nan(0))
            column, label, caption = "excess", "mean excess over the best run (worst = 1)", "Quality on each problem"
    problems = table.filter(algorithm=RD_SA).rows(named=True)

    def draw(axes: Any) -> None:
        for index, algorithm in enumerate(ALGORITHMS):
            hollow = {"markerfacecolor": "none", "markersize": 7} if index == 2 else {}
            values = table.filter(algorithm=algorithm)[column]
            axes.plot(values, range(len(problems)), linestyle="", label=algorithm, **style(index), **hollow)
        _label_rows(axes, range(len(problems)), [problem_label(row) for row in problems])
        axes.set_xlabel(f"{label}; lower is better")
        if response == "evaluations" and table[column].to_numpy().min() > 0:
            axes.set_xscale("log")
            plain_log_axis(axes.xaxis)
        axes.figure.legend(loc="outside upper center", ncols=3)

    return picture(f"comparison_{response}", caption, draw, height=1.3 + 0.16 * len(problems))


def _traces(results: Results) -> list[Picture]:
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


def study_figures(results: Results) -> dict[str, list[Picture]]:
    """Under the report's headings."""
    namer, pairs = level_namer(results.design), results.design.interactions
    tables = {response: response_tables(results, response) for response in RESPONSES}
    crossed = [interactions(tables[response], response, pairs, namer) for response in RESPONSES]
    return {
        "What matters": [main_effects(tables[response]["response_sn"], response, namer) for response in RESPONSES]
        + [figure for pair in zip(*crossed, strict=True) for figure in pair],
        "Quality against effort": [_front(results), _signal_settings(results)],
        "Against the baselines": [_comparison(results, response) for response in RESPONSES],
        "Inside a run": _traces(results),
    }
