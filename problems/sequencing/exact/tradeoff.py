"""The least usage found for each number of setups, by solving at a range of weights."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.exact.solver import improve
from problems.sequencing.model import Weights, measure

_FIRST_WEIGHTS = (16.0, 0.25, 256.0, 4.0, 64.0, 1.0, 1024.0)
_WIDTH = 256


class Point(NamedTuple):
    setups: int
    usage: float
    sequence: NDArray[np.int32]


class Tradeoff:
    def __init__(self, demand: Sequence[int], memory: int) -> None:
        self.demand, self.memory = demand, memory
        self._by_setups: dict[int, Point] = {}

    def offer(self, sequence: NDArray[np.int32]) -> None:
        usage, setups, _ = measure(self.demand, sequence, Weights())
        if setups not in self._by_setups or usage < self._by_setups[setups].usage:
            self._by_setups = self._by_setups | {setups: Point(setups, usage, sequence)}

    def explore(self, halted: Callable[[], bool], left: Callable[[], float]) -> None:
        """After a ladder of weights, try each weight at which two neighbouring points cost the same."""
        waiting = deque(_FIRST_WEIGHTS)
        tried = set(_FIRST_WEIGHTS)
        while waiting and not halted():
            deadline = time.monotonic() + left() / min(len(waiting) + 1, len(_FIRST_WEIGHTS))

            def should_stop(deadline: float = deadline) -> bool:
                return halted() or time.monotonic() > deadline

            weights = Weights(1.0, waiting.popleft())
            for answer in improve(self.demand, weights, should_stop, memory=self.memory, max_width=_WIDTH):
                self.offer(answer.sequence)
            if not waiting:
                gaps = sorted(pairwise(_hull(self.front())), key=lambda pair: pair[0].setups / pair[1].setups)
                waiting += [
                    weight
                    for pair in gaps
                    if pair[1].setups - pair[0].setups > 1 and (weight := _break_even(*pair)) not in tried
                ]
                tried.update(waiting)

    def front(self) -> list[Point]:
        """By rising setups, the points that no other beats on both counts."""
        front: list[Point] = []
        for setups in sorted(self._by_setups):
            if not front or self._by_setups[setups].usage < front[-1].usage * (1 - 1e-12):
                front.append(self._by_setups[setups])
        return front

    def rows(self) -> list[dict[str, Any]]:
        """Each point, and the range of w_S / w_U over which it is the best found. Some points have none."""
        front = self.front()
        hull = _hull(front)
        edges = [None, *(_break_even(*pair) for pair in pairwise(hull)), 0.0]
        ranges = {point.setups: (low, high) for point, (high, low) in zip(hull, pairwise(edges), strict=True)}
        return [
            point._asdict()
            | dict(zip(("weight_from", "weight_to"), ranges.get(point.setups, (None, None)), strict=True))
            for point in front
        ]


def _break_even(fewer: Point, more: Point) -> float:
    return min(round((fewer.usage - more.usage) / (more.setups - fewer.setups), 9), 1e12)


def _hull(front: list[Point]) -> list[Point]:
    hull: list[Point] = []
    for point in front:
        while len(hull) > 1 and _break_even(hull[-2], hull[-1]) < _break_even(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull
