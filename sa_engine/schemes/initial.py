"""Factor A: the initial temperature T₁."""

import math
from dataclasses import dataclass

from sa_engine.jit import jitable
from sa_engine.observations import Pilot
from sa_engine.schemes.base import Rule, Scheme, require_positive

CONSTANT, SPREAD, ACCEPTANCE = range(3)


class Initial(Scheme):
    """A way to set the initial temperature."""


@dataclass(frozen=True)
class ConstantTemperature(Initial):
    """A1: T₁ is given."""

    kind, key, title = CONSTANT, "constant", "constant temperature"
    temperature: float

    def __post_init__(self) -> None:
        require_positive(self, "temperature")


@dataclass(frozen=True)
class EnergySpread(Initial):
    """A2: T₁ = k·σ with k = −3 / ln p, so a rise of 3σ is accepted with probability p (Huang et al., 1986)."""

    kind, key, title = SPREAD, "spread", "energy spread"
    probability: float

    def __post_init__(self) -> None:
        require_positive(self, "probability", under=1)


@dataclass(frozen=True)
class AcceptanceRatio(Initial):
    """A3: T₁ = −Δ⁺ / ln(m₁(a₀ − 1)/m₂ + a₀), which accepts a share a₀ of moves (Aarts and Van Laarhoven, 1987)."""

    kind, key, title = ACCEPTANCE, "acceptance", "acceptance ratio"
    ratio: float

    def __post_init__(self) -> None:
        require_positive(self, "ratio", under=1)


@jitable
def needs_pilot(rule: Rule) -> bool:
    return rule[0] != CONSTANT


@jitable
def initial_temperature(rule: Rule, pilot: Pilot, unit: float) -> float:
    """T₁, or 0 where the pilot yields none."""
    kind, value, _, _ = rule
    if kind == CONSTANT:
        return value * unit
    if kind == SPREAD:
        return -3.0 / math.log(value) * pilot.deviation
    if pilot.uphill == 0:
        return 0.0
    uphill_share = pilot.downhill * (value - 1.0) / pilot.uphill + value
    return -pilot.mean_uphill / math.log(uphill_share) if uphill_share > 0.0 else 0.0
