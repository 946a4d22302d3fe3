"""The next round, from the rounds so far. It depends on nothing else, so that every executor makes the same search."""

import math
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from orchestration.tuning.evidence import Evidence, excess_of
from orchestration.tuning.model import Model
from orchestration.tuning.proposals import finalists, thompson_designs
from orchestration.tuning.race import heats_of, standings
from orchestration.tuning.rounds import Played, Round, Terms, array_round
from orchestration.tuning.space import Design

_FINALISTS, _FEWEST_RUNS_A_FINALIST = 6, 8
_REFITTED_EVERY = 2  # rounds. Fitting the hyperparameters is most of what a round costs


def next_round(terms: Terms, planned: Sequence[Round], history: Sequence[Played]) -> Round | None:
    """Choose the next round's designs, from the results of the first `rounds_awaited` rounds.

    Return None once the search is over.
    """
    if opening := array_round(terms, planned):
        return opening
    if terms.is_racing(planned):
        return None
    left, evidence = terms.runs_left(planned), Evidence(history, terms.instances)
    if planned[-1].kind == "race" and left < terms.race_runs:
        return None  # `runs` was raised by too little for a new race to mean more than the last
    # On several threads, sums would come out in another order, and small matrices gain nothing from them.
    with threadpool_limits(1):
        is_refitted = len(planned) % _REFITTED_EVERY == 0
        model = Model(terms.space, evidence, last_hyperparameters(planned), fit=is_refitted, focused=True)
        if designs := terms.designs_left(planned):
            return _model_round(terms, model, len(planned) + 1, designs)
        return _race(terms, model, evidence, len(planned) + 1, left)


def winner(terms: Terms, history: Sequence[Played]) -> Design:
    return standings(Evidence(history, terms.instances))[0]


def last_hyperparameters(rounds: Sequence[Round]) -> list[float]:
    return next((round_.model for round_ in reversed(rounds) if round_.model), [])


def _model_round(terms: Terms, model: Model, number: int, affordable: int) -> Round:
    each, replicates = terms.shape(terms.runs_a_design)
    widest = max(1, terms.round_runs // (each * replicates))
    designs = thompson_designs(model, math.ceil(affordable / math.ceil(affordable / widest)), terms.rng(number))
    return Round(
        kind="model",
        of_runs=terms.runs,
        designs=designs,
        instances=terms.dealt(len(designs), each, number),
        replicates=replicates,
        model=model.logs.tolist(),
    )


def _race(terms: Terms, model: Model, evidence: Evidence, number: int, runs: int) -> Round:
    """The default always takes part, and so does the winner of an earlier race."""
    history = list(evidence.history)
    count = max(1, min(_FINALISTS, runs // _FEWEST_RUNS_A_FINALIST - 1))
    entrants = [terms.space.completed({}), *finalists(model, evidence.designs, count, terms.rng(number))]
    while history and not heats_of(history):
        history.pop()
    entrants += [winner(terms, history)] if history else []
    designs = [design for place, design in enumerate(entrants) if design not in entrants[:place]][:runs]
    runs_each, instances = runs // len(designs), len(terms.in_play)
    # With two runs an instance or more, every instance takes part, and few runs are left over.
    replicates = runs_each // instances if runs_each >= 2 * instances else math.ceil(runs_each / instances)
    [dealt] = terms.dealt(1, min(instances, runs_each // replicates), number)
    return Round(
        kind="race",
        of_runs=terms.runs,
        designs=designs,
        instances=[dealt] * len(designs),
        replicates=replicates,
        model=model.logs.tolist(),
        expected=excess_of(model.mean(terms.space.points_of(designs))).round(6).tolist(),
    )
