"""The figures of a search."""

from typing import Any

import numpy as np
import polars as pl

from orchestration.messages.text import printable
from orchestration.report.canvas import COLOURS, GREY, Picture, label_rows, picture, plain_log_axis, shortened, style
from orchestration.report.comparison import comparison_picture
from orchestration.tuning.report.results import SearchResults
from orchestration.tuning.steps import ALGORITHMS

_MOST_EFFECTS = 12


def _bars(axes: Any, labels: pl.Series, values: pl.Series, ends: pl.DataFrame | None = None) -> None:
    margins = None if ends is None else np.abs(ends.fill_null(np.nan).to_numpy().T - values.to_numpy())
    axes.barh(range(len(labels)), values, xerr=margins, color=COLOURS[0], height=0.6, error_kw={"linewidth": 1})
    label_rows(axes, range(len(labels)), labels.to_list())


def _importance(table: pl.DataFrame) -> Picture:
    def draw(axes: Any) -> None:
        _bars(axes, table["parameter"], 100 * table["share"])
        axes.set_xlabel("share of the effect (%)")

    return picture("importance", "Which parameters matter", draw, height=1.0 + 0.22 * len(table))


def _changes(table: pl.DataFrame) -> Picture:
    def draw(axes: Any) -> None:
        _bars(axes, table["change"], table["gain_percent"], table.select("ci_low", "ci_high"))
        axes.set_xlabel("gain (%), with its interval")

    return picture("changes", "What each change from the default contributed", draw, height=1.0 + 0.26 * len(table))


def _effect(results: SearchResults, number: int, name: str) -> Picture:
    curve = results.tables["effects"].filter(parameter=name)
    parameter = results.manifest.scope.parameters[name]

    def draw(axes: Any) -> None:
        places = np.arange(len(curve)) if parameter.levels else curve["number"].to_numpy()
        loss, low, high, near, tuned = (
            curve[it].to_numpy() for it in ("loss", "ci_low", "ci_high", "near_best", "tuned")
        )
        if parameter.levels:
            axes.errorbar(places, loss, np.abs([loss - low, high - loss]), fmt="o", color=GREY, linewidth=1)
            axes.plot(places[near], loss[near], "o", color=COLOURS[0])
            rotation = 20 if len(curve) > 3 else 0
            axes.set_xticks(places, [shortened(it, 18) for it in curve["value"]], rotation=rotation)
            axes.set_xlim(-0.5, len(curve) - 0.5)
        else:
            axes.fill_between(places, low, high, color=GREY, alpha=0.25, linewidth=0)
            axes.plot(places, loss, color=GREY)
            axes.plot(places[near], loss[near], color=COLOURS[0], linewidth=3)
        if parameter.log:
            axes.set_xscale("log")
            plain_log_axis(axes.xaxis)
        axes.plot(places[tuned], loss[tuned], "*", color=COLOURS[1], markersize=13, zorder=5)
        axes.set_ylabel("loss (%)" if "%" in results.loss_unit else "loss")

    caption = f"{printable(name)}: near-best in blue, and a star on the tuned value"
    if not results.tables["parameters"].filter(parameter=name)["stands_out"].item():
        caption += ". This curve may be noise"
    return picture(f"effect_{number}", caption, draw, height=2.4)


def _progress(results: SearchResults) -> Picture:
    trials = results.tables["trials"].with_columns(spent=pl.col("runs").cum_sum())

    def draw(axes: Any) -> None:
        for index, (kind, label) in enumerate(
            {"array": "spread out", "model": "by the model", "race": "finalists"}.items()
        ):
            points = trials.filter(kind=kind).select("spent", "loss")
            axes.plot(*points, linestyle="", markersize=5 if kind == "race" else 2.5, label=label, **style(index))
        if trials["loss"].to_numpy().min() > 0:
            axes.set_yscale("log")
            plain_log_axis(axes.yaxis)
        axes.set(xlabel="runs", ylabel=f"loss ({results.loss_unit})")
        axes.figure.legend(loc="outside upper center", ncols=3)

    return picture("progress", "Each design that the search tried", draw)


def _along_run(results: SearchResults) -> Picture:
    table = results.tables["along_run"]
    problems = results.tables["comparison"].join(table, on="problem", how="semi", maintain_order="left")
    problem = problems.sort("held_out", descending=True, maintain_order=True)["problem"][0]
    table = table.filter(problem=problem)

    def draw(axes: Any) -> None:
        for index, algorithm in enumerate(ALGORITHMS):
            points = table.filter(algorithm=algorithm).select(100 * pl.col("share"), "energy")
            axes.plot(*points, label=algorithm, markevery=[-1], linestyle=("-", "--")[index], **style(index))
        # The first moments would flatten all that follows.
        later = table.filter(pl.col("share") >= 0.1)["energy"].to_numpy()
        if margin := 0.08 * np.ptp(later):
            axes.set_ylim(later.min() - margin, later.max() + margin)
        any_kind = ", feasible or not" if results.manifest.tuning[0].constrained else ""
        axes.set(xlabel="share of the run (%)", ylabel=f"best energy so far{any_kind}")
        axes.figure.legend(loc="outside upper center", ncols=2)

    return picture("along_run", f"Quality along a run on {printable(problem)}", draw)


def search_figures(results: SearchResults) -> dict[str, list[Picture]]:
    """Under the report's headings."""
    tables = results.tables
    parameters = tables["parameters"]
    clear = parameters.filter("stands_out")
    return {
        "Against the default": [
            comparison_picture(tables["comparison"], ALGORITHMS, "energy", results.sign),
            *([_along_run(results)] if len(tables.get("along_run", ())) else []),
        ],
        "What matters": [draw(it) for draw, it in ((_importance, clear), (_changes, tables["changes"])) if len(it)],
        "Each parameter's effect": [
            _effect(results, number, name) for number, name in enumerate(parameters["parameter"][:_MOST_EFFECTS], 1)
        ],
        "The search": [_progress(results)],
    }
