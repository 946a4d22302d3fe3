"""Swaps whose deltas come from a table, so that only an accepted one costs more than a few loads.

Entry [i, l] is what facility i would cost at location l, with every facility where it is. A swap changes the table by
an outer product, or by two if neither matrix is symmetric.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine import Moves
from sa_engine.compile.marks import jitable
from sa_engine.problem import Solution
from sa_engine.rng import Rng, random_order, two_below

_VECTOR = 8  # rows are padded to whole vectors


class DeltaTables(NamedTuple):
    flow: NDArray[Any]
    distance: NDArray[Any]
    # By outer product: entry [k, i] of the first pairs with entry [p(k), l] of the second.
    flows: NDArray[Any]
    distances: NDArray[Any]
    # The table counts a pair's own flows as if the other stayed. The product of these makes up for it.
    flow_crossing: NDArray[Any]
    distance_crossing: NDArray[Any]
    costs: NDArray[Any]
    change: NDArray[Any]  # scratch
    pair: NDArray[np.uint64]  # the last that was proposed
    in_order: bool


def tables_for(flow: NDArray[Any], distance: NDArray[Any], in_order: bool) -> DeltaTables:
    a = flow.astype(np.float64)
    b = distance.astype(np.float64)
    pairs = [(a.T, b.T), (a, b)]
    if (b == b.T).all() or (a == a.T).all():
        pairs = [(a + a.T, b)] if (b == b.T).all() else [(a, b + b.T)]
    # Whole numbers that cannot overflow 32 bits go twice as many to a vector.
    largest = sum(np.abs(first).sum(axis=0).max() * np.abs(second).max() for first, second in pairs)
    fits = flow.dtype.kind == distance.dtype.kind == "i" and max(largest, np.abs(a).max(), np.abs(b).max()) < 2**29
    kind = np.int32 if fits else np.float64
    padding = ((0, 0), (0, 0), (0, -len(flow) % _VECTOR))
    flows, distances = (np.pad(np.array(side), padding).astype(kind, order="C") for side in zip(*pairs, strict=True))
    crossings = _crossing(a).astype(kind, order="C"), _crossing(b).astype(kind, order="C")
    working = np.zeros_like(distances[0]), np.zeros_like(distances[0, 0]), np.zeros(2, np.uint64)
    return DeltaTables(
        np.ascontiguousarray(a), np.ascontiguousarray(b), flows, distances, *crossings, *working, in_order
    )


def _crossing(matrix: NDArray[Any]) -> NDArray[Any]:
    return matrix.diagonal()[:, None] + matrix.diagonal() - matrix - matrix.T


@jitable
def start(solution: Solution, data: DeltaTables, rng: Rng) -> None:
    random_order(solution, rng)
    data.pair[0] = data.pair[1] = 0
    restore(solution, data)


@jitable
def restore(solution: Solution, data: DeltaTables) -> None:
    for facility in range(len(solution)):
        row = data.costs[facility]
        for location in range(len(row)):
            row[location] = 0
        for product in range(len(data.flows)):
            for other in range(len(solution)):
                _add(row, data.flows[product, other, facility], data.distances[product, solution[other]])


@jitable
def _add(row: NDArray[Any], weight: Any, values: NDArray[Any]) -> None:
    if weight != 0:
        for column in range(len(row)):
            row[column] += weight * values[column]


@jitable
def energy(solution: Solution, data: DeltaTables) -> float:
    cost = 0.0
    for i in range(len(solution)):
        for j in range(len(solution)):
            cost += data.flow[i, j] * data.distance[solution[i], solution[j]]
    return cost


@jitable
def propose(solution: Solution, data: DeltaTables, rng: Rng) -> tuple[Any, float]:
    size = np.uint64(len(solution))
    one = np.uint64(1)
    if data.in_order:  # which tries every pair before it tries any again (Connolly, 1990)
        r, s = data.pair[0], data.pair[1] + one
        if s >= r:
            r = r + one if r + one < size else one
            s = np.uint64(0)
        data.pair[0], data.pair[1] = r, s
    else:
        r, s = two_below(rng, size, size - one)
        s += np.uint64(s >= r)
    here = np.uint32(solution[r])
    there = np.uint32(solution[s])
    costs = data.costs
    delta = (costs[r, there] - costs[r, here]) + (costs[s, here] - costs[s, there])
    return (r, s), float(delta) + float(data.flow_crossing[r, s]) * float(data.distance_crossing[here, there])


@jitable
def apply(solution: Solution, data: DeltaTables, move: Any) -> None:
    r, s = move
    here = np.uint32(solution[r])
    there = np.uint32(solution[s])
    change = data.change
    solution[r], solution[s] = there, here
    for product in range(len(data.flows)):
        flows, distances = data.flows[product], data.distances[product]
        for location in range(len(change)):
            change[location] = distances[there, location] - distances[here, location]
        for facility in range(len(solution)):
            _add(data.costs[facility], flows[r, facility] - flows[s, facility], change)


MOVES = Moves(start, energy, propose, apply)
