"""Runs as dense arrays of (problem, condition, replicate), on the scale that the S/N ratios are taken on.

Arrays make every sum's order fixed, so the tables do not depend on how runs were split over files.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from orchestration.analysis.linear_model import Floats
from sa_engine.errors import InputError

RESPONSES = ("energy", "evaluations")
_FLOOR = 0.01  # excesses well under this share of the range count as equally good


def cube(runs: pl.DataFrame, column: str, problems: Sequence[str], by: str, keys: Sequence[Any]) -> Floats:
    """`column` by problem, by the `keys` of the column `by`, and by replicate."""
    places = runs.select(
        pl.col("problem").cast(pl.Enum(problems)).to_physical(),
        (pl.col(by) - 1) if runs[by].dtype.is_integer() else pl.col(by).cast(pl.Enum(keys)).to_physical(),
        pl.col("replicate") - 1,
    )
    indices = tuple(place.to_numpy() for place in places)
    values = np.full((len(problems), len(keys), indices[2].max() + 1), np.nan)
    values[indices] = runs[column].to_numpy()
    if values.size != len(runs) or np.isnan(values).any():
        raise InputError(
            f"the stored runs are incomplete or doubled: there are {len(runs):,} for {values.size:,} places"
        )
    return values


@dataclass(frozen=True)
class Scale:
    """Makes responses comparable across instances, and positive whatever the sign of the energy.

    Energy becomes 0.01 plus its excess over the sweep's best, as a share of the range from a random start to that
    best. Evaluations become a share of the sweep's mean. Each field has a value a problem.
    """

    best: Floats
    span: Floats
    effort: Floats

    @classmethod
    def of(cls, energy: Floats, start_energy: Floats, evaluations: Floats) -> "Scale":
        best = energy.min(axis=(1, 2), keepdims=True)
        span = (start_energy - best).mean(axis=(1, 2), keepdims=True)
        return cls(best, np.where(span > 0, span, 1.0), evaluations.mean(axis=(1, 2), keepdims=True))

    def apply(self, energy: Floats, evaluations: Floats) -> tuple[Floats, Floats]:
        excess = (energy - self.best) / self.span
        # A later stage can beat the sweep's best. The curve then bends towards zero, and keeps its order.
        return np.where(excess >= 0, _FLOOR + excess, _FLOOR**2 / (_FLOOR + np.abs(excess))), evaluations / self.effort
