"""Finished rounds of a search whose costs are a known function."""

import numpy as np

from orchestration.space.entries import as_entry, read_parameter
from orchestration.space.space import Space
from orchestration.tuning.aims import Aim
from orchestration.tuning.search.learning.scores import ScoredRuns
from orchestration.tuning.search.planning.rounds import FinishedRound, Round
from orchestration.tuning.search.planning.settings import SearchSettings

UNIT = {"low": 0.0, "high": 1.0}


def space_of(**entries):
    return Space({name: read_parameter(as_entry(entry)) for name, entry in entries.items()})


def finished_round(designs, costs, kind="model", violations=None, **more):
    """`costs` is by design, instance and replicate, and every design has met every instance."""
    costs = np.array(costs, dtype=float)
    instances = [list(range(costs.shape[1]))] * len(designs)
    round_ = Round(kind=kind, of_runs=100, designs=designs, instances=instances, replicates=costs.shape[2], **more)
    return FinishedRound(round_, costs, None if violations is None else np.array(violations, dtype=float))


def random_round(space, cost, count, noise=0.0, instances=1, replicates=1, seed=0):
    rng = np.random.default_rng(seed)
    designs = [space.design_at(point) for point in rng.random((count, len(space.varied)))]
    means = np.array([cost(**design) for design in designs])[:, None, None]
    return finished_round(designs, means + noise * rng.standard_normal((count, instances, replicates)))


def scored_runs(space, finished, aim="relative"):
    return ScoredRuns([finished], SearchSettings(space, finished.costs.shape[1], 100, None, 0, Aim(aim)))
