"""The next round, from the rounds so far. It depends on nothing else, so that every executor makes the same search."""

import math
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from orchestration.tuning.search.model import GaussianProcess
from orchestration.tuning.search.proposals import finalists, thompson_designs
from orchestration.tuning.search.race import race_rounds, standings
from orchestration.tuning.search.rounds import FinishedRound, Round, SearchSettings, array_round
from orchestration.tuning.search.scores import ScoredRuns, excess_of
from orchestration.tuning.space.space import Design

_FINALISTS, _FEWEST_RUNS_A_FINALIST = 6, 8
_REFITTED_EVERY = 2  # rounds. Fitting the hyperparameters is most of what a round costs


def next_round(settings: SearchSettings, planned: Sequence[Round], history: Sequence[FinishedRound]) -> Round | None:
    """Choose the next round's designs, from the results of the first `rounds_awaited` rounds.

    Return None once the search is over.
    """
    if opening := array_round(settings, planned):
        return opening
    if settings.is_racing(planned):
        return None
    left = settings.runs_left(planned)
    scored = ScoredRuns(history, settings.instances)
    if planned[-1].kind == "race" and left < settings.race_runs:
        return None  # `runs` was raised by too little for a new race to mean more than the last
    # On several threads, sums would come out in another order, and small matrices gain nothing from them.
    with threadpool_limits(1):
        is_refitted = len(planned) % _REFITTED_EVERY == 0
        model = GaussianProcess(settings.space, scored, last_hyperparameters(planned), fit=is_refitted, focused=True)
        if designs := settings.designs_left(planned):
            return _model_round(settings, model, len(planned) + 1, designs)
        return _race(settings, model, scored, len(planned) + 1, left)


def winner(settings: SearchSettings, history: Sequence[FinishedRound]) -> Design:
    return standings(ScoredRuns(history, settings.instances))[0]


def last_hyperparameters(rounds: Sequence[Round]) -> list[float]:
    return next((round_.model for round_ in reversed(rounds) if round_.model), [])


def _model_round(settings: SearchSettings, model: GaussianProcess, number: int, affordable: int) -> Round:
    each, replicates = settings.shape(settings.runs_a_design)
    widest = max(1, settings.round_runs // (each * replicates))
    designs = thompson_designs(model, math.ceil(affordable / math.ceil(affordable / widest)), settings.rng(number))
    return Round(
        kind="model",
        of_runs=settings.runs,
        designs=designs,
        instances=settings.assign_instances(len(designs), each, number),
        replicates=replicates,
        model=model.logs.tolist(),
    )


def _race(settings: SearchSettings, model: GaussianProcess, scored: ScoredRuns, number: int, runs: int) -> Round:
    """The default always takes part, and so does the winner of an earlier race."""
    history = list(scored.history)
    count = max(1, min(_FINALISTS, runs // _FEWEST_RUNS_A_FINALIST - 1))
    entrants = [settings.space.completed({}), *finalists(model, scored.designs, count, settings.rng(number))]
    while history and not race_rounds(history):
        history.pop()
    entrants += [winner(settings, history)] if history else []
    designs = [design for place, design in enumerate(entrants) if design not in entrants[:place]][:runs]
    runs_each = runs // len(designs)
    instances = len(settings.used_instances)
    # With two runs an instance or more, every instance takes part, and few runs are left over.
    replicates = runs_each // instances if runs_each >= 2 * instances else math.ceil(runs_each / instances)
    [chosen] = settings.assign_instances(1, min(instances, runs_each // replicates), number)
    return Round(
        kind="race",
        of_runs=settings.runs,
        designs=designs,
        instances=[chosen] * len(designs),
        replicates=replicates,
        model=model.logs.tolist(),
        expected=excess_of(model.mean(settings.space.points_of(designs))).round(6).tolist(),
    )
