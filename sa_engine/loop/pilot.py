"""The pilot: a random walk that measures the size of a problem's steps."""

import math

from sa_engine.compile.marks import jitable
from sa_engine.loop.actions import RANDOM_MOVE
from sa_engine.loop.clock import update_progress
from sa_engine.loop.indirect import Callback, call_back
from sa_engine.loop.state import Controls, Limits, State

LARGEST_SHARE = 0.2  # of a budget


@jitable
def walk_pilot(problem: Callback, limits: Limits, controls: Controls, state: State) -> None:
    run, pilot = state.run, state.run.pilot
    energy = mean = squares = climbed = travelled = 0.0
    made = 0
    while run.evaluations < limits.pilot_moves and run.spent < LARGEST_SHARE:
        delta = call_back(problem, RANDOM_MOVE, 1)
        run.evaluations += 1
        update_progress(state, limits, controls)
        if delta == math.inf:  # a move that is not allowed
            continue
        made += 1
        energy += delta
        offset = energy - mean
        mean += offset / made
        squares += offset * (energy - mean)
        pilot.uphill += 1 if delta > 0 else 0
        pilot.downhill += 1 if delta < 0 else 0
        climbed += max(delta, 0.0)
        travelled += abs(delta)
    pilot.deviation = math.sqrt(squares / max(made - 1, 1))
    pilot.mean_uphill = climbed / max(pilot.uphill, 1)
    pilot.mean_step = travelled / max(pilot.uphill + pilot.downhill, 1)
