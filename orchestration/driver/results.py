"""What every method's results have, and the comparison with which each of them ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from orchestration.config.schema import AnalysisConfig
from orchestration.statistics.comparison import Comparison
from orchestration.statistics.findings import Findings
from orchestration.store.manifest import Kind, Manifest
from orchestration.store.reader import StudyReader


@dataclass(frozen=True, kw_only=True)
class Results(Findings):
    """What stored runs show. A method adds fields of its own."""

    manifest: Manifest
    settings: AnalysisConfig  # config's `analysis`, with any overrides
    sign: int  # −1 where higher is better


def read_comparison(
    store: StudyReader[Kind],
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
