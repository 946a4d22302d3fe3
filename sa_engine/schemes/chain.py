"""The number of moves at each temperature: the paper's factor B, and a share of the budget."""

import math
from dataclasses import dataclass

from sa_engine.errors import require_positive
from sa_engine.observations import Run, ended_where_it_began
from sa_engine.schemes.base import ChainLength


class ConstantLength(ChainLength):
    """B1: every chain has L_B moves.

    Args:
        length: L_B. It is in moves, or in neighbourhoods if the schedule is relative.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.ConstantLength(length=40))
        constant length (length = 40)
    """

    key, title = "constant", "constant length"


class Recirculation(ChainLength):
    """B2: L_B moves, and L_B more (once) if they ended on the energy they began with.

    Args:
        length: L_B. It is in moves, or in neighbourhoods if the schedule is relative.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.Recirculation(length=40))
        recirculation (length = 40)
    """

    def repeats(self, run: Run) -> bool:
        return ended_where_it_began(run.chain)


class ExponentialLength(ChainLength):
    """B3: the next chain has L_B + ⌊L_B·F⌋ moves, F = 1 − exp(−(f_h − f_l)/f_h) (after Ali et al., 2002).

    Args:
        length: L_B. It is in moves, or in neighbourhoods if the schedule is relative.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.ExponentialLength(length=40))
        exponential length (length = 40)
    """

    key, title = "exponential", "exponential length"

    def next_length(self, run: Run) -> int:
        chain, base = run.chain, run.base_length
        if not chain.highest > chain.lowest:
            return base
        # This is f_h for positive energies, and keeps F within 0..1 for zero and negative ones.
        magnitude = max(abs(chain.highest), abs(chain.lowest))
        return base + int(base * (1.0 - math.exp(-(chain.highest - chain.lowest) / magnitude)))


@dataclass(frozen=True)
class BudgetShare(ChainLength):
    """Every chain has the share `length` of the budget, but no fewer than ten moves.

    Args:
        length: The share, between 0 and 1.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.BudgetShare(length=0.01))
        a share of the budget (length = 0.01)
    """

    title = "a share of the budget"
    length: float = 0.001

    def __post_init__(self) -> None:
        require_positive(self, "length", under=1)

    def next_length(self, run: Run) -> int:
        return max(10, int(self.length * run.planned))
