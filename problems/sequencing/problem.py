"""A demand as a problem for the annealer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from problems.sequencing import runs, swap
from problems.sequencing.model import DEFAULT_WEIGHTS, Weights, checked_demand, line_for
from sa_engine import InputError, Problem

MOVE_TYPES = {"swap": swap, "runs": runs}
SPACE: dict[str, dict[str, Any]] = {"move": {"levels": list(MOVE_TYPES), "default": "runs"}}


def sequencing_problem(demand: Sequence[int], weights: Weights = DEFAULT_WEIGHTS, move: str = "swap") -> Problem:
    """A solution lists a model's index in `demand` for each position. `move` is "swap" or "runs"."""
    if move not in MOVE_TYPES:
        raise InputError(f"move must be one of {', '.join(MOVE_TYPES)}, not {move!r}")
    units = checked_demand(demand)
    total = int(units.sum())
    neighbours = total * (total - 1) // 2 if np.count_nonzero(units) > 1 else 0
    chosen = MOVE_TYPES[move]
    tables = chosen.tables_for(line_for(units, weights))
    return Problem(chosen.MOVES, tables, total, neighbours, restore=chosen.restore, rearranges=True)
