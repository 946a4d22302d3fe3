"""A move that shifts or exchanges whole runs of a model, over a short distance.

A swap inside a run costs up to four setups, so a cold annealer can hardly reorder runs by swapping. This move
rewrites a window of the sequence instead. Its delta takes O(window), because D·U is a sum over units: the j-th unit
of model i, at position p, adds d_i·p·(p − 1) − D·(2j − 1)·p and a constant.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.model import Line, energy, energy_change, random_sequence
from sa_engine.jit import jitable
from sa_engine.problem import Moves, Solution
from sa_engine.rng import Rng, below

# The two single-unit kinds split and merge runs, without which not every sequence could be reached.
_EXCHANGE_RUNS, _SHIFT_RUN, _EXCHANGE_UNITS, _SHIFT_UNIT = range(4)


class Tables(NamedTuple):
    line: Line
    rank: NDArray[np.int32]  # the j of the unit at each position
    new_model: NDArray[np.int32]  # the proposed window
    new_rank: NDArray[np.int32]
    reach: int


def tables_for(line: Line) -> Tables:
    total = int(line.demand.sum())
    rank, new_model, new_rank = np.zeros((3, total), dtype=np.int32)
    # Runs of one model lie about two positions a model apart.
    return Tables(line, rank, new_model, new_rank, reach=min(total - 1, max(8, 2 * len(line.demand))))


@jitable
def start(solution: Solution, data: Tables, rng: Rng) -> None:
    random_sequence(solution, data.line, rng)
    restore(solution, data)


@jitable
def restore(solution: Solution, data: Tables) -> None:
    made = data.line.made
    for model in range(len(made)):
        made[model] = 0
    for position in range(len(solution)):
        made[solution[position]] += 1
        data.rank[position] = made[solution[position]]


@jitable
def propose(solution: Solution, data: Tables, rng: Rng) -> tuple[Any, float]:
    total = len(solution)
    while True:
        p = below(rng, total)
        q = p + 1 + below(rng, 1 + below(rng, data.reach))  # near positions are likelier than far ones
        if q < total and solution[p] != solution[q]:
            break
    # The window is a left block, a middle and a right block, and the blocks trade places.
    kind = below(rng, 4)
    low, left_end, right_start, high = p, p + 1, q, q + 1
    if kind in (_EXCHANGE_RUNS, _SHIFT_RUN):
        low, left_end = _run_around(solution, p)
        right_start, high = _run_around(solution, q)
    if kind in (_SHIFT_RUN, _SHIFT_UNIT):
        if below(rng, 2):
            right_start = left_end
        else:
            left_end = right_start
    target = _place(solution, data, right_start, high, low)
    target = _place(solution, data, left_end, right_start, target)
    _place(solution, data, low, left_end, target)
    return (low, high), _window_change(solution, data, low, high)


@jitable
def _run_around(solution: Solution, position: int) -> tuple[int, int]:
    low, high = position, position + 1
    while low > 0 and solution[low - 1] == solution[position]:
        low -= 1
    while high < len(solution) and solution[high] == solution[position]:
        high += 1
    return low, high


@jitable
def _place(solution: Solution, data: Tables, low: int, high: int, target: int) -> int:
    for offset in range(high - low):
        data.new_model[np.uint64(target + offset)] = solution[np.uint64(low + offset)]
    return target + high - low


@jitable
def _window_change(solution: Solution, data: Tables, low: int, high: int) -> float:
    line, total = data.line, len(solution)
    next_rank = line.made
    for position in range(high - 1, low - 1, -1):
        next_rank[np.uint32(solution[np.uint64(position)])] = data.rank[np.uint64(position)]
    scaled_usage = setups = 0
    last_old = last_new = np.uint32(solution[low - 1] if low else len(next_rank))
    for position in range(low, high):
        index = np.uint64(position)
        old, new = np.uint32(solution[index]), np.uint32(data.new_model[index])
        rank = data.new_rank[index] = next_rank[new]
        next_rank[new] = rank + 1
        rate_change = (line.demand[new] - line.demand[old]) * position
        scaled_usage += (position + 1) * (rate_change - 2 * total * (rank - data.rank[index]))
        setups += int(new != last_new) - int(old != last_old)
        last_old, last_new = old, new
    if high < total:
        setups += int(solution[high] != last_new) - int(solution[high] != last_old)
    return energy_change(line, total, scaled_usage, setups)


@jitable
def apply(solution: Solution, data: Tables, move: Any) -> None:
    for position in range(move[0], move[1]):
        solution[position] = data.new_model[position]
        data.rank[position] = data.new_rank[position]


MOVES = Moves(start, energy, propose, apply)
