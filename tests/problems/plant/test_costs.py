from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from problems.families import load_instance
from problems.files.inputs import Inputs
from problems.files.options import InstanceOptions
from problems.plant.kernel import moves as kernel
from problems.sequencing import Weights
from sa_engine import Budget, anneal
from sa_engine.rng import new_rng
from tests.support.command import solved
from tests.support.days import by_rank, cost, days, write_day
from tests.support.sequences import dynamic_optimum

pytestmark = pytest.mark.xdist_group("plant")


def loaded(units, rules, yesterday):
    write_day(units, rules, yesterday)
    return load_instance("orders.csv", Inputs(InstanceOptions(rules="rules.yaml")), {})


@given(days(3, 30, hard=True), st.randoms())
def test_each_rule_costs_what_the_manual_says(day, random):
    units, rules, yesterday = day
    ours = loaded(*day).day
    solution = ours.given[random.sample(range(len(units)), len(units))]
    order = ours.units_of(solution).tolist()
    assert ours.costs(solution) == pytest.approx([cost(rule, units, order, yesterday) for rule in rules])


@given(days(4, 40, hard=False), st.integers(0, 99))
def test_every_moves_change_equals_a_full_recomputation(day, seed):
    units, rules, yesterday = day
    instance = loaded(units, [rule | {"rank": 1} for rule in rules], yesterday)
    problem, rng, solution = instance.problem({}), new_rng(seed), np.zeros(len(units), np.int32)
    assume(problem.neighbours)
    kernel.start(solution, problem.data, rng)
    energy = instance.day.energy(instance.day.costs(solution))
    for _ in range(60):
        move, change = kernel.propose(solution, problem.data, rng)
        kernel.apply(solution, problem.data, move)
        before, energy = energy, instance.day.energy(instance.day.costs(solution))
        assert change == pytest.approx(energy - before, abs=1e-7)
    assert kernel.energy(solution, problem.data) == pytest.approx(energy)
    assert sorted(solution) == sorted(instance.day.given)


@settings(max_examples=30)
@given(days(3, 6, hard=True))
def test_a_tiny_day_ends_at_the_best_of_all_orders_and_no_bound_is_above_it(day):
    (units, rules, yesterday), instance = day, loaded(*day)
    orders = list(permutations(range(len(units))))
    best = min(by_rank(rules, units, order, yesterday) for order in orders)
    assume(best[0] == 0)
    assert instance.day.infeasibility_reasons() == []
    result = anneal(instance.problem({}), Budget(evaluations=100_000), seed=0)
    assert by_rank(rules, units, instance.day.units_of(result.solution).tolist(), yesterday) == best
    valid = [order for order in orders if not by_rank(rules, units, order, yesterday)[0]]
    for rule, bound in zip(rules, instance.day.bounds, strict=True):
        assert bound <= min(cost(rule, units, order, yesterday) for order in valid) + 1e-9


def test_level_usage_with_changeovers_is_the_papers_objective():
    demand, weights = (6, 4, 3, 1), Weights()
    models = [{"model": f"M{index}", "quantity": units} for index, units in enumerate(demand)]
    rules = [{"level": "model"}, {"changeover": "model", "weight": weights.setup, "count_first": True}]
    answer = solved(*write_day(models, rules), "restarts=2")
    assert answer["energy"] == pytest.approx(dynamic_optimum(demand, weights))
