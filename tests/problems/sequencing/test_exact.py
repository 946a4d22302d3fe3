from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.sequencing import Weights, benchmark_demand, solve_exact
from problems.sequencing.exact.solver import improve
from tests.support import sequences

weights = st.builds(Weights, *[st.just(0.0) | st.floats(0.001, 100) | st.integers(1, 20)] * 2)


def demands(most_units, most_models):
    return st.lists(st.integers(0, most_units), min_size=1, max_size=most_models).filter(any)


def assert_valid(answer, demand, weights, optimum):
    assert np.bincount(answer.sequence, minlength=len(demand)).tolist() == list(demand)
    assert answer.energy == pytest.approx(sequences.energy(demand, answer.sequence, weights))
    assert answer.lower_bound <= optimum * (1 + 1e-9) + 1e-12
    if answer.proven:
        assert answer.energy == pytest.approx(optimum, rel=1e-9)


@given(demands(3, 4).filter(lambda demand: sum(demand) <= 7), weights)
def test_against_brute_force(demand, weights):
    optimum = min(sequences.energy(demand, sequence, weights) for sequence in sequences.all_sequences(demand))
    answer = solve_exact(demand, weights)
    assert answer.proven
    assert_valid(answer, demand, weights, optimum)


@settings(max_examples=80)
@given(demands(7, 4), weights)
def test_against_an_unpruned_dynamic_program_at_every_step(demand, weights):
    optimum, answers = sequences.dynamic_optimum(demand, weights), list(improve(demand, weights))
    for answer in answers:
        assert_valid(answer, demand, weights, optimum)
    assert answers[-1].proven


@given(demands(12, 3), weights, st.integers(1, 3), st.sampled_from([1, 20_000, 2**20]))
def test_the_bound_holds_when_width_and_memory_run_short(demand, weights, width, memory):
    optimum = sequences.dynamic_optimum(demand, weights)
    for answer in improve(demand, weights, max_width=width, memory=memory):
        assert_valid(answer, demand, weights, optimum)


@pytest.mark.parametrize("checks", [0, 1, 2, 5, 20, 60, 150])
def test_the_bound_holds_wherever_the_search_is_stopped(checks):
    demand, countdown = benchmark_demand("II-6"), iter(range(checks))
    answers = list(improve(demand, Weights(), lambda: next(countdown, None) is None))
    assert_valid(answers[-1], demand, Weights(), 1050.8075)
    assert all(new.energy <= old.energy and new.lower_bound >= old.lower_bound for old, new in pairwise(answers))


def test_a_day_at_a_plant_comes_within_two_percent_of_its_bound():
    demand = np.random.default_rng(0).multinomial(1200, np.arange(1, 21) / 210).tolist()
    *_, answer = improve(demand, max_width=64)
    assert answer.energy == pytest.approx(sequences.energy(demand, answer.sequence, Weights()))
    assert answer.lower_bound <= answer.energy <= 1.02 * answer.lower_bound
