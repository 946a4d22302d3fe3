"""An object's moves have a loop of their own, for speed. It must do just what the engine's own loop does."""

import math
import random
from collections import Counter
from dataclasses import astuple, replace

import pytest
from scipy.stats import chisquare

from sa_engine import Budget, Schedule, anneal, schemes
from sa_engine.annealer import Annealer
from sa_engine.forms.objects import object_problem
from sa_engine.loop import walk
from tests.support.toys import MF_SA

HEIGHTS = [3, 1, 1, 4, 0, 2, 5, 2]


class Ring:
    def __init__(self, gives_delta=False):
        self.state, self.gives_delta = [0], gives_delta

    def move(self):
        before = self.energy()
        self.state[0] = (self.state[0] + random.choice((-1, 1))) % len(HEIGHTS)
        return self.energy() - before if self.gives_delta else None

    def energy(self):
        return HEIGHTS[self.state[0]]


class FencedRing(Ring):
    def violation(self):
        return self.state[0] in (4, 6)


def use_the_engines_loop(monkeypatch):
    monkeypatch.setattr(walk, "MakesOwnMoves", type("Nothing", (), {}))


@pytest.mark.parametrize("loop", ["own", "engine's"])
def test_visits_at_a_fixed_temperature_follow_the_boltzmann_distribution(loop, monkeypatch):
    if loop != "own":
        use_the_engines_loop(monkeypatch)
    one_chain = replace(MF_SA, initial=schemes.ConstantTemperature(2), stopping=schemes.FinalTemperature(2))
    run = Annealer(object_problem(Ring(), maximise=False)).run_function(one_chain)
    visits = Counter(run(seed, False).final_energy for seed in range(600))
    masses = {height: count * math.exp(-height / 2) for height, count in Counter(HEIGHTS).items()}
    expected = [600 * mass / sum(masses.values()) for mass in masses.values()]
    assert chisquare([visits[height] for height in masses], expected).pvalue > 0.001


@pytest.mark.parametrize("acceptance", [schemes.Threshold(1.3), schemes.RecordToRecord(2), schemes.LateAcceptance(5)])
@pytest.mark.parametrize(("owner", "maximise"), [(Ring(), False), (Ring(True), True), (FencedRing(), False)])
def test_both_loops_make_the_same_run_and_keep_the_same_tallies(acceptance, owner, maximise, monkeypatch):
    def everything():
        seen = []

        class Watching(schemes.Stopping):
            def stops(self, run):
                seen.extend([*astuple(run.chain), run.chain.uphill_probability, run.energy, run.best_energy])
                return False

        parts = schemes.ConstantTemperature(4), schemes.ConstantLength(7), schemes.Geometric(0.95), Watching()
        schedule = Schedule(*parts, acceptance=acceptance, budget=Budget(evaluations=300))
        result = anneal(object_problem(owner, maximise=maximise), schedule, 3)
        return [*seen, *result.solution, result.energy, result.final_energy, result.evaluations, result.violation]

    own = everything()
    use_the_engines_loop(monkeypatch)
    assert own == pytest.approx(everything())
    assert len(own) > 400
