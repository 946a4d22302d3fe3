"""The searches of `rdsa solve`. Each runs in a thread, and keeps its best so far where the main thread can see it."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from orchestration.design.experiment import Algorithm
from problems.instances import Instance
from problems.sequencing import Weights
from problems.sequencing.exact import solver
from sa_engine.annealer import Annealer

# Runs stop growing here, so that a long search is several tries and no single one is cut short with much lost.
_LONGEST_RUN_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Best:
    solution: NDArray[np.int32] | None = None
    energy: float = math.inf
    lower_bound: float | None = None

    @property
    def proven(self) -> bool:
        return self.lower_bound is not None and self.energy <= self.lower_bound + 1e-10 * abs(self.lower_bound)


class Search:
    def __init__(self, instance: Instance, weights: Weights, memory: int) -> None:
        self.instance, self.weights, self.memory = instance, weights, memory
        self.best = Best()
        self.halt = np.zeros(1, dtype=np.bool_)

    def halted(self) -> bool:
        return bool(self.halt[0])

    def exact(self, max_width: int | None = None, *, bound_only: bool = False) -> None:
        assert self.instance.demand is not None
        units = self.instance.demand.units
        for answer in solver.improve(units, self.weights, self.halted, memory=self.memory, max_width=max_width):
            self.best = (
                Best(None, math.inf, answer.lower_bound)
                if bound_only
                else Best(answer.sequence, answer.energy, answer.lower_bound)
            )

    def annealer(self, algorithm: Algorithm) -> Annealer:
        return Annealer(self.instance.problem(algorithm.parameters), self.halt)

    def anneal(
        self,
        annealer: Annealer,
        algorithm: Algorithm,
        seed: int,
        restarts: int | None,
        limit: float,
        left: Callable[[], float],
    ) -> None:
        """The schedule as it is, then again and again with chains twice as long, while such a run fits the time."""
        usual = algorithm.schedule.settings(annealer.problem.neighbours)
        settings = usual
        if usual.relative:  # a first run that is short whatever the size, so that a large instance gets cold in time
            settings = usual._replace(base_length=min(usual.base_length, 10 * annealer.problem.size))
        previous_seconds = math.inf
        for restart in range(restarts) if restarts else itertools.count():
            result = annealer.run(settings, (seed << 32) + restart)
            if result.energy < self.best.energy:
                self.best = replace(self.best, solution=result.solution, energy=result.energy)
            if result.stop_reason == "no_move":
                self.best = replace(self.best, lower_bound=result.energy)
            if self.halted() or self.best.proven:
                return
            # Lundy–Mees cooling takes four times as long with twice the length.
            next_seconds = result.seconds * min(max(2.0, result.seconds / previous_seconds), 4.0)
            has_time = next_seconds < (
                left() if settings.base_length < usual.base_length else min(left(), _LONGEST_RUN_SHARE * limit)
            )
            if (restarts or has_time) and settings.base_length < 2**40:
                settings = settings._replace(base_length=2 * settings.base_length, max_evaluations=2**60)
            previous_seconds = max(result.seconds, 1e-9)
