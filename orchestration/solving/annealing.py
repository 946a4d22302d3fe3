"""What one searcher of `rdsa solve` does, in a thread or in a process of its own."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from orchestration.execute.worker import WorkerSetup
from orchestration.solving.restarts import Restarts
from problems.capabilities import Solver
from problems.family import BestFound, Instance
from sa_engine import InputError
from sa_engine.annealer import Annealer

EXACT = -1  # in place of a run's number, so that the exact solver wins a tie
_BOUND_SHARE, _BOUND_WIDTH = 0.2, 64  # what one searcher spends first on a lower bound, where there is one to be had


class Finding(NamedTuple):
    """What a searcher hands over."""

    run: int  # the number of the annealing run that found it, or EXACT
    best: BestFound


class Clock:
    """When a search must end. Times are those of `time.monotonic`, which all processes of a machine share."""

    def __init__(self) -> None:
        self.began = self.deadline = 0.0
        self.halt = np.zeros(1, dtype=np.bool_)  # which the compiled loop looks at

    def left(self) -> float:
        """The seconds until the deadline."""
        return self.deadline - time.monotonic()

    def halted(self) -> bool:
        """Whether the search has been told to end."""
        return bool(self.halt[0])


@dataclass(frozen=True)
class AnnealingJob:
    """One searcher's share of the annealing."""

    setup: WorkerSetup  # with the one instance
    parameters: dict[str, Any]
    restarts: Restarts
    place: int  # among the searchers
    bounding_solver: Solver | None  # if this searcher is to find a lower bound first

    @property
    def instance(self) -> Instance:
        """The instance that is solved."""
        [instance] = self.setup.instances.values()
        return instance

    def load(self, clock: Clock) -> Annealer:
        """Build the problem, and compile or load its kernel."""
        with errors_explained(self.setup, self.instance):
            return Annealer(self.instance.problem(self.parameters), clock.halt, self.setup.own_schemes())

    def findings(self, annealer: Annealer, clock: Clock) -> Iterator[Finding]:
        """Search until the clock says to end, and yield the result of each run."""
        if self.bounding_solver:
            until = clock.began + _BOUND_SHARE * (clock.deadline - clock.began)
            for best in self.bounding_solver.improve(lambda: clock.halted() or time.monotonic() > until, _BOUND_WIDTH):
                yield Finding(EXACT, BestFound(lower_bound=best.lower_bound))
        with errors_explained(self.setup, self.instance):
            for number, result in self.restarts.runs(annealer, self.place, clock.left):
                is_optimal = result.stop_reason in ("no_move", "at_bound")
                bound = result.energy if is_optimal else None
                yield Finding(number, BestFound(result.solution, result.energy, bound, result.violation or 0.0))
                if clock.halted() or is_optimal:
                    return


@contextmanager
def errors_explained(setup: WorkerSetup, instance: Instance) -> Iterator[None]:
    """Report whatever goes wrong in a user's code as a mistake of theirs."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if instance.module or setup.scheme_modules:
            raise InputError(setup.explain(error, instance)) from None
        raise
