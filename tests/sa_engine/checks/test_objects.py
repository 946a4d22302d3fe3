"""Ordinary mistakes in an object are named, and ordinary objects without mistakes are annealed rightly."""

import random
from decimal import Decimal
from fractions import Fraction
from statistics import mean

import numpy as np
import pytest
import simanneal

from sa_engine import Budget, InputError, anneal, check
from tests.support.objects import Shelf, least

SHORT = Budget(evaluations=3000)


class SignWrongButForPenalties(Shelf):
    def energy(self):
        return super().energy() + 1e9 * sum(weight % 4 == 0 for weight in self.state[:6])

    def move(self):
        before = self.energy()
        super().move()
        change = self.energy() - before
        return change if abs(change) > 1e8 else -change


class WithABench(Shelf):
    def __init__(self):
        super().__init__(5)
        self.bench = tuple(range(5, 20))

    def move(self):
        place = random.randrange(5)
        self.state[place], self.bench = self.bench[0], (*self.bench[1:], self.state[place])


class Noisy(Shelf):
    def energy(self):
        return super().energy() + random.random()


class ShallowlyCopied(simanneal.Annealer):
    copy_strategy = "method"

    def __init__(self):
        self.state = {0: [0], 1: [1]}

    def move(self):
        random.choice(self.state)[0] += 1

    def energy(self):
        return self.state[0][0]


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (SignWrongButForPenalties, "wrong delta"),
        (WithABench, "changes bench outside state"),
        (Noisy, r"energy\(\) is random"),
        (ShallowlyCopied, 'copy_strategy = "method" makes a shallow copy'),
    ],
)
def test_the_check_names_the_cause(kind, message):
    with pytest.raises(InputError, match=message):
        check(kind())


class Bookkeeper(Shelf):
    """Counts, caches and logs steer nothing."""

    def __init__(self):
        super().__init__()
        self.calls, self.cache, self.log = 0, {}, []

    def energy(self):
        self.calls += 1
        self.log.append(self.state[0])
        return self.cache.setdefault(tuple(self.state), super().energy())


class Tabu(Shelf):
    outlasts_moves = ("recent",)
    recent = None

    def move(self):
        here = random.choice([place for place in range(self.size) if place != self.recent])
        self.recent = there = random.randrange(self.size)
        self.state[here], self.state[there] = self.state[there], self.state[here]


class Forbidding(Shelf):
    def energy(self):
        return float("inf") if self.state[-1] == 5 else super().energy()


def measured_in(number):
    class Measured(Shelf):
        def energy(self):
            return number(super().energy())

    return Measured


@pytest.mark.parametrize(
    "kind", [Bookkeeper, Tabu, Forbidding, *map(measured_in, (Decimal, Fraction, np.float32, np.uint16, np.array))]
)
def test_a_sound_object_passes_reaches_the_optimum_and_is_left_as_it_was(kind):
    shelf = kind()
    check(shelf)
    result = anneal(shelf, SHORT, 0)
    assert (result.energy, result.solution) == (least(12), list(range(11, -1, -1)))
    assert vars(shelf) == vars(kind())


def test_a_start_stands_in_for_a_state_that_is_not_allowed():
    class Hemmed(Shelf):
        def energy(self):
            return super().energy() if self.state[:9] == list(range(11, 2, -1)) else float("inf")

    with pytest.raises(InputError, match="inf at the start"):
        check(Hemmed())
    start = [*range(11, 2, -1), 0, 1, 2]
    assert anneal(Hemmed(), SHORT, 0, start=start).energy == least(12)


class Graph:
    """Like a graph of networkx, it yields only its nodes."""

    def __init__(self):
        self.edges = {node: set() for node in range(6)}

    def __iter__(self):
        return iter(self.edges)

    def __len__(self):
        return 6


class Wiring:
    def __init__(self):
        self.state = Graph()

    def move(self):
        self.state.edges[random.randrange(6)] ^= {random.randrange(6)}

    def energy(self):
        return sum(abs(len(ends) - 2) for ends in self.state.edges.values())


def test_a_graph_is_a_state():
    check(Wiring())
    assert {len(ends) for ends in anneal(Wiring(), SHORT, 0).solution.edges.values()} == {2}


class Vans:
    """A van is None until it is first loaded."""

    def __init__(self):
        self.state = [None, None, None, 12]

    def move(self):
        vans, to = self.state, random.randrange(3)
        vans[to] = vans[to] or []
        if vans[3]:
            vans[3] -= 1
            vans[to].append(vans[3])
        elif source := vans[random.randrange(3)]:
            vans[to].append(source.pop(random.randrange(len(source))))

    def energy(self):
        return sum(sum(van or ()) ** 2 for van in self.state[:3]) + 1000 * self.state[3]


def test_a_state_that_gains_containers_is_not_corrupted():
    result = anneal(Vans(), SHORT, 0)
    assert sorted(parcel for van in result.solution[:3] for parcel in van) == list(range(12))
    assert result.energy == 3 * 22**2


def test_user_exit_ends_a_run():
    class Impatient(Shelf):
        user_exit = False

        def energy(self):
            self.user_exit = self.state[0] == 11
            return super().energy()

    result = anneal(Impatient(), Budget(evaluations=10**6), 0)
    assert result.stop_reason == "user_exit"
    assert result.evaluations < 10_000


class Picks:
    """Which of 200 things to take, where rivals spoil each other."""

    gains = tuple(np.random.default_rng(3).normal(0, 10, 200).tolist())

    def __init__(self, taken):
        self.state = set(taken)

    def rivals_of(self, thing):
        return sum((thing + step) % 200 in self.state for step in (-17, -3, 3, 17))

    def move(self):
        thing = random.randrange(200)
        change = 8 * self.rivals_of(thing) - self.gains[thing]
        self.state ^= {thing}
        return change if thing in self.state else -change

    def energy(self):
        return sum(4 * self.rivals_of(thing) - self.gains[thing] for thing in self.state)


def test_an_empty_start_is_as_good_as_a_random_one():
    empty, half = (
        mean(anneal(Picks(taken), Budget(evaluations=10_000), seed).energy for seed in range(6))
        for taken in ([], random.Random(0).sample(range(200), 100))
    )
    assert empty == pytest.approx(half, rel=0.015)
