"""A quick test of a problem's functions against each other, before they are trusted with a sweep."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sa_engine.compiler import bind
from sa_engine.errors import InputError
from sa_engine.jit import jitable
from sa_engine.loop import fill
from sa_engine.problem import Apply, Energy, Problem, Propose, Solution, Start
from sa_engine.rng import Rng, new_rng

_STARTS, _MOVES = 3, 200
_BEFORE, _DELTA, _AFTER, _CHANGED_BY_PROPOSE, _CHANGED_BY_APPLY = range(5)


def check(problem: Problem) -> None:
    """Raise InputError naming a wrong delta, a move that never changes anything, a NaN or outside randomness."""
    if not problem.neighbours:
        return
    logs = [_log(problem, seed) for seed in range(_STARTS)]
    log = np.concatenate(logs)
    for column, function in ((_BEFORE, "energy"), (_DELTA, "propose"), (_AFTER, "energy")):
        bad = log[~np.isfinite(log[:, column]), column]
        if len(bad):
            raise InputError(f"{function}() gave {'NaN' if np.isnan(bad[0]) else bad[0]}; energies must be finite")
    if log[:, _CHANGED_BY_PROPOSE].any():
        raise InputError("propose() changed the solution; only apply() may do that")
    if not log[:, _CHANGED_BY_APPLY].any():
        raise InputError(f"the move never changes anything: apply() left the solution as it was {len(log)} times")
    before, delta, after = log[:, _BEFORE], log[:, _DELTA], log[:, _AFTER]
    tolerance = 1e-6 * np.abs(after - before).mean() + 1e-12 * np.abs(before).max()
    wrong = np.flatnonzero(np.abs(after - before - delta) > tolerance)
    if len(wrong):
        first = wrong[0]
        raise InputError(
            f"wrong delta in {len(wrong)} of {len(log)} moves: propose() gave {delta[first]:.10g} where energy() went "
            f"from {before[first]:.10g} to {after[first]:.10g}, a change of {after[first] - before[first]:.10g}"
        )
    if not np.array_equal(logs[0], _log(problem, 0)):
        raise InputError(
            "the same seed gave different moves: draw only from the rng passed in, and reset working tables in start()"
        )


def _log(problem: Problem, seed: int) -> NDArray[np.float64]:
    log = np.zeros((_MOVES, 5))
    solution, previous = np.zeros(problem.size, dtype=np.int32), np.zeros(problem.size, dtype=np.int32)
    arguments = (solution, previous, problem.data, new_rng(seed), log)
    if not bind(_logged_walk, arguments, problem.moves, checked=True)(*arguments):
        raise InputError("start() never writes to the solution; fill it in place, as in solution[:] = ...")
    return log


@jitable
def _logged_walk(
    start: Start,
    energy: Energy,
    propose: Propose,
    apply: Apply,
    solution: Solution,
    previous: Solution,
    data: Any,
    rng: Rng,
    log: NDArray[np.float64],
) -> bool:
    """Returns whether `start` wrote anything, without which there is nothing to walk from."""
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
