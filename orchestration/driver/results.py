"""What every method's results have, and the comparison with which each of them ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from orchestration.statistics.comparison import Comparison
from orchestration.store.reader import StudyReader


@dataclass(frozen=True, kw_only=True)
class Results:
    """What stored runs show. A method adds fields of its own."""

    manifest: Any
    settings: Any  # config's `analysis`, with any overrides
    sign: int  # −1 where higher is better
    tables: dict[str, pl.DataFrame]
    verdict: str
    remarks: list[str]
    warnings: list[str]
    recommendation: str = ""  # a sentence that can be acted on, where the method has one
    recommended: dict[str, Any] | None = None  # the parameters to use, where those may differ from the chosen ones


def read_comparison(
    store: StudyReader[Any],
    steps: Sequence[str],
    algorithms: Sequence[str],
    confidence: float,
    response: str = "energy",
) -> tuple[Comparison, pl.DataFrame]:
    """Compare the first of `algorithms` with the others, on the runs of these steps. Return those runs too."""
    manifest = store.manifest
    runs = store.scan(*steps).drop("solution").collect()
    comparison = Comparison(
        runs, algorithms, manifest.testing, manifest.tuning, manifest.references, confidence, response
    )
    return comparison, runs
