"""The exact solver's results on the benchmarks at the default weights, as written by scripts/make_optima.py."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from problems.sequencing.benchmarks import benchmarks, shipped_rows
from problems.sequencing.exact.solver import ExactAnswer
from problems.sequencing.model import DEFAULT_WEIGHTS, Weights, measure


@cache
def _rows_by_demand() -> dict[tuple[int, ...], dict[str, str]]:
    return {benchmarks()[name].demand: row for name, row in shipped_rows("optima.csv").items()}


def shipped_answer(demand: Sequence[int], weights: Weights) -> ExactAnswer | None:
    row = _rows_by_demand().get(tuple(demand))
    if row is None or weights != DEFAULT_WEIGHTS:
        return None
    sequence = np.array([ord(letter) - ord("A") for letter in row["sequence"]], dtype=np.int32)
    energy = measure(demand, sequence, weights)[2]
    return ExactAnswer(sequence, energy, energy if row["proven"] == "yes" else float(row["lower_bound"]))
