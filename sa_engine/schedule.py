"""A complete annealing algorithm: one scheme for each of its six parts, and perhaps a budget."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

from sa_engine import pilot, schemes
from sa_engine.budget import Budget
from sa_engine.catalogue import require_complete
from sa_engine.errors import InputError, require_positive
from sa_engine.schemes.base import PARTS, Scheme
from sa_engine.state import Limits

_MOST_MOVES = 2**60


class Settings(NamedTuple):
    """A schedule scaled to one problem."""

    schemes: tuple[Scheme, ...]  # in the order of the parts
    limits: Limits


@dataclass(frozen=True)
class Schedule:
    """With `relative`, temperatures count in the pilot's mean energy step and lengths in neighbourhoods.

    Otherwise temperatures are energies, and lengths are moves on a problem with up to `reference_neighbours`
    neighbours and grow in proportion beyond that. `max_evaluations` grows in that same proportion in both cases.
    A `budget` takes its place, and is the same on every problem.
    """

    initial: schemes.Initial
    chain: schemes.ChainLength
    cooling: schemes.Cooling
    stopping: schemes.Stopping
    _: KW_ONLY
    acceptance: schemes.Acceptance = field(default_factory=schemes.Metropolis)
    reheating: schemes.Reheating = field(default_factory=schemes.NoReheating)
    budget: Budget | None = None
    relative: bool = False
    pilot_moves: int = 200
    fallback_temperature: float = 1.0
    max_evaluations: int = 10_000_000
    reference_neighbours: int = 4950

    def __post_init__(self) -> None:
        for (part, base), scheme in zip(PARTS.items(), self.parts(), strict=True):
            if not isinstance(scheme, base):
                raise InputError(f"{part} must be a scheme derived from schemes.{base.__name__}, not {scheme!r}")
            require_complete(type(scheme))  # type: ignore[arg-type]
            scheme.require_numbers()
            if self.budget is None and "budget" in scheme.needs():
                raise InputError(f"the {part} scheme {scheme.key} needs a budget, in evaluations or seconds")
        if not isinstance(self.budget, Budget | None):
            raise InputError(f"budget must be Budget(evaluations=…) or Budget(seconds=…), not {self.budget!r}")
        require_positive(self, "pilot_moves", "max_evaluations", "reference_neighbours", whole=True)
        require_positive(self, "fallback_temperature")

    @classmethod
    def default(cls, budget: Budget) -> "Schedule":
        """The default annealer, which finds its own temperatures."""
        chosen = schemes.Surveyed(), schemes.BudgetShare(), schemes.BudgetGeometric(), schemes.BudgetSpent()
        return cls(*chosen, reheating=schemes.AmpleCycles(), budget=budget)

    def parts(self) -> tuple[Scheme, ...]:
        return tuple(getattr(self, part) for part in PARTS)

    def settings(self, neighbours: int) -> Settings:
        needs, budget = {need for scheme in self.parts() for need in scheme.needs()}, self.budget
        cap = round(self.max_evaluations * self._growth(neighbours)) if budget is None else budget.evaluations
        cap = int(min(cap or _MOST_MOVES, _MOST_MOVES))
        pilot_moves = min(self.pilot_moves, cap if budget is None else pilot.LARGEST_SHARE * cap)
        limits = Limits(
            base_length=min(max(1, round(self.chain.length * self._moves_per_length(neighbours))), _MOST_MOVES),
            neighbours=int(min(neighbours, _MOST_MOVES)),
            pilot_moves=int(pilot_moves) if self.relative or "pilot" in needs else 0,
            max_evaluations=cap,
            seconds=float(budget.seconds or 0) if budget else 0.0,
            has_budget=budget is not None,
            fallback_temperature=float(self.fallback_temperature),
            relative=bool(self.relative),
            surveys="survey" in needs,
            weighs_uphill="uphill" in needs,
            is_metropolis=type(self.acceptance) is schemes.Metropolis,
            from_best=bool(getattr(self.reheating, "from_best", False)),
        )
        return Settings(self.parts(), limits)

    def with_base_length(self, moves: int, neighbours: int) -> "Schedule":
        """This schedule with L_B set to come to `moves` on a problem with that many neighbours."""
        return replace(self, chain=replace(self.chain, length=moves / self._moves_per_length(neighbours)))

    def stretched(self, budget: Budget, factor: float) -> "Schedule":
        """This schedule for another budget, which allows `factor` times the evaluations of its own."""
        parts: dict[str, Any] = {part: getattr(self, part).stretched(factor) for part in PARTS}
        return replace(self, **parts, budget=budget)

    def _growth(self, neighbours: int) -> float:
        return max(1.0, neighbours / self.reference_neighbours)

    def _moves_per_length(self, neighbours: int) -> float:
        return max(1, neighbours) if self.relative else self._growth(neighbours)
