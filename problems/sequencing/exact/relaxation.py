"""The Lagrangian relaxation. With a price on each position in place of "one unit a position", models separate.

Each model is then a dynamic program over (positions filled k, units made x). Models of equal demand form a class and
share one. Two tables hold the least cost from (k, x) to the end:

    idle[k, x]   if the model is not made at the next position
    busy[k, x]   if it is, and its setup has been paid
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.model import Weights
from sa_engine.compile.kernels import call_compiled, compile_for
from sa_engine.compile.marks import jitable

Floats = NDArray[np.float64]

_MOMENTUM = 0.9


class RelaxationTables(NamedTuple):
    """Each class owns a band of columns that follows its ideal rate, with an infinite guard column on each side."""

    total: int
    usage_weight: float
    setup_weight: float
    demand: NDArray[np.int64]  # of a model of each class
    members: NDArray[np.int64]
    width: NDArray[np.int64]
    offset: NDArray[np.int64]
    idle: Floats
    busy: Floats


def _widths(classes: NDArray[np.int64], band: int) -> NDArray[np.int64]:
    return np.minimum(classes + 1, 2 * band)


def table_bytes(demand: NDArray[np.int64], band: int) -> int:
    return 16 * (int(demand.sum()) + 1) * int((_widths(np.unique(demand), band) + 2).sum())


def new_tables(demand: NDArray[np.int64], weights: Weights, band: int, *, rolling: bool = False) -> RelaxationTables:
    """Tables for counts within about `band` of the ideal. Rolling ones keep two rows, which is enough for a bound."""
    classes, members = np.unique(demand, return_counts=True)
    width = _widths(classes, band)
    total = int(demand.sum())
    ends = np.cumsum(width + 2)
    idle, busy = np.full((2, 2 if rolling else total + 1, ends[-1]), np.inf)
    usage = float(weights.usage)
    setup = float(weights.setup)
    return RelaxationTables(total, usage, setup, classes, members, width, ends - width - 1, idle, busy)


def is_complete(tables: RelaxationTables) -> bool:
    """Whether the tables cover every count. Only then are their values valid lower bounds."""
    return bool((tables.width > tables.demand).all())


def fill(tables: RelaxationTables, prices: Floats) -> float:
    """Solve every model's program at these prices, and return the relaxation's value."""
    return call_compiled(_fill, tables, prices)


def ascend(
    tables: RelaxationTables, prices: Floats, steps: Iterable[float], should_stop: Callable[[], bool]
) -> tuple[float, Floats]:
    """Subgradient ascent with momentum. Returns the highest value seen, and its prices."""
    fill_at = compile_for(_fill, (tables, prices))
    count_units = compile_for(_count_units, (tables, prices))
    best = -np.inf
    best_prices = prices
    direction = np.zeros_like(prices)
    for step in steps:
        value = fill_at(tables, prices)
        if value > best:
            best, best_prices = value, prices
        overbooked = np.full_like(prices, -1.0)
        count_units(tables, overbooked)
        if should_stop() or not overbooked.any():
            break
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * overbooked
        prices = prices + step * direction
    return best, best_prices


@jitable
def lowest_count(tables: RelaxationTables, group: int, filled: int) -> int:
    """The count in the first column of a class's band."""
    demand, width = tables.demand[group], tables.width[group]
    return max(0, min(filled * demand // tables.total - width // 2 + 1, demand + 1 - width))


@jitable
def _fill(tables: RelaxationTables, prices: Floats) -> float:
    total = tables.total
    rows = len(tables.idle)
    usage = tables.usage_weight
    setup = tables.setup_weight
    for group in range(len(tables.demand)):
        for column in range(tables.offset[group], tables.offset[group] + tables.width[group]):
            tables.idle[total % rows, column] = tables.busy[total % rows, column] = np.inf
        tables.idle[total % rows, tables.offset[group] + tables.width[group] - 1] = 0.0
    value = 0.0
    for filled in range(total - 1, -1, -1):
        idle = tables.idle[filled % rows]
        busy = tables.busy[filled % rows]
        next_idle = tables.idle[(filled + 1) % rows]
        next_busy = tables.busy[(filled + 1) % rows]
        price, one = prices[filled], np.uint64(1)
        value -= price
        for group in range(len(tables.demand)):
            lowest = lowest_count(tables, group, filled)
            offset = tables.offset[group]
            next_offset = offset + lowest - lowest_count(tables, group, filled + 1)
            lowest_ahead = lowest - (filled + 1) * tables.demand[group] / total
            for step in range(tables.width[group]):
                here = np.uint64(offset + step)
                there = np.uint64(next_offset + step)
                ahead = lowest_ahead + step
                idle[here] = usage * ahead * ahead + min(next_idle[there], setup + next_busy[there])
                made = usage * (ahead + 1.0) * (ahead + 1.0)
                busy[here] = price + made + min(next_idle[there + one], next_busy[there + one])
    for group in range(len(tables.demand)):
        column = tables.offset[group]
        value += tables.members[group] * min(tables.idle[0, column], setup + tables.busy[0, column])
    return value


@jitable
def _count_units(tables: RelaxationTables, units: Floats) -> None:
    """Add the units that the filled tables' solutions put at each position."""
    for group in range(len(tables.demand)):
        made, setup = 0, tables.setup_weight
        for filled in range(tables.total):
            column = tables.offset[group] + made - lowest_count(tables, group, filled)
            if setup + tables.busy[filled, column] < tables.idle[filled, column]:
                units[filled] += tables.members[group]
                made, setup = made + 1, 0.0
            else:
                setup = tables.setup_weight
