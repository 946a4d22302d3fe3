"""A demand as a problem for the annealer."""

from collections.abc import Sequence

import numpy as np

from problems.sequencing import runs, swap
from problems.sequencing.model import DEFAULT_WEIGHTS, Weights, checked_demand, line_for
from sa_engine import InputError, Problem

_MOVE_TYPES = {"swap": swap, "runs": runs}


def sequencing_problem(demand: Sequence[int], weights: Weights = DEFAULT_WEIGHTS, move: str = "swap") -> Problem:
    """A solution lists a model's index in `demand` for each position. `move` is "swap" or "runs"."""
    if move not in _MOVE_TYPES:
        raise InputError(f"move must be one of {', '.join(_MOVE_TYPES)}, not {move!r}")
    units = checked_demand(demand)
    total = int(units.sum())
    neighbours = total * (total - 1) // 2 if np.count_nonzero(units) > 1 else 0
    return Problem(_MOVE_TYPES[move].MOVES, _MOVE_TYPES[move].tables_for(line_for(units, weights)), total, neighbours)
