import numpy as np
import pytest

from orchestration.tuning.search.race import standings
from tests.support.searches import finished_round, scored_runs, space_of

SPACE = space_of(x=["a", "b", "c"])
A, B, C = ({"x": level} for level in "abc")


def order_of(costs, expected=(0, 0, 0), violations=None, aim="relative"):
    race = finished_round([A, B, C][: len(costs)], costs, "race", violations, expected=list(expected))
    return standings(scored_runs(SPACE, race, aim))


def test_finalists_stand_by_their_means_and_not_by_their_luckiest_runs():
    assert order_of([[[1, 9, 9]], [[4, 5, 6]], [[5, 6, 7]]]) == [B, C, A]


def test_no_instance_outweighs_another_by_its_scale():
    costs = np.array([[[1, 2], [1, 2], [4, 5]], [[4, 5], [4, 5], [1, 2]]])
    assert order_of(costs * np.array([1, 1, 1e6])[:, None]) == [A, B]


def test_the_models_opinion_settles_a_near_tie_but_not_a_clear_lead():
    assert order_of([[[1, 2, 3]], [[1, 2, 3.01]]], expected=(1, 0)) == [B, A]
    assert order_of([[[1, 2, 3]], [[11, 12, 13]]], expected=(1, 0)) == [A, B]


def test_fewer_infeasible_runs_come_before_any_cost():
    costs, violations = [[[1, 1, np.nan]], [[np.nan, np.nan, 1]], [[9, 9, 9]]], [[[0, 0, 1]], [[1, 1, 0]], [[0, 0, 0]]]
    assert order_of(costs, violations=violations) == [C, A, B]


def test_a_runs_excess_is_on_its_own_instances_scale_and_a_failure_is_worst():
    scored = scored_runs(SPACE, finished_round([A, B], [[[10, 10], [500, np.nan]], [[12, 12], [600, 600]]]))
    assert scored.excess == pytest.approx([0, 0, 0, 2, 1, 1, 1, 1])


@pytest.mark.parametrize(("aim", "first"), [("relative", B), ("mean", B), ("median", A), ("q90", C), ("robust", C)])
def test_each_aim_has_its_own_winner(aim, first):
    costs = [[[1] * 7 + [40] * 3], [[2] * 5 + [16] * 5], [[10] * 10]]
    assert order_of(costs, aim=aim)[0] == first
