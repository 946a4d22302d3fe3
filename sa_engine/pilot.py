"""The pilot: a random walk that measures the size of a problem's steps."""

import math

from sa_engine.clock import account
from sa_engine.jit import jitable, release
from sa_engine.state import Functions, Limits, State, Walker

LARGEST_SHARE = 0.2  # of a budget


@jitable
def walk_pilot(functions: Functions, limits: Limits, walker: Walker, state: State) -> None:
    run, pilot = state.run, state.run.pilot
    energy = mean = squares = climbed = travelled = 0.0
    while run.evaluations < limits.pilot_moves and run.spent < LARGEST_SHARE:
        move, delta = functions.propose(walker.solution, walker.data, walker.rng)
        functions.apply(walker.solution, walker.data, move)
        release(move)
        run.evaluations += 1
        energy += delta
        offset = energy - mean
        mean += offset / run.evaluations
        squares += offset * (energy - mean)
        pilot.uphill += 1 if delta > 0 else 0
        pilot.downhill += 1 if delta < 0 else 0
        climbed += max(delta, 0.0)
        travelled += abs(delta)
        account(state, limits, walker)
    pilot.deviation = math.sqrt(squares / max(run.evaluations - 1, 1))
    pilot.mean_uphill = climbed / max(pilot.uphill, 1)
    pilot.mean_step = travelled / max(pilot.uphill + pilot.downhill, 1)
