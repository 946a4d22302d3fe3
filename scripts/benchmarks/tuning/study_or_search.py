"""A Taguchi study and a search, with the same number of runs, on a genetic algorithm for the flow shop."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import polars as pl
import rdsa

from scripts.benchmarks.measure import table

_GENETIC = Path(__file__).parents[3] / "docs" / "examples" / "genetic.py"
_LEVELS = {
    "population": [10, 30, 90],
    "crossover": [0.3, 0.6, 0.9],
    "mutation": [0.1, 0.4, 0.7],
    "tournament": [1, 2, 4],
}
_BETWEEN_THE_LEVELS = {name: {"low": own[0], "high": own[-1]} for name, own in _LEVELS.items()}
_SPACE = _BETWEEN_THE_LEVELS | {
    name: _BETWEEN_THE_LEVELS[name] | {"integer": True, "log": True} for name in ("population", "tournament")
}
_ARRAYS, _SEEDS, _TRAINING, _SCORING = {"L9": 2, "L27": 3}, 8, 4, 8  # each array with its replicates
_BUDGET = rdsa.Budget(evaluations=1000)


def measure(scratch: Path) -> str:
    folder = Path(mkdtemp(dir=scratch))
    shops = [folder / f"shop{number}.txt" for number in range(_TRAINING + _SCORING)]
    for number, shop in enumerate(shops):
        np.savetxt(shop, np.random.default_rng(number).integers(1, 100, (10, 20)), "%d", header="20 10", comments="")

    algorithms, runs = {"default": _GENETIC}, {}
    for array, replicates in _ARRAYS.items():
        for seed in range(_SEEDS):
            given = {"target": _GENETIC, "problem": shops[:_TRAINING], "budget": _BUDGET, "seed": seed}
            given["executor"] = "serial"  # each is over in seconds, which is not worth starting Ray for
            study = rdsa.run(
                folder / f"study {array} {seed}", factors=_LEVELS, design=array, replicates=replicates, **given
            )
            runs[array] = len(study.runs.filter(stage="sweep").collect())
            search = rdsa.tune(folder / f"search {array} {seed}", space=_SPACE, runs=runs[array], **given)
            algorithms |= {it.folder.name: it.folder for it in (study, search)}
    scored = rdsa.compare(
        folder / "cmp", algorithms=algorithms, problem=shops[_TRAINING:], budget=_BUDGET, replicates=20
    )

    def gap_of(name: str) -> str:
        gaps = scored.tables["ranks"].filter(pl.col("algorithm").str.starts_with(name))["gap_percent"].to_numpy()
        error = f" ± {gaps.std(ddof=1) / np.sqrt(len(gaps)):.2f}" if len(gaps) > 1 else ""
        return f"{gaps.mean():.2f}{error} %"

    rows = [
        [f"{runs[it]} ({it})", gap_of("default"), gap_of(f"study {it} "), gap_of(f"search {it} ")] for it in _ARRAYS
    ]
    return table(["Runs (the study's array)", "The defaults", "`rdsa run --factor`", "`rdsa tune`"], rows)
