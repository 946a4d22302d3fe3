"""An object of a Numba `jitclass` whose state is a row of numbers, compiled into the loop."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from sa_engine.forms.form import Form
from sa_engine.forms.objects import dimensions_of, is_constrained, resetter
from sa_engine.forms.wrappers import constrained, negated
from sa_engine.observations import Floats
from sa_engine.problem import Moves, Problem, Solution
from sa_engine.rng import Rng
from sa_engine.walk import copy

_ENERGY, _HAS_STRAYED = range(2)


class Held(NamedTuple):
    owner: Any
    first: Solution
    notes: Floats


def compiled_problem(owner: Any, *, maximise: bool) -> Problem:
    first, reset_others = owner.state.copy(), resetter(owner)

    def reset(seed: int) -> None:
        reset_others(seed)
        owner.state[:] = first

    form = Form(first.dtype.type, mover="move", draws_globally=True, reset=reset, state_of=np.ndarray.copy)
    moves, held = Moves(start, energy, propose, apply), Held(owner, first, np.zeros(2))
    problem = Problem(moves, held, *dimensions_of(owner), restore=restore, form=form)
    problem = negated(problem) if maximise else problem
    return constrained(problem, violation) if is_constrained(owner) else problem


@njit
def energy(solution: Solution, held: Held) -> float:
    copy(solution, held.owner.state)
    held.notes[_HAS_STRAYED] = True
    return float(held.owner.energy())


@njit
def violation(solution: Solution, held: Held) -> float:
    copy(solution, held.owner.state)
    return float(held.owner.violation())


@njit
def restore(solution: Solution, held: Held) -> None:
    held.notes[_ENERGY] = energy(solution, held)


@njit
def start(solution: Solution, held: Held, rng: Rng) -> None:
    copy(held.first, solution)
    restore(solution, held)


@njit
def _reached(change: Any, held: Held) -> float:
    """Numba drops the branch that does not apply only if what it tests is an argument."""
    if change is None:
        return float(held.owner.energy())
    return held.notes[_ENERGY] + change


@njit
def propose(solution: Solution, held: Held, rng: Rng) -> tuple[float, float]:
    if held.notes[_HAS_STRAYED]:
        copy(solution, held.owner.state)
    held.notes[_HAS_STRAYED] = True
    reached = _reached(held.owner.move(), held)
    return reached, reached - held.notes[_ENERGY]


@njit
def apply(solution: Solution, held: Held, reached: float) -> None:
    copy(held.owner.state, solution)
    held.notes[_ENERGY], held.notes[_HAS_STRAYED] = reached, False
