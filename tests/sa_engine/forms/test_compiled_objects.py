"""A jitclass, which is compiled into the loop."""

import runpy
from itertools import product

import numpy as np
import pytest
from numba import int64
from numba.experimental import jitclass

from problems.families import load_instance
from problems.files.inputs import Inputs
from problems.files.options import InstanceOptions
from problems.own.module import UserModule
from sa_engine import Budget, anneal, check
from sa_engine.forms.compiled_objects import compiled_problem
from tests.support.paths import ROOT

EXAMPLE = ROOT / "docs" / "examples" / "partition.py"
VALUES, WEIGHTS, ROOM = np.array([9, 7, 6, 5, 4, 3, 8, 2]), np.array([6, 5, 4, 4, 2, 1, 7, 3]), 14

pytestmark = pytest.mark.slow


@jitclass([("state", int64[::1])])
class Knapsack:
    def __init__(self):
        self.state = np.ones(len(VALUES), dtype=np.int64)

    def move(self):
        before = self.energy()
        self.state[np.random.randint(len(VALUES))] ^= 1
        return self.energy() - before

    def total(self, amounts):
        total = 0
        for place in range(len(amounts)):
            total += self.state[place] * amounts[place]
        return total

    def violation(self):
        return max(0, self.total(WEIGHTS) - ROOM)

    def energy(self):
        return self.total(VALUES) - 2 * self.violation()


def test_the_manuals_example_is_compiled_repeats_and_ends_on_the_brute_force_optimum():
    numbers = runpy.run_path(str(EXAMPLE))["setup"](count=8).numbers
    instance = load_instance(None, Inputs(InstanceOptions()), {}, UserModule.read(EXAMPLE)).set_up({"count": 8})
    problem = instance.problem({"count": 8})
    first, again = (anneal(problem, Budget(evaluations=20_000), 1) for _ in range(2))
    assert instance.is_compiled
    assert first.energy == abs(first.solution @ numbers) == np.abs([*product((1, -1), repeat=8)] @ numbers).min()
    assert (first.solution.tolist(), first.final_energy) == (again.solution.tolist(), again.final_energy)


def test_a_delta_maximising_and_a_constraint_give_the_best_feasible_state_and_leave_the_object_as_it_was():
    owner = Knapsack()
    problem = compiled_problem(owner, maximise=True)
    check(problem)
    result = anneal(problem, Budget(evaluations=20_000), 0)
    best = max(chosen @ VALUES for chosen in product((0, 1), repeat=8) if chosen @ WEIGHTS <= ROOM)
    assert (-result.energy, result.solution @ VALUES, result.violation) == (best, best, 0)
    assert owner.state.all()
