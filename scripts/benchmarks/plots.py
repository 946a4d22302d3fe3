"""The plots of docs/benchmarks.md. Each is drawn from a section's table, so the two cannot disagree."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from orchestration.report.svg.figure import svg_of
from problems.charts import (
    Axis,
    Chart,
    Mark,
    ReferenceLine,
    Series,
    row_axis,
    style,
)

Rows = list[list[str]]  # a table's cells, with the headings first


def _tables(text: str) -> list[Rows]:
    tables = [[line.strip("| ").split(" | ") for line in part.splitlines()] for part in text.split("\n\n")]
    return [[headings, *rows] for headings, _, *rows in tables]


def _column(table: Rows, heading: str, place: int = 0) -> np.ndarray:
    """The first number of each cell, or a later one, such as its error."""
    column = table[0].index(heading)
    return np.array([float(re.findall(r"\d+\.\d+", row[column])[place]) for row in table[1:]])


def _chart(name: str, marks: list[Mark], labels: list[str], x: Axis) -> Chart:
    return Chart(name, "", marks, x, row_axis(labels), width=490, height=274)


def _sampler_speed(tables: list[Rows]) -> Chart:
    marks: list[Mark] = [ReferenceLine("x", 1)]
    for index, table in enumerate(tables):
        marks.append(Series(_column(table, "rdsa's speed"), range(len(table) - 1), label=table[0][0], **style(index)))
    x = Axis("rdsa's speed over the faster of dwave-samplers and OpenJij", limits=(0, None))
    return _chart("sampler-speed", marks, [row[0] for row in tables[0][1:]], x)


def _sampler_gaps(tables: list[Rows]) -> Chart:
    table = tables[0]
    theirs = _column(table, "dwave-samplers")
    series = {"rdsa, same time": table[0][-1], "rdsa, same sweeps": "rdsa", "OpenJij, same sweeps": "OpenJij"}
    marks: list[Mark] = [ReferenceLine("x", 100)]
    for index, (label, heading) in enumerate(series.items()):
        marks.append(Series(100 * _column(table, heading) / theirs, range(len(theirs)), label=label, **style(index)))
    x = Axis(f"Mean gap, in per cent of dwave-samplers' at {table[0][0]}")
    return _chart("sampler-gaps", marks, [row[0] for row in table[1:]], x)


def _tuners(tables: list[Rows]) -> Chart:
    [table] = tables
    untuned = _column(table, "Untuned")
    marks: list[Mark] = [ReferenceLine("x", 100)]
    for index, tuner in enumerate(("rdsa", "irace", "Optuna")):
        gaps, errors = (100 * _column(table, tuner, place) / untuned for place in range(2))
        rows = np.arange(len(gaps)) + 0.22 * (index - 1)
        marks.append(Series(gaps, rows, x_intervals=(gaps - errors, gaps + errors), label=tuner, **style(index)))
    labels = [f"{problem}, {runs} runs" for runs, problem, *_ in table[1:]]
    return _chart("tuners", marks, labels, Axis("Mean gap after tuning, in per cent of the untuned annealer's"))


_PLOTS: dict[str, list[Callable[[list[Rows]], Chart]]] = {
    "samplers": [_sampler_speed, _sampler_gaps],
    "tuners": [_tuners],
}


def draw(section: str, text: str, folder: Path) -> None:
    """Write the plots of a section, if it has any."""
    for plot in _PLOTS.get(section, []):
        chart = plot(_tables(text))
        folder.mkdir(exist_ok=True)
        (folder / f"{chart.name}.svg").write_text(svg_of(chart))
