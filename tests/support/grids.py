"""Grids of made-up runs, for the analysis of a comparison."""

import numpy as np
import polars as pl

from orchestration.compare.analysis.findings import analyse
from orchestration.compare.analysis.grid import Grid
from orchestration.compare.schema import CompareAnalysisConfig
from orchestration.plan.records import ProblemRecord, ReferenceRecord

SETTINGS = CompareAnalysisConfig(confidence=0.95, targets=[0.0, 5.0], group_by=None)


def grid_of(energies, known=(), maximise=False, **fields):
    """`energies` go by budget, instance, algorithm and replicate. NaN is a run that failed."""
    energies = np.asarray(energies, float)
    budgets, instances, algorithms, replicates = energies.shape
    about = {"family": "data", "content": "", "size": 0, "neighbours": 0, "group": None, "origin": "user"}
    runs = pl.DataFrame(
        {
            "cell": np.arange(energies.size) // replicates,
            "replicate": np.arange(energies.size) % replicates + 1,
            "energy": pl.Series(energies.reshape(-1), nan_to_null=True),
        }
    )
    runs = runs.with_columns(
        evaluations=100, seconds=1.0, allowed=100.0, node=pl.lit("here"), stop_reason=pl.lit("raised")
    )
    usual = {
        "algorithms": [chr(ord("a") + place) for place in range(algorithms)],
        "problems": [ProblemRecord(name=f"p{place}", maximise=maximise, **about) for place in range(instances)],
        "budgets": [100.0 * 10**place for place in range(budgets)],
        "references": {f"p{place}": ReferenceRecord(kind="best known", energy=it) for place, it in enumerate(known)},
        "unit": "evaluations",
        "runs": runs,
    }
    return Grid(**usual | fields)


def found_in(energies, **options):
    return analyse(grid_of(energies, **options), SETTINGS)
