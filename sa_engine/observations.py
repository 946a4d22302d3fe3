"""What the loop measures and the schemes decide from."""

from typing import NamedTuple

from sa_engine.jit import jitable


class Pilot(NamedTuple):
    """A random walk that accepts every move."""

    deviation: float  # standard deviation of its energies
    downhill: int
    uphill: int
    mean_uphill: float
    mean_step: float  # mean |ΔE| of the moves that changed the energy


class Chain(NamedTuple):
    """The moves made at one temperature."""

    moves: int
    changes: int  # accepted moves that changed the energy
    net: float  # sum of their ΔE
    travelled: float  # sum of their |ΔE|
    highest: float
    lowest: float
    uphill: int  # uphill candidates, counted only when the cooling scheme needs them
    uphill_probability: float  # sum of their acceptance probabilities


@jitable
def change_rate(chain: Chain) -> float:
    return chain.changes / chain.moves


@jitable
def ended_where_it_began(chain: Chain) -> bool:
    """Steps that cancel leave a rounding error in proportion to their sizes, so that much counts as zero."""
    return abs(chain.net) <= 1e-13 * chain.travelled
