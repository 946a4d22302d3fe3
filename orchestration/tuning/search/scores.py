"""The runs so far, on a scale on which no instance outweighs another."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from orchestration.tuning.search.rounds import FinishedRound
from orchestration.tuning.space.parameter import Floats

_UNIT_QUANTILE = 0.15


def score_of(excess: Floats) -> Floats:
    """What the model sees. Differences among good designs stay as they are, and those among bad ones shrink."""
    return np.log1p(excess)


def excess_of(score: Floats) -> Floats:
    return np.expm1(score)


class ScoredRuns:
    """A trial is one design in one round. A run's excess is its distance from the best run on its instance, in units of
    a low quantile of such distances there. A run that failed has the greatest excess of all. So has one that
    ended infeasible, and the more the greater its violation, which leads a search towards feasible designs."""

    def __init__(self, history: Sequence[FinishedRound], instances: int) -> None:
        self.history = history
        self.designs = [design for finished in history for design in finished.round.designs]
        costs = np.concatenate([finished.costs.ravel() for finished in history])
        self.trial, self.instance, self.seed = self._identities()
        self.best = np.full(instances, np.nan)
        self.unit = np.ones(instances)
        for place in np.unique(self.instance[~np.isnan(costs)]):
            own = costs[(self.instance == place) & ~np.isnan(costs)]
            self.best[place] = own.min()
            # Rounding error must not pass for an instance's scale.
            if len(above := own[own - own.min() > 1e-12 * abs(own.min())]):
                self.unit[place] = np.quantile(above - own.min(), _UNIT_QUANTILE)
        excess = self.excess_on(self.instance, costs)
        self.worst = float(np.nanmax(np.append(excess, 0.5))) * 2
        self.excess = np.where(np.isnan(costs), self.worst * self._infeasibility(), excess)
        self.counts = np.bincount(self.trial)

    def excess_on(self, instances: NDArray[np.int64], costs: Floats) -> Floats:
        return (costs - self.best[instances]) / self.unit[instances]

    def mean_by_trial(self, values: Floats) -> Floats:
        return np.bincount(self.trial, values) / self.counts

    @cached_property
    def scores(self) -> Floats:
        return self.mean_by_trial(score_of(self.excess))

    def overlap(self, groups: NDArray[np.int64]) -> Floats:
        """For two trials, the covariance of their means if each group of runs has an offset of variance 1."""
        from scipy.sparse import csr_array

        shares = csr_array((1 / self.counts[self.trial], (self.trial, groups)))
        return (shares @ shares.T).toarray()

    def _infeasibility(self) -> Floats | float:
        """From 1 to 4, by a violation's rank."""
        known = [finished.violations.ravel() for finished in self.history if finished.violations is not None]
        if not known:
            return 1.0
        violations = np.concatenate(known)
        ordered = np.sort(violations[violations > 0])
        return 1 + 3 * np.searchsorted(ordered, violations) / max(len(ordered), 1)

    def _identities(self) -> tuple[NDArray[np.int64], ...]:
        trials = []
        instances = []
        seeds = []
        before = 0
        for number, finished in enumerate(self.history):
            design, slot, replicate = np.indices(finished.costs.shape).reshape(3, -1)
            trials.append(before + design)
            instances.append(np.array(finished.round.instances)[design, slot])
            copy = np.array(finished.round.copies())[design]
            seeds.append(np.column_stack([np.full(len(design), number), instances[-1], replicate, copy]))
            before += len(finished.costs)
        seed = np.unique(np.vstack(seeds), axis=0, return_inverse=True)[1].ravel()
        return np.concatenate(trials), np.concatenate(instances), seed
