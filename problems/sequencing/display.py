"""A sequence as tables and pictures."""

from typing import Any

import numpy as np

from problems.display import Answer, Drawing, PlotStyle, Table
from problems.sequencing.model import deviations

_MOST_MODELS_DRAWN = 60
_WIDE = 9.5


def _ahead(answer: Answer) -> list[Any]:
    sequence = np.array(answer["solution"])
    demand = answer["demand"]
    return [deviations(demand, sequence, model) for model in range(len(demand))]


def tables(answer: Answer) -> list[Table]:
    sequence = np.array(answer["solution"])
    ahead = _ahead(answer)
    is_setup = np.append(True, np.diff(sequence) != 0)
    positions = {"position": range(1, len(sequence) + 1), "model": answer["sequence"]}
    models = {
        "model": answer["models"],
        "demand": answer["demand"],
        "runs": np.bincount(sequence[is_setup], minlength=len(ahead)).tolist(),
        "most_ahead": [float(curve.max()) for curve in ahead],
        "most_behind": [float(-curve.min()) for curve in ahead],
    }
    found = [
        Table("positions", "Positions", positions | {"setup": is_setup.astype(int).tolist()}),
        Table("models", "Models", models, "Deviations are in units, from the ideal rate."),
    ]
    if "tradeoff" in answer:
        columns = {
            key: [row[key] for row in answer["tradeoff"]] for key in ("setups", "usage", "weight_from", "weight_to")
        }
        note = (
            "A row is the best found for objective.setup_weight in its range, at a usage weight of 1. "
            "Rows without a range are best at no weight."
        )
        title = "Best usage found for each number of setups"
        found.append(Table("tradeoff", title, columns, note, decimals=2, sheet="Trade-off", shown="everywhere"))
    return found


def drawings(answer: Answer) -> list[Drawing]:
    models = answer["models"]
    demand = answer["demand"]
    sequence = np.array(answer["solution"])
    ahead = _ahead(answer)
    drawn = sorted(sorted(range(len(models)), key=lambda model: -demand[model])[:_MOST_MODELS_DRAWN])
    which = f" The {len(drawn)} largest models are drawn." if len(drawn) < len(models) else ""
    most = max(max(np.abs(curve).max() for curve in ahead), 1e-9)

    def label(axes: Any, plot_style: PlotStyle) -> None:
        axes.set_yticks(range(len(drawn)), [plot_style.label(models[model]) for model in drawn])
        axes.set(ylim=(len(drawn) - 0.4, -0.6), xlim=(0.5, len(sequence) + 0.5), xlabel="position")

    def draw_sequence(axes: Any, plot_style: PlotStyle) -> None:
        for lane, model in enumerate(drawn):
            edges = np.flatnonzero(np.diff(np.r_[0, sequence == model, 0])).reshape(-1, 2)
            spans = [(start + 0.5, stop - start) for start, stop in edges]
            axes.broken_barh(spans, (lane - 0.4, 0.8), color=plot_style.colours[lane % 2], linewidth=0.2)
        label(axes, plot_style)

    def draw_deviations(axes: Any, plot_style: PlotStyle) -> None:
        for lane, model in enumerate(drawn):
            curve = lane - 0.48 * ahead[model] / most
            axes.plot(np.arange(1, len(sequence) + 1), curve, color=plot_style.colours[lane % 2], linewidth=1)
        axes.grid(axis="y", color=plot_style.grey, linewidth=0.5)
        label(axes, plot_style)

    def draw_tradeoff(axes: Any, plot_style: PlotStyle) -> None:
        setups, usage = ([row[key] for row in answer["tradeoff"]] for key in ("setups", "usage"))
        axes.plot(setups, usage, marker="o", markersize=3, color=plot_style.colours[0])
        axes.plot(
            answer["setups"], answer["usage"], "*", color=plot_style.colours[1], markersize=15, label="this sequence"
        )
        axes.set(xlabel="setups", ylabel="usage", ylim=(0, 5 * max(answer["usage"], 1)))
        axes.legend()

    scale = f"Each model's deviation from its ideal rate. Above its line it is ahead; the largest is {most:.2f} units."
    found = [
        Drawing(
            "sequence", f"The sequence, with a lane a model.{which}", draw_sequence, (_WIDE, 0.9 + 0.2 * len(drawn))
        ),
        Drawing("deviations", scale + which, draw_deviations, (_WIDE, 0.9 + 0.36 * len(drawn))),
    ]
    if "tradeoff" in answer:
        found.append(Drawing("tradeoff", "Usage against setups, near this sequence", draw_tradeoff))
    return found
