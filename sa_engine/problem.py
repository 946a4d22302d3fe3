"""The contract a problem fulfils."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.errors import InputError
from sa_engine.forms.form import USUAL, Form
from sa_engine.rng import Rng

if TYPE_CHECKING:
    from sa_engine.ranks import Ranking

Solution = NDArray[Any]

Start = Callable[[Solution, Any, Rng], None]
Energy = Callable[[Solution, Any], float]
Propose = Callable[[Solution, Any, Rng], tuple[Any, float]]
Apply = Callable[[Solution, Any, Any], None]
Restore = Callable[[Solution, Any], None]


class Moves(NamedTuple):
    """Four functions. If all are written for Numba the loop is compiled with them; otherwise it runs as Python.

    start(solution, data, rng)     fills `solution` with a random start, and resets any working tables in `data`
    energy(solution, data)         the energy of any solution, from scratch and without the working tables
    propose(solution, data, rng)   returns (move, energy change) and leaves `solution` as it is
    apply(solution, data, move)    makes the move last proposed
    """

    start: Start
    energy: Energy
    propose: Propose
    apply: Apply


@dataclass(frozen=True, eq=False)
class Problem:
    """One instance to minimise. A solution is an array of `size` 32-bit integers.

    `neighbours` is the number of moves from a solution: chain lengths scale with it, and 0 means that no move is
    possible. `data` may hold working tables, so give each thread a problem of its own.

    `restore(solution, data)` sets those tables for any solution. A problem that has them needs it to begin from a given
    start, or to go back to its best. `rearranges` says that every solution holds the same values in some order.
    """

    moves: Moves
    data: Any
    size: int
    neighbours: int
    _: KW_ONLY
    restore: Restore | None = None
    rearranges: bool = False
    form: Form = USUAL  # internal: set for a user's file that is written in another form
    ranking: "Ranking | None" = None  # internal: set where objectives come in ranks

    def __post_init__(self) -> None:
        for name, least in (("size", 1), ("neighbours", 0)):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
