"""A quick test of a problem's functions against each other, before they are trusted with a sweep."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sa_engine.compile.kernels import compile_for, functions_of, in_python, is_compilable
from sa_engine.compile.marks import compiled_form_of, jitable
from sa_engine.compile.user_functions import user_functions_in
from sa_engine.errors import InputError
from sa_engine.forms.states import as_json
from sa_engine.loop.chain import copy, fill
from sa_engine.loop.clock import now
from sa_engine.loop.state import ProblemFunctions
from sa_engine.observations import Floats
from sa_engine.problem import Problem, Solution
from sa_engine.rng import Rng, new_rng

_STARTS, _MOVES = 3, 200
_SECONDS, _FEWEST_MOVES = 0.15, 2  # of a walk, on a slow problem
_FEWEST_UNCHANGED = 30
_BEFORE, _DELTA, _AFTER, _DRIFT, _CHANGED_BY_PROPOSE, _CHANGED_BY_APPLY = range(6)


def check(problem: Problem) -> None:
    """Test a problem's functions against each other, on up to 600 moves.

    Args:
        problem: The problem to test.

    Raises:
        InputError: It has a wrong delta, a move that never changes anything, an energy that is not finite, or
            randomness that the seed does not control. The message says which.

    Example:
        >>> rdsa.check(sequencing_problem([3, 2, 1]))  # it passes, and so says nothing
    """
    if not problem.neighbours:
        return
    form = problem.form
    logs = [_walk(problem, seed)[0] for seed in range(_STARTS)]
    log = np.concatenate(logs)
    is_object = form.state_of is not None
    for column, function in ((_BEFORE, "energy"), (_AFTER, "energy"), (_DELTA, form.mover)):
        bad = form.sign * log[~np.isfinite(log[:, column]), column]
        if len(bad):
            message = f"{function}() gave {'NaN' if np.isnan(bad[0]) else bad[0]}; energies must be finite"
            if np.isinf(bad[0]):
                message += ". For what is not allowed, add a penalty and define violation()"
            raise InputError(message)
    if log[:, _CHANGED_BY_PROPOSE].any():
        raise InputError("propose() changed the solution; only apply() may do that")
    if not log[:, _CHANGED_BY_APPLY].any() and len(log) >= _FEWEST_UNCHANGED:
        mover = "apply" if form.mover == "propose" else form.mover
        what = "state" if is_object else "the solution"
        raise InputError(f"the move never changes anything: {mover}() left {what} as it was {len(log)} times")
    if form.mover != "propose" and (np.abs(log[:, _DRIFT]) > _tolerance(log)).any():
        hint = "Keep in state all that move() changes" if is_object else "It must depend on the solution alone"
        raise InputError(f"energy() gave two values for one solution. {hint}")
    if fault := _wrong_delta(log, problem):
        raise InputError(fault)
    again = _walk(problem, 0)[0][: len(logs[0])]
    if not np.array_equal(logs[0][: len(again)], again):
        sources = "random or numpy.random" if is_object else "the rng passed in"
        if form.draws_globally and not is_object:
            sources += ", random or numpy.random"
        rest = "keep in state all that move() changes" if is_object else "reset working tables in start()"
        raise InputError(f"the same seed gave different moves: draw only from {sources}, and {rest}")
    if problem.restore and form.trusts_restore and form.mover == "propose" and (fault := _fault_after_restore(problem)):
        raise InputError(f"after restore(), there is a {fault}")


def is_restorable(problem: Problem) -> bool:
    """Whether a walk can go on from any solution. Without `restore`, it can if no working table is misled."""
    if (problem.restore and problem.form.trusts_restore) or not problem.neighbours:
        return True
    try:
        return not (user_functions_in(problem.moves.propose) and _fault_after_restore(problem))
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


def _tolerance(log: Floats) -> float:
    return float(1e-6 * np.abs(log[:, _AFTER] - log[:, _BEFORE]).mean() + 1e-12 * np.abs(log[:, _BEFORE]).max())


def _wrong_delta(log: Floats, problem: Problem) -> str | None:
    before, delta, after = 0.0 + problem.form.sign * log[:, [_BEFORE, _DELTA, _AFTER]].T
    wrong = np.flatnonzero(np.abs(after - before - delta) > _tolerance(log))
    if not len(wrong):
        return None
    first = wrong[0]
    return (
        f"wrong delta in {len(wrong)} of {len(log)} moves: {problem.form.mover}() gave {delta[first]:.10g} where "
        f"energy() went from {before[first]:.10g} to {after[first]:.10g}, "
        f"a change of {after[first] - before[first]:.10g}"
    )


def _fault_after_restore(problem: Problem) -> str | None:
    """The fault of walks that begin at another solution than the one for which `start` set the tables."""
    logs = [_walk(problem, seed, _walk(problem, _STARTS + seed)[1])[0] for seed in range(_STARTS)]
    return _wrong_delta(np.concatenate(logs), problem)


def _walk(problem: Problem, seed: int, start: Solution | None = None, moves: int = _MOVES) -> tuple[Floats, Solution]:
    """A row of the log a move, and the solution that they end on."""
    log = np.zeros((moves, _CHANGED_BY_APPLY + 1))
    functions = functions_of(problem)
    solution = problem.form.blank(problem.size)
    previous = problem.form.blank(problem.size)
    arguments = (solution, previous, solution[:0].copy() if start is None else start, problem.data, new_rng(seed), log)
    if is_compilable(functions):
        walk = compile_for(_logged_walk, arguments, functions, checked=True)
    else:
        walk = in_python(_logged_walk, functions)
    with problem.form.running(seed):
        made = walk(*arguments)
    if made < 0:
        raise InputError("start() never writes to the solution; fill it in place, as in solution[:] = ...")
    return log[:made], solution


@jitable
def _logged_walk(
    functions: ProblemFunctions,
    solution: Solution,
    previous: Solution,
    given: Solution,
    data: Any,
    rng: Rng,
    log: Floats,
) -> int:
    """Returns the moves made, or −1 if `start` wrote nothing, without which there is nothing to walk from."""
    start, energy, propose, apply, restore = functions
    start(solution, data, rng)
    if not _catch_up(previous, solution):
        # It may have written zeros over the zeros it was given.
        fill(solution, -1)
        fill(previous, -1)
        start(solution, data, rng)
        if not _catch_up(previous, solution):
            return -1
        fill(solution, 0)
        start(solution, data, rng)
    if len(given):
        copy(given, solution)
        restore(solution, data)
    _catch_up(previous, solution)
    reached = float(energy(solution, data))
    deadline = now() + _SECONDS
    for step in range(len(log)):
        if step >= _FEWEST_MOVES and now() > deadline:
            return step
        log[step, _BEFORE] = reached
        if step % 2:
            propose(solution, data, rng)  # a rejected move must leave no mark
        if step % 4 == 1:
            log[step, _DRIFT] = energy(solution, data) - reached
        move, log[step, _DELTA] = propose(solution, data, rng)
        log[step, _CHANGED_BY_PROPOSE] = _catch_up(previous, solution)
        apply(solution, data, move)
        log[step, _CHANGED_BY_APPLY] = _catch_up(previous, solution)
        reached = log[step, _AFTER] = float(energy(solution, data))
    return len(log)


def _catch_up(previous: Solution, solution: Solution) -> int:
    """Copy `solution` over `previous`, and count the entries that differed."""
    if solution.dtype.hasobject:
        differences = int(previous[0] is not solution[0] and as_json(previous[0]) != as_json(solution[0]))
    else:
        differences = int(np.count_nonzero(previous != solution))
    previous[:] = solution
    return differences


@compiled_form_of(_catch_up)
def _compiled_catch_up(previous: Solution, solution: Solution) -> int:
    differences = 0
    for index in range(len(solution)):
        differences += 1 if previous[index] != solution[index] else 0
        previous[index] = solution[index]
    return differences
