"""How a problem departs from four functions that lower the energy of 32-bit integers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.forms.seeding import seeded

CURRENT, BEST, VIOLATION = range(3)


class BestFeasible(NamedTuple):
    """The best of the least violating solutions that a run has visited."""

    solution: NDArray[Any]
    figures: NDArray[np.float64]  # the walk's present energy, and this solution's energy and violation


@dataclass(frozen=True, eq=False)
class Form:
    """The usual form has every field at its default."""

    kind: type = np.int32  # of a solution's entries. An object's state is one entry, whatever its size
    sign: int = 1  # −1 where the energies are the user's values negated
    mover: str = "propose"  # the user's name for what makes a move
    draws_globally: bool = False  # from `random` or `numpy.random`
    trusts_restore: bool = True  # or else `restore` sets only a wrapper's tables, and none of the user's
    record: BestFeasible | None = None  # where there are constraints
    reset: Callable[[int], None] | None = None  # puts an object back as it was set up, and seeds its own generators
    state_of: Callable[[NDArray[Any]], Any] | None = None  # an object's state, from a solution
    owner: Any = None  # a plain object itself

    def blank(self, size: int) -> NDArray[Any]:
        return np.zeros(1 if self.kind is object else size, dtype=self.kind)

    @contextmanager
    def running(self, seed: int) -> Iterator[None]:
        """Inside, nothing is left of any earlier run."""
        if self.record:
            self.record.figures.fill(np.inf)
        if self.reset:
            self.reset(seed)
        try:
            with seeded(seed if self.draws_globally else None):
                yield
        finally:
            if self.reset:
                self.reset(0)


PLAIN_FORM = Form()
