"""A figure as plain data. Families and reports describe charts, and `orchestration/report/svg/` draws them.

Sizes are in points. A value that is missing, or that a log axis cannot show, is left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

Values = Any  # numbers in a list, an array or a Polars series
Marker = Literal["circle", "square", "up", "diamond", "down", "plus", "cross", "star"]

# Okabe and Ito's colours, which stay distinct with every common colour blindness. Markers differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS: tuple[Marker, ...] = ("circle", "square", "up", "diamond", "down", "plus", "cross")
BLUE, ORANGE, GREY = COLOURS[0], COLOURS[1], "#9a9a9a"
WIDE = 684


@dataclass(frozen=True)
class Axis:
    title: str = ""
    log: bool = False
    # The values at the left and right, or at the bottom and top. An end that is None fits the data.
    limits: tuple[float | None, float | None] = (None, None)
    labels: Mapping[float, str] | None = None  # categories by their place, instead of numbered ticks
    whole_numbers: bool = False


@dataclass(frozen=True)
class Series:
    """Points with markers, a line through them, or both."""

    x: Values
    y: Values
    colour: str = BLUE
    marker: Marker | None = None
    line: Literal["solid", "dashed", "steps"] | None = None
    label: str = ""
    marker_size: float = 5
    line_width: float = 1.4
    hollow: bool = False
    marks_last_only: bool = False
    x_intervals: tuple[Values, Values] | None = None  # the low and high ends of error bars
    y_intervals: tuple[Values, Values] | None = None


@dataclass(frozen=True)
class Bars:
    """Horizontal bars."""

    starts: Values
    ends: Values
    rows: Values
    colour: str = BLUE
    label: str = ""
    height: float = 0.76  # in rows
    outlined: bool = False


@dataclass(frozen=True)
class Band:
    """A shaded interval along a curve."""

    x: Values
    low: Values
    high: Values
    colour: str = GREY


@dataclass(frozen=True)
class ReferenceLine:
    """A line across the whole plot, at one value of an axis."""

    axis: Literal["x", "y"]
    value: float
    dashed: bool = False


Mark = Series | Bars | Band | ReferenceLine


@dataclass(frozen=True)
class Chart:
    name: str  # of its file
    caption: str
    marks: Sequence[Mark]  # from back to front
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    width: float = 331
    height: float = 245
    grid: bool = True
    equal_scales: bool = False


def style(index: int) -> dict[str, Any]:
    """The colour and marker of a chart's series, by its place among them."""
    return {"colour": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def star(x: Values, y: Values, label: str = "") -> Series:
    """The marker of what was chosen."""
    return Series(x, y, ORANGE, "star", label=label, marker_size=14)


def row_axis(labels: Sequence[str], places: Sequence[float] | None = None) -> Axis:
    """A vertical axis with a row for each label, from the top down."""
    places = range(len(labels)) if places is None else places
    return Axis(limits=(max(places, default=0) + 0.7, -0.7), labels=dict(zip(places, labels, strict=True)))


def stretches(flags: Values, row: int, first_position: int = 1, **options: Any) -> Bars:
    """A bar over each stretch of positions whose flag is set."""
    starts, ends = np.flatnonzero(np.diff(np.r_[0, flags, 0])).reshape(-1, 2).T + first_position - 0.5
    return Bars(starts, ends, np.full(len(starts), row), **options)
