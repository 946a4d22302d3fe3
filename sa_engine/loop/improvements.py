"""A run's best energy so far, against its evaluations and its seconds, in a table of bounded length."""

from typing import Any

import numpy as np

from sa_engine.compile.marks import jitable
from sa_engine.forms.form import BEST, VIOLATION
from sa_engine.loop.clock import now
from sa_engine.loop.state import Controls, State
from sa_engine.observations import Floats

MOST_IMPROVEMENTS = 64
EVALUATIONS, SECONDS, ENERGY = range(3)  # the columns


@jitable
def note_improvement(controls: Controls, state: State) -> None:
    """Add a row if the best feasible energy has fallen since the last. The loop asks after each stretch."""
    rows, feasible = controls.improvements, controls.best_feasible
    if len(rows) == 0:
        return
    energy, evaluations = state.run.best_energy, state.best_found_at
    if len(feasible):
        energy, evaluations = feasible[BEST] if feasible[VIOLATION] <= 0 else np.inf, state.run.evaluations
    if energy < (rows[state.improvements - 1, ENERGY] if state.improvements else np.inf):
        count = room_for_one(rows, state.improvements, EVALUATIONS)
        rows[count, EVALUATIONS], rows[count, SECONDS], rows[count, ENERGY] = evaluations, now() - state.began, energy
        state.improvements = count + 1


@jitable
def room_for_one(rows: Any, count: int, effort: int) -> int:
    """The number of rows in use, after one has gone from a full table: the one that the next follows soonest.

    So the table never claims an energy earlier than it was reached, and is as fine as it can be on a log scale.
    """
    if count < len(rows):
        return count
    dropped, least = 1, np.inf
    for row in range(1, count - 1):
        ratio = rows[row + 1][effort] / (rows[row][effort] + 1e-12)
        if ratio < least:
            dropped, least = row, ratio
    for row in range(dropped, count - 1):
        for column in range(3):
            rows[row][column] = rows[row + 1][column]
    return count - 1


def ending_at(rows: Floats, energy: float, evaluations: float, seconds: float) -> Floats:
    """The rows, made to end at a run's result. Summed deltas drift, and a program may misreport."""
    if len(rows) and rows[-1, ENERGY] == energy:
        return rows
    is_worse = rows[:, ENERGY] > energy + 1e-9 * abs(energy)
    is_near = np.isclose(rows[:, ENERGY], energy, rtol=1e-9, atol=0)
    when = rows[is_near][0, :ENERGY] if is_near.any() else (evaluations, seconds)
    return np.vstack([rows[is_worse][: MOST_IMPROVEMENTS - 1], [*when, energy]])
