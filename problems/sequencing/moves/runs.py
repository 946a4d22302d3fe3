"""A move that shifts or exchanges whole runs of a model, over a short distance.

A swap inside a run costs up to four setups, so a cold annealer can hardly reorder runs by swapping. Here a window of
the sequence is a left block, a middle and a right block. The blocks hold one model each, or nothing, and trade places.

D·U is a sum over units: the j-th unit of model i, at position p, adds d_i·p·(p − 1) − D·(2j − 1)·p and a constant. So
a block's change has a closed form, and the middle's takes one pass that writes nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.model import Line, energy, energy_change, first_sequence
from sa_engine.compile.marks import jitable
from sa_engine.problem import Moves, Solution
from sa_engine.rng import Rng, below

_DIE = 4096  # the sides of the one that picks a kind of move
# The rows of a table of units. A unit's rank is its j, its rate is its d, and sums are over the positions before it.
_MODEL, _RATE, _RANK, _RUN_START, _RUN_END, _RATE_SUM, _RANK_SUM = range(7)
_CHUNK = 32  # positions that are read at once, as a few vectors
_NO_MODEL = -1


class RunTables(NamedTuple):
    line: Line
    units: NDArray[np.int32]  # position p is column p + 1, which leaves both ends a neighbour
    reach: int
    # The die's thresholds: under the first a run is joined, and under the second whole runs move.
    joining: int
    whole: int
    shifting: tuple[int, int]  # from these on, within whole runs and within single units, one block is empty


def tables_for(line: Line, reach: float = 2.0, single: float = 0.5, join: float = 0.0) -> RunTables:
    """`reach` counts in positions a model, since runs of one model lie about two of those apart."""
    total = int(line.demand.sum())
    joining = round(join * _DIE)
    whole = joining + round((1 - single) * (_DIE - joining))
    units = np.full((_RANK_SUM + 1, total + 2 + _CHUNK), _NO_MODEL, dtype=np.int32)
    farthest = min(total - 1, max(8, round(reach * len(line.demand))))
    return RunTables(line, units, farthest, joining, whole, ((joining + whole) // 2, (whole + _DIE) // 2))


@jitable
def start(solution: Solution, data: RunTables, rng: Rng) -> None:
    first_sequence(solution, data.line, rng)
    restore(solution, data)


@jitable
def restore(solution: Solution, data: RunTables) -> None:
    made = data.line.made
    for model in range(len(made)):
        made[model] = 1
    _note(solution, data, 0, len(solution))


@jitable
def _at(data: RunTables, position: Any, row: int) -> Any:
    return np.int64(data.units[row, np.uint64(position + 1)])


@jitable
def propose(solution: Solution, data: RunTables, rng: Rng) -> tuple[Any, float]:
    total = len(solution)
    while True:
        p = below(rng, total)
        q = p + 1 + below(rng, 1 + below(rng, data.reach))  # near positions are likelier than far ones
        if (q < total) & (_at(data, p, _MODEL) != _at(data, min(q, total), _MODEL)):
            break
    kind = below(rng, _DIE)
    is_whole = kind < data.whole
    low = _either(is_whole, _at(data, p, _RUN_START), p)
    left_end = _either(is_whole, _at(data, p, _RUN_END), p + 1)
    right_start = _either(is_whole, _at(data, q, _RUN_START), q)
    high = _either(is_whole, _at(data, q, _RUN_END), q + 1)
    # The single units split and merge runs, without which not every sequence could be reached.
    if kind < data.joining:
        low, left_end, right_start, high = _joined(data, total, p, q, kind & 1)
    else:
        # Only a shift draws its direction, but a draw that is taken back is cheaper than a branch.
        shifts = kind >= _either(is_whole, data.shifting[0], data.shifting[1])
        undrawn = rng[0]
        goes_right = below(rng, 2) == 1
        rng[0] = undrawn ^ ((undrawn ^ rng[0]) * np.uint64(shifts))
        left_end = _either(shifts & (not goes_right), low, left_end)
        right_start = _either(shifts & goes_right, high, right_start)
    return (low, left_end, right_start, high), _change(data, total, low, left_end, right_start, high)


@jitable
def _either(condition: Any, first: Any, second: Any) -> Any:
    """Without a branch, which no processor could predict."""
    return second ^ ((first ^ second) & -np.int64(condition))


@jitable
def _joined(data: RunTables, total: int, p: int, q: int, goes_right: int) -> tuple[int, int, int, int]:
    """The end of p's run goes to its model's next run, or the start of q's to the one before, if within reach."""
    if goes_right:
        model = _at(data, p, _MODEL)
        left_end = _at(data, p, _RUN_END)
        high = left_end
        limit = min(left_end + 2 * data.reach, total)
        while high < limit and _at(data, high, _MODEL) != model:
            high = _at(data, high, _RUN_END)
        high = _either(_at(data, high, _MODEL) == model, high, _at(data, q, _RUN_END))
        return p, left_end, high, high
    model = _at(data, q, _MODEL)
    right_start = _at(data, q, _RUN_START)
    low = right_start
    limit = max(right_start - 2 * data.reach, 0)
    while low > limit and _at(data, low - 1, _MODEL) != model:
        low = _at(data, low - 1, _RUN_START)
    low = _either(_at(data, low - 1, _MODEL) == model, low, _at(data, p, _RUN_START))
    return low, low, right_start, q + 1


@jitable
def _change(data: RunTables, total: int, low: int, left_end: int, right_start: int, high: int) -> float:
    left = left_end - low
    right = high - right_start
    a = _at(data, low, _MODEL)
    b = _at(data, high - 1, _MODEL)
    shift = right - left
    middle = right_start - left_end
    rates = _at(data, right_start, _RATE_SUM) - _at(data, left_end, _RATE_SUM)
    ranks = _at(data, right_start, _RANK_SUM) - _at(data, left_end, _RANK_SUM)
    scaled_usage = shift * (rates * (shift - 1) - total * (2 * ranks - middle))
    passed_a = passed_b = 0
    for first in range(left_end, right_start, _CHUNK):
        of_a, of_b, moment = _read(data, first, right_start - first, a, b)
        place = first + 1
        rates = _at(data, min(first + _CHUNK, right_start), _RATE_SUM) - _at(data, first, _RATE_SUM)
        places_a = (of_a & 255) * (place + shift) + (of_a >> 8)
        places_b = (of_b & 255) * (place + shift) + (of_b >> 8)
        scaled_usage += 2 * (shift * (rates * place + moment) + total * (left * places_a - right * places_b))
        passed_a = passed_a + (of_a & 255)
        passed_b = passed_b + (of_b & 255)
    rate_a = _at(data, low, _RATE)
    rate_b = _at(data, high - 1, _RATE)
    scaled_usage += _block_change(data, total, rate_a, low, left, middle + right, passed_a)
    scaled_usage += _block_change(data, total, rate_b, right_start, right, -middle - left, -passed_b)

    before = _at(data, low - 1, _MODEL)
    after = _at(data, high, _MODEL)
    ends = _at(data, left_end, _MODEL), _at(data, right_start - 1, _MODEL)
    setups = _joints(before, b, right, ends, middle, a, left, after)
    setups -= _joints(before, a, left, ends, middle, b, right, after)
    return energy_change(data.line, total, scaled_usage, setups)


@jitable
def _read(data: RunTables, first: int, length: int, a: int, b: int) -> tuple[Any, Any, Any]:
    """A chunk's units of each model, as their count plus 256 times their offsets, and its sum of rate times offset."""
    of_a = of_b = moment = np.int32(0)
    for offset in range(_CHUNK):
        column = np.uint64(first + 1) + np.uint64(offset)
        inside = -np.int32(np.int32(offset) < np.int32(length))
        model = data.units[_MODEL, column]
        mark = inside & (256 * offset + 1)
        of_a = np.int32(of_a + (mark & -np.int32(model == np.int32(a))))
        of_b = np.int32(of_b + (mark & -np.int32(model == np.int32(b))))
        moment = np.int32(moment + data.units[_RATE, column] * (inside & offset))
    return np.int64(of_a), np.int64(of_b), np.int64(moment)


@jitable
def _block_change(data: RunTables, total: int, rate: int, first: int, length: int, shift: int, later: Any) -> Any:
    """Of D·U, when a block moves by `shift` and its units' ranks rise by `later`."""
    places = 2 * first + length + 1
    ranks = 2 * _at(data, first, _RANK) + length - 2
    return length * (rate * shift * (places + shift - 1) - total * (shift * ranks + later * (places + 2 * shift)))


@jitable
def _joints(before: int, a: int, left: int, ends: tuple[int, int], middle: int, b: int, right: int, after: int) -> Any:
    """The changes of model where the parts of a window meet each other and its neighbours."""
    last = _either(left > 0, a, before)
    joints = np.int64(last != before) + np.int64((middle > 0) & (last != ends[0]))
    last = _either(middle > 0, ends[1], last)
    final = _either(right > 0, b, last)
    return joints + np.int64(final != last) + np.int64(final != after)


@jitable
def apply(solution: Solution, data: RunTables, move: Any) -> None:
    low, left_end, right_start, high = move
    a = solution[low]
    b = solution[high - 1]
    shift = (high - right_start) - (left_end - low)
    for position in range(high - 1, low - 1, -1):
        data.line.made[np.uint64(_at(data, position, _MODEL))] = _at(data, position, _RANK)
    for position in range(low, high):
        model = _at(data, min(max(position - shift, low), high), _MODEL)
        model = _either(position < left_end + shift, b, _either(position >= right_start + shift, a, model))
        solution[np.uint64(position)] = model
    _note(solution, data, low, high)


@jitable
def _note(solution: Solution, data: RunTables, low: int, high: int) -> None:
    """Bring the tables up to date with a window. `line.made` holds each model's first rank in it."""
    units, next_rank = data.units, data.line.made
    first = _at(data, low - 1, _RUN_START) if low else 0
    last = _at(data, high, _RUN_END) if high < len(solution) else high
    rates = _at(data, low, _RATE_SUM)
    ranks = _at(data, low, _RANK_SUM)
    for position in range(low, high):
        column = np.uint64(position + 1)
        model = np.uint32(solution[np.uint64(position)])
        rate, rank = data.line.demand[model], next_rank[model]
        next_rank[model], rates, ranks = rank + 1, rates + rate, ranks + rank
        units[_MODEL, column], units[_RATE, column], units[_RANK, column] = model, rate, rank
        units[_RATE_SUM, column + np.uint64(1)], units[_RANK_SUM, column + np.uint64(1)] = rates, ranks
    run_start, run_end = first, last
    for position in range(first, last):
        run_start = _either(_at(data, position - 1, _MODEL) == _at(data, position, _MODEL), run_start, position)
        units[_RUN_START, np.uint64(position + 1)] = run_start
        mirror = first + last - 1 - position
        run_end = _either(_at(data, mirror + 1, _MODEL) == _at(data, mirror, _MODEL), run_end, mirror + 1)
        units[_RUN_END, np.uint64(mirror + 1)] = run_end


MOVES = Moves(start, energy, propose, apply)
