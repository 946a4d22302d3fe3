import math
import random
from dataclasses import replace

import pytest

from sa_engine import InputError, Moves, Problem, below, check


def start(solution, data, rng):
    solution[0] = below(rng, 100)


def propose(solution, data, rng):
    step = below(rng, 9) - 4
    return step, step


def apply(solution, data, move):
    solution[0] += move


def propose_and_apply(solution, data, rng):
    solution[0] += 1
    return 0, 1


SOUND = Problem(Moves(start, lambda solution, data: solution[0], propose, apply), None, 1, 9)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"propose": lambda *_: (1, -1)}, "wrong delta in 600 of 600 moves: propose.. gave -1"),
        ({"propose": lambda *_: (1, 1.001)}, "wrong delta"),
        ({"propose": lambda *_: (0, 0)}, "never changes anything"),
        ({"propose": lambda *_: (1, math.nan)}, "propose.. gave NaN"),
        ({"start": lambda *_: [5]}, "start.. never writes"),
        ({"energy": lambda *_: math.inf}, "energy.. gave inf"),
        ({"propose": propose_and_apply}, "propose.. changed the solution"),
        ({"propose": lambda *_: (random.randint(1, 9),) * 2}, "same seed gave different moves"),
    ],
)
def test_each_fault_is_named(fault, message):
    check(SOUND)
    with pytest.raises(InputError, match=message):
        check(replace(SOUND, moves=SOUND.moves._replace(**fault)))


@pytest.mark.parametrize("value", [-1, 0])
def test_a_start_that_always_writes_the_same_value_is_sound(value):
    def constant(solution, data, rng):
        solution[:] = value

    check(replace(SOUND, moves=SOUND.moves._replace(start=constant)))


def test_a_start_may_rely_on_being_given_zeros():
    def into_a_free_slot(solution, data, rng):
        solution[list(solution).index(0)] = 7

    check(replace(SOUND, moves=SOUND.moves._replace(start=into_a_free_slot)))
