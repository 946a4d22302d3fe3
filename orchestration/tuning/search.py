"""The next round, from the rounds so far. It depends on nothing else, so that every executor makes the same search."""

import math
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from orchestration.tuning.evidence import Evidence, excess_of
from orchestration.tuning.model import Model
from orchestration.tuning.proposals import finalists, thompson_designs
from orchestration.tuning.race import heats_of, standings
from orchestration.tuning.rounds import RACE_SHARE, Played, Round, Terms
from orchestration.tuning.space import Design

_FINALISTS, _IN_LAST_HEAT, _FEWEST_RUNS_A_FINALIST = 5, 3, 4


def next_round(terms: Terms, history: Sequence[Played]) -> Round | None:
    """None once the search is over."""
    left = terms.runs - sum(played.round.runs for played in history)
    heats, evidence = heats_of(history), Evidence(history, terms.instances)
    if heats and heats[0].round.of_runs == terms.runs:
        is_due = len(heats) == 1 and len(heats[0].round.designs) > _IN_LAST_HEAT
        return _heat(terms, len(history) + 1, standings(evidence)[:_IN_LAST_HEAT], left) if is_due else None
    race_runs = max(2, round(RACE_SHARE * terms.runs))
    if heats and left < race_runs:  # `runs` was raised by too little for a new race to mean more than the last
        return None
    # On several threads, sums would come out in another order, and small matrices gain nothing from them.
    with threadpool_limits(1):
        model = Model(terms.space, evidence, last_hyperparameters(history), fit=True)
        return _model_round(terms, model, len(history) + 1, left - race_runs) or _race(terms, model, evidence, left)


def winner(terms: Terms, history: Sequence[Played]) -> Design:
    return standings(Evidence(history, terms.instances))[0]


def last_hyperparameters(history: Sequence[Played]) -> list[float]:
    return next((played.round.model for played in reversed(history) if played.round.model), [])


def _model_round(terms: Terms, model: Model, number: int, runs: int) -> Round | None:
    each, replicates = terms.shape(terms.runs_a_design)
    affordable, widest = runs // (each * replicates), max(1, terms.round_runs // (each * replicates))
    if affordable < 1:
        return None
    designs = thompson_designs(model, math.ceil(affordable / math.ceil(affordable / widest)), terms.rng(number))
    return Round(
        kind="model",
        of_runs=terms.runs,
        designs=designs,
        instances=terms.dealt(len(designs), each, number),
        replicates=replicates,
        model=model.logs.tolist(),
    )


def _race(terms: Terms, model: Model, evidence: Evidence, runs: int) -> Round | None:
    """The default always takes part, and so does the winner of an earlier race."""
    number, history = len(evidence.history) + 1, list(evidence.history)
    count = max(1, min(_FINALISTS, runs // (2 * _FEWEST_RUNS_A_FINALIST) - 1))
    entrants = [terms.space.completed({}), *finalists(model, evidence.designs, count, terms.rng(number))]
    while history and not heats_of(history):
        history.pop()
    entrants += [winner(terms, history)] if history else []
    designs = [design for place, design in enumerate(entrants) if design not in entrants[:place]][:runs]
    has_two_heats = len(designs) > _IN_LAST_HEAT and runs > terms.round_runs
    heat = _heat(terms, number, designs, max(len(designs), runs // 2) if has_two_heats else runs)
    expected = excess_of(model.mean(terms.space.points_of(designs))).round(6).tolist()
    return heat and heat.model_copy(update={"model": model.logs.tolist(), "expected": expected})


def _heat(terms: Terms, number: int, designs: list[Design], runs: int) -> Round | None:
    if runs < len(designs):
        return None
    replicates = math.ceil(runs // len(designs) / len(terms.in_play))
    if runs // len(designs) >= 2 * len(terms.in_play):  # then every instance fits, with few runs left over
        replicates = runs // len(designs) // len(terms.in_play)
    [instances] = terms.dealt(1, min(len(terms.in_play), runs // len(designs) // replicates), number)
    return Round(
        kind="race", of_runs=terms.runs, designs=designs, instances=[instances] * len(designs), replicates=replicates
    )
