"""The pilot: a random walk that measures the size of a problem's steps."""

import math

from sa_engine.compile.marks import jitable, release
from sa_engine.loop.clock import update_progress
from sa_engine.loop.state import Limits, ProblemFunctions, State, Workspace

LARGEST_SHARE = 0.2  # of a budget


@jitable
def walk_pilot(functions: ProblemFunctions, limits: Limits, workspace: Workspace, state: State) -> None:
    run, pilot = state.run, state.run.pilot
    energy = mean = squares = climbed = travelled = 0.0
    made = 0
    while run.evaluations < limits.pilot_moves and run.spent < LARGEST_SHARE:
        move, delta = functions.propose(workspace.solution, workspace.data, workspace.rng)
        if delta == math.inf:  # a move that is not allowed
            release(move)
            run.evaluations += 1
            update_progress(state, limits, workspace)
            continue
        functions.apply(workspace.solution, workspace.data, move)
        release(move)
        run.evaluations += 1
        made += 1
        energy += delta
        offset = energy - mean
        mean += offset / made
        squares += offset * (energy - mean)
        pilot.uphill += 1 if delta > 0 else 0
        pilot.downhill += 1 if delta < 0 else 0
        climbed += max(delta, 0.0)
        travelled += abs(delta)
        update_progress(state, limits, workspace)
    pilot.deviation = math.sqrt(squares / max(made - 1, 1))
    pilot.mean_uphill = climbed / max(pilot.uphill, 1)
    pilot.mean_step = travelled / max(pilot.uphill + pilot.downhill, 1)
