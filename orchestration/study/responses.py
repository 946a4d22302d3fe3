"""The two responses, on the scale that their S/N ratios are taken on."""

from dataclasses import dataclass

import numpy as np

from orchestration.taguchi.linear_model import Floats

RESPONSES = ("energy", "evaluations")
_FLOOR = 0.01  # excesses well under this share of the range count as equally good


@dataclass(frozen=True)
class Scale:
    """Makes responses comparable across instances, and positive whatever the sign of the energy.

    Energy becomes 0.01 plus its excess over the sweep's best, as a share of the range from a random start to that
    best. Evaluations become a share of the sweep's mean. Each field has a value a problem.
    """

    best: Floats
    span: Floats
    effort: Floats

    @classmethod
    def of(cls, energy: Floats, start_energy: Floats, evaluations: Floats) -> "Scale":
        best = energy.min(axis=(1, 2), keepdims=True)
        span = (start_energy - best).mean(axis=(1, 2), keepdims=True)
        return cls(best, np.where(span > 0, span, 1.0), evaluations.mean(axis=(1, 2), keepdims=True))

    def apply(self, energy: Floats, evaluations: Floats) -> tuple[Floats, Floats]:
        excess = (energy - self.best) / self.span
        # A later stage can beat the sweep's best. The curve then bends towards zero, and keeps its order.
        return np.where(excess >= 0, _FLOOR + excess, _FLOOR**2 / (_FLOOR + np.abs(excess))), evaluations / self.effort
