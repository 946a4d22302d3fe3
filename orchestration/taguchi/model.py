"""The terms that are fitted to an array's runs, for a calibration and for a table from elsewhere alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from orchestration.taguchi.analysis import interaction_table, response_table
from orchestration.taguchi.fit import Fit, is_balanced
from orchestration.taguchi.linear_model import Floats, Term, require_estimable
from sa_engine.errors import InputError

_UNEQUAL_SCALES = 1.5


@dataclass(frozen=True)
class EffectsModel:
    """The runs' levels, and the terms that are fitted to them."""

    levels: pl.DataFrame
    pairs: Sequence[Term]
    pooled: Sequence[Term]

    def __post_init__(self) -> None:
        if constant := [it.name for it in self.levels if it.n_unique() < 2]:
            raise InputError(f"column {constant[0]!r} has 1 level; a factor needs at least 2")
        require_estimable(self.levels, self.terms)

    @property
    def terms(self) -> list[Term]:
        return [*((name,) for name in self.levels.columns), *self.pairs]

    @property
    def kept(self) -> list[Term]:
        return [term for term in self.terms if term not in self.pooled]

    @cached_property
    def is_balanced(self) -> bool:
        return is_balanced(self.levels, self.terms)

    def response_table(self, values: Floats) -> pl.DataFrame:
        return response_table(self.levels, values, None if self.is_balanced else Fit(self.levels, self.terms, values))

    def interaction_table(self, pair: Term, sn: Floats, means: Floats) -> pl.DataFrame:
        table = interaction_table(self.levels, pair, sn, means)
        if self.is_balanced:
            return table
        cells = [dict(zip(pair, row, strict=True)) for row in table.select("first_level", "second_level").iter_rows()]
        fits = {"sn": Fit(self.levels, self.terms, sn), "mean": Fit(self.levels, self.terms, means)}
        return table.with_columns(pl.Series(name, [fit.at(cell) for cell in cells]) for name, fit in fits.items())


def scale_warning(means: Mapping[str, float]) -> list[str]:
    """A sentence, if the mean observations under these noise conditions are on different scales."""
    low, high = (extreme(means, key=lambda name: abs(means[name])) for extreme in (min, max))
    if abs(means[high]) <= _UNEQUAL_SCALES * abs(means[low]):
        return []
    return [
        f"The raw values average {means[low]:,.6g} for {low} and {means[high]:,.6g} for {high}, and an S/N ratio pools "
        "them as they are, so these do not count alike."
    ]
