"""Factor B: the number of moves at each temperature."""

import math
from dataclasses import dataclass

from sa_engine.jit import jitable
from sa_engine.observations import Chain, ended_where_it_began
from sa_engine.schemes.base import Rule, Scheme, require_positive

CONSTANT, RECIRCULATION, EXPONENTIAL = range(3)


@dataclass(frozen=True)
class ChainLength(Scheme):
    """A way to set the chain length from a base length L_B, which the schedule scales to the problem."""

    length: float

    def __post_init__(self) -> None:
        require_positive(self, "length", under=1e12)


class ConstantLength(ChainLength):
    """B1: every chain has L_B moves."""

    kind, key, title = CONSTANT, "constant", "constant length"


class Recirculation(ChainLength):
    """B2: L_B moves, and L_B more (once) if they ended on the energy they began with."""

    kind, key, title = RECIRCULATION, "recirculation", "recirculation"


class ExponentialLength(ChainLength):
    """B3: the next chain has L_B + ⌊L_B·F⌋ moves, F = 1 − exp(−(f_h − f_l)/f_h) (after Ali et al., 2002)."""

    kind, key, title = EXPONENTIAL, "exponential", "exponential length"


@jitable
def recirculates(rule: Rule, chain: Chain) -> bool:
    return rule[0] == RECIRCULATION and ended_where_it_began(chain)


@jitable
def next_length(rule: Rule, base: int, chain: Chain) -> int:
    if rule[0] != EXPONENTIAL or not chain.highest > chain.lowest:
        return base
    # This is f_h for positive energies, and keeps F within 0..1 for zero and negative ones.
    magnitude = max(abs(chain.highest), abs(chain.lowest))
    return base + int(base * (1.0 - math.exp(-(chain.highest - chain.lowest) / magnitude)))
