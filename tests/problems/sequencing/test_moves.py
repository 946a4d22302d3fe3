from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from problems.sequencing import Weights, sequencing_problem
from problems.sequencing.model import MAX_UNITS, measure
from sa_engine import InputError, check
from sa_engine.rng import new_rng
from tests.support import sequences
from tests.support.toys import random_walk

demands = st.lists(st.integers(0, 9), min_size=2, max_size=7).filter(lambda units: np.count_nonzero(units) > 1)
weights = st.builds(Weights, *[st.just(0.0) | st.floats(0.01, 50)] * 2)


def test_the_worked_example():
    assert measure((2, 1), np.array([0, 1, 0]), Weights(1, 10)) == pytest.approx((4 / 9, 3, 4 / 9 + 30))


@pytest.mark.parametrize(
    "parameters",
    [{}, {"start": "batches"}, {"move": "runs"}, {"move": "runs", "join": 0.6, "single": 0.2, "start": "batches"}],
)
@given(demands, weights, st.integers(0, 2**32))
def test_deltas_and_energies_equal_full_recomputation(parameters, demand, weights, seed):
    problem = sequencing_problem(demand, weights, **parameters)
    for before, after, delta in random_walk(problem, seed, 25):
        old, new = (sequences.energy(demand, sequence, weights) for sequence in (before, after))
        assert delta == pytest.approx(new - old, abs=1e-8)
        assert problem.moves.energy(after, problem.data) == pytest.approx(new)
        assert np.bincount(after, minlength=len(demand)).tolist() == demand


@pytest.mark.parametrize("move", ["swap", "runs"])
def test_compiled_deltas_do_not_overflow_at_the_size_limit(move):
    problem = sequencing_problem((MAX_UNITS // 2, MAX_UNITS // 2 - 1, 1), move=move)
    check(problem)
    lopsided = np.repeat(np.arange(3, dtype=np.int32), problem.data.line.demand)
    expected = sequences.energy(problem.data.line.demand.tolist(), lopsided, Weights())
    assert problem.moves.energy(lopsided, problem.data) == pytest.approx(expected, rel=1e-12)


def test_swapping_two_models_of_demand_one_changes_the_energy_by_exactly_nothing():
    assert {delta for _, _, delta in random_walk(sequencing_problem((1,) * 7), 0, 200)} == {0.0}


def test_swaps_are_drawn_uniformly_from_positions_with_different_models():
    problem, rng, solution = sequencing_problem((3, 2, 1)), new_rng(0), np.zeros(6, np.int32)
    problem.moves.start(solution, problem.data, rng)
    drawn = Counter(frozenset(problem.moves.propose(solution, problem.data, rng)[0]) for _ in range(5000))
    assert len(drawn) == 3 * 2 + 3 * 1 + 2 * 1
    assert all(solution[p] != solution[q] for p, q in drawn)
    assert chisquare(list(drawn.values())).pvalue > 0.001


def test_moving_runs_reaches_every_sequence():
    visited = {tuple(after) for _, after, _ in random_walk(sequencing_problem((3, 2, 1), move="runs"), 0, 3000)}
    assert visited == set(sequences.all_sequences((3, 2, 1)))


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ((), "is 0"),
        ((2, -1), "whole number"),
        ((1.5, 2), "whole number"),
        ((10**30, 1), "limit"),
        ((1,) * 1001, "limit"),
    ],
)
def test_impossible_demands_are_refused(demand, message):
    with pytest.raises(InputError, match=message):
        sequencing_problem(demand)
