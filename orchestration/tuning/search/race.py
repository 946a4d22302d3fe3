"""The last race: finalists on the same instances and seeds, judged by the aim's own statistic."""

from collections.abc import Sequence

import numpy as np

from orchestration.space.parameter import Floats
from orchestration.space.space import Design
from orchestration.tuning.search.learning.scores import ScoredRuns
from orchestration.tuning.search.planning.rounds import FinishedRound

_MODEL_RUNS = 3  # the model's opinion of a finalist counts as so many runs. It chose them, and so flatters them


def race_rounds(history: Sequence[FinishedRound]) -> list[FinishedRound]:
    """The rounds of the race that ends the history, if one does. It has one, but a stored search may have two."""
    last = history[-1].round
    return [it for it in history if it.round.kind == last.kind == "race" and it.round.of_runs == last.of_runs]


def standings(scored: ScoredRuns) -> list[Design]:
    """The designs of the last heat, best first. Being rejected counts first, and then the number of infeasible runs."""
    heats = race_rounds(scored.history)
    # A finalist answers for its own disasters, and for those of its neighbours that it was lucky to miss.
    by_trial = np.maximum(scored.by_trial(scored.excess), scored.by_trial(scored.expected_excess))
    means = by_trial[-sum(len(race_round.round.designs) for race_round in heats) :]
    designs, first = heats[-1].round.designs, heats[0]

    def of_those_left(race_round: FinishedRound, values: Floats) -> Floats:
        return values[[race_round.round.designs.index(design) for design in designs]]

    total = min(_MODEL_RUNS, first.costs[0].size) * of_those_left(first, np.array(first.round.expected))
    infeasible = np.zeros(len(designs))
    for race_round in heats:
        own, means = np.split(means, [len(race_round.round.designs)])
        total += race_round.costs[0].size * of_those_left(race_round, own)
        if race_round.violations is not None:
            infeasible += of_those_left(race_round, (race_round.violations > 0).sum(axis=(1, 2)))
    is_rejected = np.array([scored.is_rejected(design) for design in designs])
    return [designs[place] for place in np.lexsort((total, infeasible, is_rejected))]
