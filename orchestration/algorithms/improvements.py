"""The improvements that a user's program reports during one run."""

import math
import time

import numpy as np

from orchestration.algorithms.base import Configuration
from orchestration.algorithms.outcome import Outcome
from sa_engine.loop.improvements import EVALUATIONS, MOST_IMPROVEMENTS, SECONDS, ending_at, room_for_one


class Improvements:
    """Its clock starts when it is made."""

    def __init__(self, maximise: bool) -> None:
        self._sign = -1 if maximise else 1
        self._rows: list[list[float]] = []
        self._best, self._evaluations = math.inf, 0
        self._began = time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def report(self, cost: float, evaluations: int | None = None) -> None:
        """What a user's function is given as `report`. A cost that is no better than the best so far is passed over."""
        if evaluations is not None:
            self._evaluations = max(self._evaluations, int(evaluations))
        energy = self._sign * float(cost)
        if not -math.inf < energy < self._best:
            return
        self._best = energy
        if len(self._rows) == MOST_IMPROVEMENTS:
            del self._rows[room_for_one(self._rows, len(self._rows), SECONDS if evaluations is None else EVALUATIONS) :]
        self._rows.append([math.nan if evaluations is None else self._evaluations, self.seconds(), energy])

    def added_to(self, outcome: Outcome, configuration: Configuration) -> Outcome:
        """A result that was never reported counts as found at the very end of the run's budget."""
        if outcome.error:
            return outcome._replace(evaluations=self._evaluations)
        allowed = configuration.budget.evaluations if configuration.budget else None
        at_end = max(self._evaluations, allowed or 0) or math.nan
        rows = ending_at(
            np.array(self._rows).reshape(-1, 3), self._sign * outcome.energy, at_end, outcome.seconds or 0.0
        )
        return outcome._replace(evaluations=self._evaluations, improvements=rows * (1, 1, self._sign))
