"""A demand as a problem for the annealer."""

from collections.abc import Sequence

import numpy as np

from problems.parameters import Space, require_level, require_within
from problems.sequencing import runs, swap
from problems.sequencing.model import DEFAULT_WEIGHTS, Weights, checked_demand, in_batches, line_for
from sa_engine import Problem

MOVE_TYPES = {"swap": swap, "runs": runs}
_OF_RUNS = {"when": {"move": ["runs"]}}
SPACE: Space = {
    "move": {"levels": list(MOVE_TYPES), "default": "runs"},
    "reach": {"low": 0.5, "high": 8.0, "log": True, "default": 2.0} | _OF_RUNS,
    "single": {"low": 0.05, "high": 0.95, "default": 0.5} | _OF_RUNS,
    "join": {"low": 0.0, "high": 0.6, "default": 0.0} | _OF_RUNS,
    "start": {"levels": ["random", "batches"], "default": "random"},
    "batch": {"low": 0.6, "high": 2.5, "log": True, "default": 1.0, "when": {"start": ["batches"]}},
}


def sequencing_problem(
    demand: Sequence[int],
    weights: Weights = DEFAULT_WEIGHTS,
    move: str = "swap",
    *,
    reach: float = 2.0,
    single: float = 0.5,
    join: float = 0.0,
    start: str = "random",
    batch: float = 1.0,
) -> Problem:
    """A solution lists a model's index in `demand` for each position. `move` is "swap" or "runs"."""
    require_level(SPACE, move=move, start=start)
    require_within(0, 1, single=single, join=join)
    require_within(1e-3, 1e6, reach=reach, batch=batch)
    units = checked_demand(demand)
    total = int(units.sum())
    neighbours = total * (total - 1) // 2 if np.count_nonzero(units) > 1 else 0
    line, chosen = (
        line_for(units, weights, in_batches(units, weights, batch) if start == "batches" else ()),
        MOVE_TYPES[move],
    )
    tables = runs.tables_for(line, reach, single, join) if move == "runs" else swap.tables_for(line)
    return Problem(chosen.MOVES, tables, total, neighbours, restore=chosen.restore, rearranges=True)
