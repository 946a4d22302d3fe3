"""Annealing one instance for as long as there is time."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from sa_engine import Budget, Result, Schedule
from sa_engine.annealer import Annealer
from sa_engine.schedule import Settings

# Runs stop growing here, so that a long search is several tries and no single one is cut short with much lost.
_LONGEST_RUN_SHARE = 0.2


def runs(
    annealer: Annealer, schedule: Schedule, seed: int, restarts: int | None, left: Callable[[], float]
) -> Iterator[Result]:
    """With `restarts`, the first run is the schedule as it was designed."""
    if schedule.budget is None:
        return _doubling_chains(annealer, schedule, seed, restarts, left)
    return _budgeted(annealer, schedule, seed, restarts, left)


def _budgeted(
    annealer: Annealer, schedule: Schedule, seed: int, restarts: int | None, left: Callable[[], float]
) -> Iterator[Result]:
    """Otherwise its cooling is laid over the time that is left."""
    for restart in range(restarts) if restarts else itertools.count():
        timed = schedule if restarts else replace(schedule, budget=Budget(seconds=max(left(), 1e-6)))
        yield annealer.runs_of(timed)((seed << 32) + restart, False)
        if left() <= 0:
            return


def _doubling_chains(
    annealer: Annealer, schedule: Schedule, seed: int, restarts: int | None, left: Callable[[], float]
) -> Iterator[Result]:
    """The schedule as it is, then again and again with chains twice as long, while such a run fits the time."""
    schemes, usual = schedule.settings(annealer.problem.neighbours)
    limits, longest, previous_seconds = usual, _LONGEST_RUN_SHARE * left(), math.inf
    if usual.relative:  # a first run that is short whatever the size, so that a large instance gets cold in time
        limits = usual._replace(base_length=min(usual.base_length, 10 * annealer.problem.size))
    for restart in range(restarts) if restarts else itertools.count():
        result = annealer.run(Settings(schemes, limits), (seed << 32) + restart)
        yield result
        # Lundy–Mees cooling takes four times as long with twice the length.
        next_seconds = result.seconds * min(max(2.0, result.seconds / previous_seconds), 4.0)
        has_time = next_seconds < (left() if limits.base_length < usual.base_length else min(left(), longest))
        if (restarts or has_time) and limits.base_length < 2**40:
            limits = limits._replace(base_length=2 * limits.base_length, max_evaluations=2**60)
        previous_seconds = max(result.seconds, 1e-9)
