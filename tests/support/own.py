"""Schemes as a user would write them, and a small study that has them as levels."""

SCHEMES = """
import math
from dataclasses import dataclass

from rdsa import schemes


@dataclass(frozen=True)
class Logarithmic(schemes.Cooling):
    speed: float = 1.0

    def cool(self, run):
        return run.first_temperature / (1 + self.speed * math.log(1 + run.chains))


class FiveChains(schemes.Stopping):
    def stops(self, run):
        return run.chains >= 5


class EveryOther(schemes.Acceptance):
    state_size = 1

    def accepts(self, candidate):
        self.state[0] = 1 - self.state[0]
        return candidate.delta <= self.state[0] * candidate.temperature
"""


def with_own_schemes(file, coolings="[geometric,logarithmic]"):
    return [
        *(f"schemes=['{file}']", "budget.evaluations=2000", "problem=I-6", "problem.test=[I-6]"),
        *("replicates=1", "confirm.replicates=1", "compare.replicates=2"),
        *(f"factors.C.levels={coolings}", "+signals.cooling.logarithmic.speed=[5,20]"),
        *("factors.D.levels=[five_chains,budget]", "+factors.E={part:acceptance,levels:[metropolis,every_other]}"),
    ]
