"""The last race: finalists on the same instances and seeds, judged by their plain means."""

from collections.abc import Sequence

import numpy as np

from orchestration.tuning.evidence import Evidence
from orchestration.tuning.parameter import Floats
from orchestration.tuning.rounds import Played
from orchestration.tuning.space import Design

_MODEL_RUNS = 3  # the model's opinion of a finalist counts as so many runs. It chose them, and so flatters them


def heats_of(history: Sequence[Played]) -> list[Played]:
    """The rounds of the race that ends the history, if one does. It has one, but a stored search may have two."""
    last = history[-1].round
    return [it for it in history if it.round.kind == last.kind == "race" and it.round.of_runs == last.of_runs]


def standings(evidence: Evidence) -> list[Design]:
    """The designs of the last heat, best first. One with more infeasible runs is never ahead of one with fewer."""
    heats = heats_of(evidence.history)
    means = evidence.mean_by_trial(evidence.excess)[-sum(len(heat.round.designs) for heat in heats) :]
    designs, first = heats[-1].round.designs, heats[0]

    def of_those_left(heat: Played, values: Floats) -> Floats:
        return values[[heat.round.designs.index(design) for design in designs]]

    total = min(_MODEL_RUNS, first.costs[0].size) * of_those_left(first, np.array(first.round.expected))
    infeasible = np.zeros(len(designs))
    for heat in heats:
        own, means = np.split(means, [len(heat.round.designs)])
        total += heat.costs[0].size * of_those_left(heat, own)
        if heat.violations is not None:
            infeasible += of_those_left(heat, (heat.violations > 0).sum(axis=(1, 2)))
    return [designs[place] for place in np.lexsort((total, infeasible))]
