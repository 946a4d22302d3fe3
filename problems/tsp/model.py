"""A tour's length. A move is 2-opt: remove two edges that do not touch, and reverse the path between them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sa_engine import Moves, Problem, shuffle
from sa_engine.jit import jitable
from sa_engine.problem import Solution
from sa_engine.rng import Rng, two_below


def tsp_problem(distance: NDArray[Any]) -> Problem:
    size = len(distance)
    return Problem(MOVES, distance, size, max(0, size * (size - 3) // 2), rearranges=True)


@jitable
def start(solution: Solution, distance: NDArray[Any], rng: Rng) -> None:
    for city in range(len(solution)):
        solution[city] = city
    shuffle(rng, solution)


@jitable
def energy(solution: Solution, distance: NDArray[Any]) -> float:
    length = 0.0
    for index in range(len(solution)):
        length += distance[solution[index - 1], solution[index]]
    return length


@jitable
def _wrapped(index: Any, size: Any) -> Any:
    """`index` modulo `size`, for an unsigned index under twice the size: subtracting too much wraps to a huge value."""
    return min(index, index - size)


@jitable
def propose(solution: Solution, distance: NDArray[Any], rng: Rng) -> tuple[Any, float]:
    size, one = np.uint64(len(solution)), np.uint64(1)
    i, gap = two_below(rng, size, len(solution) - 3)
    j = _wrapped(i + gap + np.uint64(2), size)
    a, b = np.uint32(solution[i]), np.uint32(solution[_wrapped(i + one, size)])
    c, d = np.uint32(solution[j]), np.uint32(solution[_wrapped(j + one, size)])
    return (i, j), float((distance[a, c] + distance[b, d]) - (distance[a, b] + distance[c, d]))


@jitable
def apply(solution: Solution, distance: NDArray[Any], move: Any) -> None:
    size, one = np.uint64(len(solution)), np.uint64(1)
    before, last = min(move), max(move)
    # Reversing either side gives the same tour, so take the shorter.
    if 2 * (last - before) > size:
        before, last = last, before + size
    first = before + one
    while first < last:
        left, right = _wrapped(first, size), _wrapped(last, size)
        solution[left], solution[right] = solution[right], solution[left]
        first, last = first + one, last - one


MOVES = Moves(start, energy, propose, apply)
