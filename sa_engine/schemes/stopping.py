"""Factor D: when to stop. The test follows each chain and its cooling step."""

from dataclasses import dataclass

from sa_engine.jit import jitable
from sa_engine.observations import Chain, change_rate
from sa_engine.schemes.base import Rule, Scheme, require_positive

REASONS = ("temperature", "unchanged", "change_rate", "evaluation_cap", "no_move", "halted")
TEMPERATURE, UNCHANGED, CHANGE_RATE, EVALUATION_CAP, NO_MOVE, HALTED = range(len(REASONS))


class Stopping(Scheme):
    """A way to decide that a run is over. Its kind is the stop reason it gives."""


@dataclass(frozen=True)
class FinalTemperature(Stopping):
    """D1: stop when T < T_F."""

    kind, key, title = TEMPERATURE, "temperature", "final temperature"
    temperature: float

    def __post_init__(self) -> None:
        require_positive(self, "temperature")


@dataclass(frozen=True)
class UnchangedChains(Stopping):
    """D2: stop when R chains in a row each ended on the energy they began with (Youssef et al., 1991)."""

    kind, key, title = UNCHANGED, "unchanged", "unchanged chains"
    chains: int

    def __post_init__(self) -> None:
        require_positive(self, "chains", whole=True)


@dataclass(frozen=True)
class LowChangeRate(Stopping):
    """D3: stop when a chain's change rate is under F_min (Johnson et al., 1989)."""

    kind, key, title = CHANGE_RATE, "change_rate", "low change rate"
    rate: float

    def __post_init__(self) -> None:
        require_positive(self, "rate", under=1)


@jitable
def stops(rule: Rule, temperature: float, chain: Chain, unchanged_chains: int, unit: float) -> bool:
    kind, limit, _, _ = rule
    if kind == TEMPERATURE:
        return temperature < limit * unit
    if kind == UNCHANGED:
        return unchanged_chains >= limit
    return change_rate(chain) < limit
