"""Tiny problems and schedules whose behaviour can be worked out by hand."""

from dataclasses import replace

import numpy as np

from sa_engine import Moves, Problem, Schedule, schemes
from sa_engine.rng import new_rng

MF_SA = Schedule(
    schemes.ConstantTemperature(25), schemes.ConstantLength(100), schemes.Geometric(0.97), schemes.FinalTemperature(1)
)


def scripted(energies):
    """A path whose only move is the next step along it. The last energy repeats for ever."""

    def at(step):
        return float(energies[min(step, len(energies) - 1)])

    def start(solution, data, rng):
        solution[0] = 0

    def propose(solution, data, rng):
        return None, at(solution[0] + 1) - at(solution[0])

    def apply(solution, data, move):
        solution[0] += 1

    return Problem(Moves(start, lambda solution, data: at(solution[0]), propose, apply), None, 1, 1)


def as_python(problem):
    """The same problem behind wrappers that hide it from the compiler."""
    moves = Moves(*(lambda *arguments, move=move: move(*arguments) for move in problem.moves))
    return replace(problem, moves=moves)


def random_walk(problem, seed, steps):
    """Each step's solution before and after, and the delta that was proposed for it."""
    rng, solution = new_rng(seed), np.zeros(problem.size, dtype=np.int32)
    problem.moves.start(solution, problem.data, rng)
    for _ in range(steps):
        before = solution.copy()
        with np.errstate(over="ignore"):  # unsigned indices wrap on purpose
            move, delta = problem.moves.propose(solution, problem.data, rng)
            problem.moves.apply(solution, problem.data, move)
        yield before, solution.copy(), delta
