"""Factor C: how the temperature falls after each chain."""

from dataclasses import dataclass

from sa_engine.errors import InputError
from sa_engine.jit import jitable
from sa_engine.observations import Chain, change_rate
from sa_engine.schemes.base import Rule, Scheme, require_positive

GEOMETRIC, LUNDY_MEES, ADAPTIVE = range(3)


class Cooling(Scheme):
    """A way to lower the temperature."""


@dataclass(frozen=True)
class Geometric(Cooling):
    """C1: T ← αT."""

    kind, key, title = GEOMETRIC, "geometric", "geometric"
    alpha: float

    def __post_init__(self) -> None:
        require_positive(self, "alpha", under=1)


@dataclass(frozen=True)
class LundyMees(Cooling):
    """C2: T ← T/(1 + βT), β = (T₁ − T_F)/(steps·T₁·T_F) (Lundy and Mees, 1986).

    `steps` is L_B − 1 unless given. Where T₁ ≤ T_F, T_F is T₁ / `fallback_divisor`.
    """

    kind, key, title = LUNDY_MEES, "lundy_mees", "Lundy–Mees"
    final_temperature: float
    steps: int | None = None
    fallback_divisor: float = 10

    def __post_init__(self) -> None:
        require_positive(self, "final_temperature", "fallback_divisor")
        if self.steps is not None:
            require_positive(self, "steps", whole=True)
        if self.fallback_divisor <= 1:
            raise InputError(f"fallback_divisor must be above 1, not {self.fallback_divisor!r}")


@dataclass(frozen=True)
class AdaptiveGeometric(Cooling):
    """C3: α_min if the change rate exceeds the mean acceptance probability of uphill candidates, else α_max."""

    kind, key, title = ADAPTIVE, "adaptive", "adaptive geometric"
    alpha_max: float
    alpha_min: float

    def __post_init__(self) -> None:
        require_positive(self, "alpha_max", "alpha_min", under=1)
        if self.alpha_min > self.alpha_max:
            raise InputError(f"alpha_min ({self.alpha_min}) must not exceed alpha_max ({self.alpha_max})")


@jitable
def needs_uphill_probability(rule: Rule) -> bool:
    return rule[0] == ADAPTIVE


@jitable
def cooled(rule: Rule, temperature: float, chain: Chain, first: float, base_length: int, unit: float) -> float:
    """The next temperature, in a run that began at temperature `first`."""
    if rule[0] == GEOMETRIC:
        return rule[1] * temperature
    if rule[0] == ADAPTIVE:
        _, alpha_max, alpha_min, _ = rule
        mean_probability = chain.uphill_probability / max(chain.uphill, 1)
        return (alpha_min if change_rate(chain) > mean_probability else alpha_max) * temperature
    _, final, steps, fallback_divisor = rule
    final = final * unit if first > final * unit else first / fallback_divisor
    beta = (first - final) / first / final / (steps if steps > 0 else max(base_length - 1.0, 1.0))
    return temperature / (1.0 + beta * temperature)
