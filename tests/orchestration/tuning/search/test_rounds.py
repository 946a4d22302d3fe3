"""How a search is laid out in rounds, and which results each is drawn from."""

import numpy as np
import pytest

from orchestration.space.parameter import Parameter
from orchestration.space.space import Space
from orchestration.tuning.search.next_round import next_round
from orchestration.tuning.search.planning.opening import rounds_awaited
from orchestration.tuning.search.planning.rounds import FinishedRound
from orchestration.tuning.search.planning.settings import SearchSettings

SPACE = Space({name: Parameter(low=0, high=1, default=0.9) for name in "xy"})


def searched(settings, history=()):
    """The rounds with their results, and how many runs were still open as each was chosen."""
    history, unawaited, rng = list(history), [], np.random.default_rng(0)
    planned = [finished.round for finished in history]
    while round_ := next_round(settings, planned, history[: (awaited := rounds_awaited(settings, planned))]):
        unawaited.append(sum(it.runs for it in planned[awaited:]))
        costs = np.array([(design["x"] - 0.3) ** 2 for design in round_.designs])[:, None, None]
        noise = 0.01 * rng.random((len(costs), len(round_.instances[0]), round_.replicates))
        planned.append(round_)
        history.append(FinishedRound(round_, costs + noise))
    return history, unawaited


def test_only_the_race_is_chosen_with_nothing_left_to_run():
    history, unawaited = searched(SearchSettings(SPACE, 3, 600, None, 0))
    assert [finished.round.kind for finished in history[-2:]] == ["model", "race"]
    assert min(unawaited[1:-1]) >= 30
    assert min(unawaited[4:-1]) >= 0.9 * 0.15 * 600
    assert unawaited[-1] == 0


@pytest.mark.parametrize(("runs", "width"), [(10, None), (11, 1), (37, None), (100, 1000), (400, 120)])
@pytest.mark.parametrize("instances", [1, 5])
def test_a_search_of_any_shape_keeps_to_its_runs_and_ends_in_a_race(runs, width, instances):
    history, _ = searched(SearchSettings(SPACE, instances, runs, width, 0))
    assert 0.8 * runs <= sum(finished.round.runs for finished in history) <= runs
    assert history[-1].round.kind == "race"


def test_the_parts_of_the_array_make_up_the_whole_whatever_the_width():
    def opening(width):
        history, _ = searched(SearchSettings(SPACE, 1, 400, width, 0))
        return [finished.round.designs for finished in history if finished.round.kind == "array"]

    [whole], parts = opening(400), opening(100)
    assert len(parts) == 3
    assert [design for part in parts for design in part] == whole


def test_a_search_whose_runs_are_raised_goes_on_from_all_that_it_had_found():
    first, _ = searched(SearchSettings(SPACE, 1, 60, None, 0))
    history, unawaited = searched(SearchSettings(SPACE, 1, 120, None, 0), first)
    assert unawaited[0] == 0
    assert history[-1].round.of_runs == 120


def test_new_instances_come_in_with_a_run_of_the_default_and_the_race_is_on_unseen_ones():
    *before, race = (finished.round for finished in searched(SearchSettings(SPACE, 100, 300, None, 0))[0])
    trials = [trial for round_ in before for trial in zip(round_.designs, round_.instances, strict=True)]
    seen = {place for _, places in trials for place in places}
    assert len(seen) > 40
    assert seen == {place for design, places in trials if design == SPACE.completed({}) for place in places}
    assert seen.isdisjoint(race.instances[0])
