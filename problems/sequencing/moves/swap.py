"""The paper's move: swap two positions that hold different models, drawn uniformly. Its delta takes O(1).

Swapping model a at p with model b at q changes both D·U and S by an amount of the form
t[b, q] − t[b, p] − t[a, q] + t[a, p]. For U, t[i, p] is the prefix sum x_i1 + … + x_ip. For S, it is how many of
p's two neighbours hold model i. One table of cells carries both, so four loads give the whole delta.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.model import Line, energy, energy_change, first_sequence
from sa_engine.compile.marks import jitable
from sa_engine.problem import Moves, Solution
from sa_engine.rng import Rng, two_below

_VECTOR = 32  # rows are padded to whole vectors, so that updating one needs no remainder loop
_SHIFT = 4  # a cell is (prefix sum << _SHIFT) + neighbours
_OFFSET = 1 << (_SHIFT - 1)  # keeps a negative change of setups from borrowing from the prefix sums


class SwapTables(NamedTuple):
    line: Line
    cells: NDArray[np.int32]  # position p is column p + 1, which leaves both ends a neighbour
    ramp: NDArray[np.int32]  # column << _SHIFT, which is cheaper to load than to count in 32-bit vectors

    def __reduce__(self) -> tuple[Any, ...]:
        return tables_for, (self.line,)  # a pickled copy would not be aligned


def tables_for(line: Line) -> SwapTables:
    """Rows start on cache lines, so that no vector straddles two."""
    rows = len(line.demand) + 1
    width = -(-(int(line.demand.sum()) + 2) // _VECTOR) * _VECTOR
    spare = np.zeros(rows * width + _VECTOR, dtype=np.int32)
    aligned = spare[-spare.ctypes.data % 64 // spare.itemsize :][: rows * width].reshape(rows, width)
    aligned[-1] = np.arange(width) << _SHIFT
    return SwapTables(line, aligned[:-1], aligned[-1])


@jitable
def start(solution: Solution, data: SwapTables, rng: Rng) -> None:
    first_sequence(solution, data.line, rng)
    restore(solution, data)


@jitable
def restore(solution: Solution, data: SwapTables) -> None:
    for model in range(len(data.cells)):
        row = data.cells[model]
        for column in range(len(row)):
            row[column] = 0
        made = running = 0
        for position in range(len(solution)):
            row[position + 1] = running << _SHIFT
            made += solution[position] == model
            running += made
    for position in range(len(solution)):
        _count_neighbour(data.cells[solution[position]], np.uint64(position), 1)


@jitable
def propose(solution: Solution, data: SwapTables, rng: Rng) -> tuple[Any, float]:
    line, cells, _ = data
    total, one = len(solution), np.uint64(1)
    while True:
        p, q = two_below(rng, total, total)
        a = np.uint32(solution[p])
        b = np.uint32(solution[q])
        if a != b:
            break
    span = np.int64(q) - np.int64(p)
    packed = cells[b, q + one] - cells[b, p + one] - cells[a, q + one] + cells[a, p + one] + _OFFSET
    ideal_lead = (line.demand[b] - line.demand[a]) * span * (np.int64(p + q) + 1)
    scaled_usage = 2 * total * (abs(span) + (packed >> _SHIFT)) - ideal_lead
    # Adjacent positions would each count the other as a match.
    setups = (packed & (2 * _OFFSET - 1)) - _OFFSET + 2 * (abs(span) == 1)
    return (p, q), energy_change(line, total, scaled_usage, setups)


@jitable
def apply(solution: Solution, data: SwapTables, move: Any) -> None:
    p, q = min(move), max(move)
    a, b = solution[p], solution[q]
    solution[p], solution[q] = b, a
    losing = data.cells[np.uint32(a)]
    gaining = data.cells[np.uint32(b)]
    first = data.ramp[p + np.uint64(1)]
    span = data.ramp[q - p]
    for column in range(len(losing)):
        step = min(max(np.int32(data.ramp[column] - first), np.int32(0)), span)
        losing[column] -= step
        gaining[column] += step
    _count_neighbour(losing, p, -1)
    _count_neighbour(gaining, p, 1)
    _count_neighbour(gaining, q, -1)
    _count_neighbour(losing, q, 1)


@jitable
def _count_neighbour(row: NDArray[np.int32], position: Any, change: int) -> None:
    row[position] += change
    row[position + np.uint64(2)] += change


MOVES = Moves(start, energy, propose, apply)
