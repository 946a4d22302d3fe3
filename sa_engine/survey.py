"""The survey: a short descent that finds a sound range of temperatures.

Steps from a random solution say little about those among good ones, and their mean says little when they span orders of
magnitude. So the survey descends, keeps a histogram of the uphill steps that it refuses on the way, and solves for the
temperatures at which given shares of them would be accepted. The run goes on from where the descent ends.
"""

import math
from dataclasses import dataclass

from sa_engine.jit import jitable, separate
from sa_engine.observations import Candidate, Floats, Run
from sa_engine.schemes.base import Acceptance

_BINS, _BINS_AN_OCTAVE = 384, 4
# The histogram: the step that its middle bin holds, then a count and a sum of steps for each bin.
_CELLS = 1 + 2 * _BINS
_ROUNDING = 1e-12  # a step this small beside the energy is rounding error
_SHARE, _FEWEST_MOVES, _MOST_SWEEPS = 0.05, 200, 20


@dataclass(frozen=True)
class Descent(Acceptance):
    """Accepts no uphill move, and notes each in the histogram."""

    state_size = _CELLS

    def accepts(self, candidate: Candidate) -> bool:
        if candidate.delta > _ROUNDING * abs(candidate.energy):
            _note(self.state, candidate.delta)
        return candidate.delta <= 0


@separate
def _note(histogram: Floats, step: float) -> None:
    if histogram[0] == 0:
        histogram[0] = step
    place = int(max(0.0, min(_BINS / 2 + _BINS_AN_OCTAVE * math.log2(step / histogram[0]), _BINS - 1.0)))
    histogram[1 + 2 * place] += 1
    histogram[2 + 2 * place] += step


@jitable
def survey_length(run: Run) -> float:
    """In evaluations. A descent has ended long before it has tried each neighbour `_MOST_SWEEPS` times."""
    usual = min(_SHARE * run.planned, _MOST_SWEEPS * float(run.neighbours))
    return max(usual, min(_FEWEST_MOVES, run.planned / 4), 1.0)


@jitable
def fade(histogram: Floats) -> None:
    """Steps from early in the descent count for less, but still serve if no later ones come."""
    for cell in range(1, _CELLS):
        histogram[cell] *= 0.125


@jitable
def conclude(histogram: Floats, run: Run) -> None:
    """Set `run.survey`. Where nothing went uphill, it stays at zero."""
    run.survey.hot = temperature_accepting(histogram, hot_rate(run))
    run.survey.cold = temperature_accepting(histogram, cold_rate(run))


@jitable
def hot_rate(run: Run) -> float:
    return 0.03


@jitable
def cold_rate(run: Run) -> float:
    return 0.003


@separate
def temperature_accepting(histogram: Floats, rate: float) -> float:
    """The temperature at which Metropolis accepts the share `rate` of the noted steps, by bisection."""
    first, last, count = _BINS, 0, 0.0
    for place in range(_BINS):
        if histogram[1 + 2 * place] > 0:
            first, last, count = min(first, place), place, count + histogram[1 + 2 * place]
    if count == 0:
        return 0.0
    # Were all steps the smallest, or all the largest, these would be the answer.
    low = histogram[2 + 2 * first] / histogram[1 + 2 * first] / -math.log(rate)
    high = histogram[2 + 2 * last] / histogram[1 + 2 * last] / -math.log(rate)
    while high > 1.02 * low:
        middle, accepted = low * math.sqrt(high / low), 0.0
        for place in range(first, last + 1):
            steps = histogram[1 + 2 * place]
            if steps > 0:
                accepted += steps * math.exp(-histogram[2 + 2 * place] / steps / middle)
        if accepted > rate * count:
            high = middle
        else:
            low = middle
    return low
