"""A quick test of a problem's functions against each other, before they are trusted with a sweep."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sa_engine.compiler import compile_for, functions_of, in_python, is_compilable
from sa_engine.errors import InputError
from sa_engine.jit import BODIES, jitable
from sa_engine.observations import Floats
from sa_engine.problem import Problem, Solution
from sa_engine.rng import Rng, new_rng
from sa_engine.state import Functions
from sa_engine.walk import copy, fill

_STARTS, _MOVES = 3, 200
_BEFORE, _DELTA, _AFTER, _CHANGED_BY_PROPOSE, _CHANGED_BY_APPLY = range(5)
_NO_START = np.zeros(0, dtype=np.int32)


def check(problem: Problem) -> None:
    """Raise InputError naming a wrong delta, a move that never changes anything, a NaN or outside randomness."""
    if not problem.neighbours:
        return
    logs = [_walk(problem, seed)[0] for seed in range(_STARTS)]
    log = np.concatenate(logs)
    for column, function in ((_BEFORE, "energy"), (_DELTA, "propose"), (_AFTER, "energy")):
        bad = log[~np.isfinite(log[:, column]), column]
        if len(bad):
            raise InputError(f"{function}() gave {'NaN' if np.isnan(bad[0]) else bad[0]}; energies must be finite")
    if log[:, _CHANGED_BY_PROPOSE].any():
        raise InputError("propose() changed the solution; only apply() may do that")
    if not log[:, _CHANGED_BY_APPLY].any():
        raise InputError(f"the move never changes anything: apply() left the solution as it was {len(log)} times")
    if fault := _wrong_delta(log):
        raise InputError(fault)
    if not np.array_equal(logs[0], _walk(problem, 0)[0]):
        raise InputError(
            "the same seed gave different moves: draw only from the rng passed in, and reset working tables in start()"
        )
    if problem.restore and (fault := _wrong_delta(_log_from_elsewhere(problem))):
        raise InputError(f"after restore(), there is a {fault}")


def is_restorable(problem: Problem) -> bool:
    """Whether a walk can go on from any solution. Without `restore`, it can if no working table is misled."""
    if problem.restore or not problem.neighbours or problem.moves.propose in BODIES:
        return True
    try:
        return not _wrong_delta(_log_from_elsewhere(problem))
    except (IndexError, KeyError, ValueError):
        return False


def checked_start(problem: Problem, start: ArrayLike) -> Solution:
    """A copy of `start` as a solution, once it is known that the kernel can walk from it."""
    given: NDArray[Any] = np.asarray(start)
    if given.shape != (problem.size,) or given.dtype.kind not in "biuf":
        raise InputError(
            f"start must be {problem.size} whole numbers in a row, not {given.dtype} of shape {given.shape}"
        )
    with np.errstate(invalid="ignore"):
        solution = given.astype(np.int32)
    if (solution != given).any():
        raise InputError(f"start must hold whole numbers that fit 32 bits, not {given[solution != given][0]}")
    if problem.rearranges:
        usual = np.sort(_walk(problem, 0, moves=0)[1])
        if not np.array_equal(np.sort(solution), usual):
            raise InputError(f"start must hold the values {np.array2string(usual, threshold=30)} in some order")
    elif problem.neighbours:
        try:
            _walk(problem, 0, solution)
        except IndexError as error:
            raise InputError(f"start is not a solution of this problem ({error})") from None
    return solution


def _wrong_delta(log: Floats) -> str | None:
    before, delta, after = log[:, _BEFORE], log[:, _DELTA], log[:, _AFTER]
    tolerance = 1e-6 * np.abs(after - before).mean() + 1e-12 * np.abs(before).max()
    wrong = np.flatnonzero(np.abs(after - before - delta) > tolerance)
    if not len(wrong):
        return None
    first = wrong[0]
    return (
        f"wrong delta in {len(wrong)} of {len(log)} moves: propose() gave {delta[first]:.10g} where energy() went "
        f"from {before[first]:.10g} to {after[first]:.10g}, a change of {after[first] - before[first]:.10g}"
    )


def _log_from_elsewhere(problem: Problem) -> Floats:
    """Walks that begin at another solution than the one for which `start` set the tables."""
    return np.concatenate([_walk(problem, seed, _walk(problem, _STARTS + seed)[1])[0] for seed in range(_STARTS)])


def _walk(problem: Problem, seed: int, start: Solution = _NO_START, moves: int = _MOVES) -> tuple[Floats, Solution]:
    """A row of the log a move, and the solution that they end on."""
    log, functions = np.zeros((moves, 5)), functions_of(problem)
    solution, previous = np.zeros(problem.size, dtype=np.int32), np.zeros(problem.size, dtype=np.int32)
    arguments = (solution, previous, start, problem.data, new_rng(seed), log)
    if is_compilable(functions):
        walk = compile_for(_logged_walk, arguments, functions, checked=True)
    else:
        walk = in_python(_logged_walk, functions)
    if not walk(*arguments):
        raise InputError("start() never writes to the solution; fill it in place, as in solution[:] = ...")
    return log, solution


@jitable
def _logged_walk(
    functions: Functions, solution: Solution, previous: Solution, given: Solution, data: Any, rng: Rng, log: Floats
) -> bool:
    """Returns whether `start` wrote anything, without which there is nothing to walk from."""
    start, energy, propose, apply, restore = functions
    start(solution, data, rng)
    if not _catch_up(previous, solution):
        # It may have written zeros over the zeros it was given.
        fill(solution, -1)
        fill(previous, -1)
        start(solution, data, rng)
        if not _catch_up(previous, solution):
            return False
        fill(solution, 0)
        start(solution, data, rng)
    if len(given):
        copy(given, solution)
        restore(solution, data)
    for step in range(len(log)):
        _catch_up(previous, solution)
        log[step, _BEFORE] = energy(solution, data)
        if step % 2:
            propose(solution, data, rng)  # a rejected move must leave no mark
        move, log[step, _DELTA] = propose(solution, data, rng)
        log[step, _CHANGED_BY_PROPOSE] = _catch_up(previous, solution)
        apply(solution, data, move)
        log[step, _CHANGED_BY_APPLY] = _catch_up(previous, solution)
        log[step, _AFTER] = energy(solution, data)
    return True


@jitable
def _catch_up(previous: Solution, solution: Solution) -> int:
    """Copy `solution` over `previous`, and count the entries that differed."""
    differences = 0
    for index in range(len(solution)):
        differences += 1 if previous[index] != solution[index] else 0
        previous[index] = solution[index]
    return differences
