"""Annealing one instance for as long as there is time, as one of several searchers."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from sa_engine import Budget, Result, Schedule
from sa_engine.annealer import Annealer
from sa_engine.schedule import Settings

# Short runs come first. They give Ctrl-C a cold answer, and measure the speed.
_FIRST_SECONDS, _GROWTH, _SHORT_SHARE = 0.02, 8, 0.05
# Without a budget, runs stop growing here, so that no single one is cut short with much lost.
_LONGEST_RUN_SHARE = 0.2


@dataclass(frozen=True)
class Search:
    """Runs are numbered across searchers, so that with `restarts` the answer does not depend on the cores."""

    schedule: Schedule
    seed: int
    restarts: int | None
    searchers: int
    left: Callable[[], float]  # seconds

    def runs(self, annealer: Annealer, place: int) -> Iterator[tuple[int, Result]]:
        numbers = (
            range(place, self.restarts, self.searchers) if self.restarts else itertools.count(place, self.searchers)
        )
        if self.schedule.budget is None:
            return self._doubling_chains(annealer, numbers)
        return self._as_designed(annealer, numbers) if self.restarts else self._timed(annealer, numbers)

    def _seed(self, number: int) -> int:
        return (self.seed << 32) + number

    def _as_designed(self, annealer: Annealer, numbers: Iterable[int]) -> Iterator[tuple[int, Result]]:
        run = annealer.runs_of(self.schedule)
        return ((number, run(self._seed(number), False)) for number in numbers)

    def _timed(self, annealer: Annealer, numbers: Iterable[int]) -> Iterator[tuple[int, Result]]:
        """After the short runs, one cooling is laid over all the time that is left."""
        designed, longest_short = self.schedule.budget, _SHORT_SHARE * self.left()
        assert designed is not None
        seconds, speed = max(min(_FIRST_SECONDS, longest_short), 1e-6), 0.0
        for number in numbers:
            factor = seconds / designed.seconds if designed.seconds else seconds * speed / (designed.evaluations or 1)
            schedule = self.schedule.stretched(Budget(seconds=seconds), factor or 1.0)
            result = annealer.runs_of(schedule)(self._seed(number), False)
            yield number, result
            # A run begins and ends by computing whole energies, which on a slow problem passes its budget.
            speed, left = result.evaluations / result.seconds, self.left() - max(result.seconds - seconds, 0) / 2
            if left <= 0:
                return
            seconds = _GROWTH * max(seconds, result.seconds)
            seconds = seconds if seconds <= min(longest_short, left) else left

    def _doubling_chains(self, annealer: Annealer, numbers: Iterable[int]) -> Iterator[tuple[int, Result]]:
        """The schedule as it is, then again and again with chains twice as long, while such a run fits the time."""
        schemes, usual = self.schedule.settings(annealer.problem.neighbours)
        first, doublings = usual.base_length, 0
        longest, previous_seconds = _LONGEST_RUN_SHARE * self.left(), math.inf
        if usual.relative:  # a first run that is short whatever the size, so that a large instance gets cold in time
            first = min(first, 10 * annealer.problem.size)
        for number in numbers:
            doublings = number if self.restarts else doublings
            limits = usual._replace(base_length=min(first << min(doublings, 40), 2**41))
            limits = limits._replace(max_evaluations=2**60) if doublings else limits
            result = annealer.run(Settings(schemes, limits), self._seed(number))
            yield number, result
            # Lundy–Mees cooling takes four times as long with twice the length.
            next_seconds = result.seconds * min(max(2.0, result.seconds / previous_seconds), 4.0)
            doublings += next_seconds < min(
                self.left(), math.inf if limits.base_length < usual.base_length else longest
            )
            previous_seconds = max(result.seconds, 1e-9)
