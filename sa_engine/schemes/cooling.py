"""How the temperature falls after each chain, whatever the budget: the paper's factor C."""

from dataclasses import dataclass

from sa_engine.errors import InputError, require_positive
from sa_engine.observations import Run, change_rate
from sa_engine.schemes.base import Cooling


@dataclass(frozen=True)
class Geometric(Cooling):
    """C1: T ← αT.

    Args:
        alpha: α, between 0 and 1.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.Geometric(alpha=0.95))
        geometric (alpha = 0.95)
    """

    alpha: float

    def __post_init__(self) -> None:
        require_positive(self, "alpha", under=1)

    def cool(self, run: Run) -> float:
        return self.alpha * run.temperature


@dataclass(frozen=True)
class LundyMees(Cooling):
    """C2: T ← T/(1 + βT), β = (T₁ − T_F)/(steps·T₁·T_F) (Lundy and Mees, 1986).

    `steps` is L_B − 1 unless given. Where T₁ ≤ T_F, T_F is T₁ / `fallback_divisor`.

    Args:
        final_temperature: T_F.
        steps: The chains in which T_F is reached.
        fallback_divisor: A number above 1.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.LundyMees(final_temperature=1))
        Lundy–Mees (final_temperature = 1)
    """

    title = "Lundy–Mees"
    final_temperature: float
    steps: int | None = None
    fallback_divisor: float = 10

    def __post_init__(self) -> None:
        require_positive(self, "final_temperature", "fallback_divisor")
        if self.steps is not None:
            require_positive(self, "steps", whole=True)
        if self.fallback_divisor <= 1:
            raise InputError(f"fallback_divisor must be above 1, not {self.fallback_divisor!r}")

    def cool(self, run: Run) -> float:
        first = run.first_temperature
        final = self.final_temperature * run.unit
        if not first > final:
            final = first / self.fallback_divisor
        beta = (first - final) / first / final / (self.steps if self.steps else max(run.base_length - 1, 1))
        return run.temperature / (1.0 + beta * run.temperature)


@dataclass(frozen=True)
class AdaptiveGeometric(Cooling):
    """C3: α_min if the change rate exceeds the mean acceptance probability of uphill candidates, else α_max.

    Args:
        alpha_max: The factor of slow cooling, between 0 and 1.
        alpha_min: That of fast cooling, which is no higher.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.AdaptiveGeometric(alpha_max=0.99, alpha_min=0.9))
        adaptive geometric (alpha_max = 0.99, alpha_min = 0.9)
    """

    key, title = "adaptive", "adaptive geometric"
    alpha_max: float
    alpha_min: float

    def __post_init__(self) -> None:
        require_positive(self, "alpha_max", "alpha_min", under=1)
        if self.alpha_min > self.alpha_max:
            raise InputError(f"alpha_min ({self.alpha_min}) must not exceed alpha_max ({self.alpha_max})")

    def cool(self, run: Run) -> float:
        mean_probability = run.chain.uphill_probability / max(run.chain.uphill, 1)
        return (self.alpha_min if change_rate(run.chain) > mean_probability else self.alpha_max) * run.temperature
