"""A complete annealing algorithm: one scheme for each of its four parts."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

from sa_engine.errors import InputError
from sa_engine.schemes import BY_PART
from sa_engine.schemes.base import Rule, require_positive
from sa_engine.schemes.chain import ChainLength
from sa_engine.schemes.cooling import Cooling
from sa_engine.schemes.initial import Initial
from sa_engine.schemes.stopping import Stopping

_MOST_MOVES = 2**60


class Settings(NamedTuple):
    """A schedule scaled to one problem, in the form that the loop reads."""

    initial: Rule
    chain: Rule
    cooling: Rule
    stopping: Rule
    base_length: int
    pilot_moves: int
    max_evaluations: int
    fallback_temperature: float
    relative: bool


@dataclass(frozen=True)
class Schedule:
    """With `relative`, temperatures count in the pilot's mean energy step and lengths in neighbourhoods.

    Otherwise temperatures are energies, and lengths are moves on a problem with up to `reference_neighbours`
    neighbours and grow in proportion beyond that. `max_evaluations` grows in that same proportion in both cases.
    """

    initial: Initial
    chain: ChainLength
    cooling: Cooling
    stopping: Stopping
    _: KW_ONLY
    relative: bool = False
    pilot_moves: int = 200
    fallback_temperature: float = 1.0
    max_evaluations: int = 10_000_000
    reference_neighbours: int = 4950

    def __post_init__(self) -> None:
        for part, schemes in BY_PART.items():
            if type(getattr(self, part)) not in schemes.values():
                names = ", ".join(scheme.__name__ for scheme in schemes.values())
                raise InputError(f"{part} must be one of {names}, not {getattr(self, part)!r}")
        require_positive(self, "pilot_moves", "max_evaluations", "reference_neighbours", whole=True)
        require_positive(self, "fallback_temperature")

    def settings(self, neighbours: int) -> Settings:
        cap = min(round(self.max_evaluations * self._growth(neighbours)), _MOST_MOVES)
        return Settings(
            self.initial.rule(),
            self.chain.rule(),
            self.cooling.rule(),
            self.stopping.rule(),
            base_length=min(max(1, round(self.chain.length * self._moves_per_length(neighbours))), _MOST_MOVES),
            pilot_moves=min(int(self.pilot_moves), cap),
            max_evaluations=cap,
            fallback_temperature=float(self.fallback_temperature),
            relative=bool(self.relative),
        )

    def with_base_length(self, moves: int, neighbours: int) -> "Schedule":
        """This schedule with L_B set to come to `moves` on a problem with that many neighbours."""
        return replace(self, chain=replace(self.chain, length=moves / self._moves_per_length(neighbours)))

    def _growth(self, neighbours: int) -> float:
        return max(1.0, neighbours / self.reference_neighbours)

    def _moves_per_length(self, neighbours: int) -> float:
        return max(1, neighbours) if self.relative else self._growth(neighbours)
