"""The designs that rdsa, Optuna's TPE and random search find with one budget, scored on a full design."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import optuna
import polars as pl
from numpy.typing import NDArray

from orchestration.store.reader import StudyReader
from orchestration.study.design import Setting
from orchestration.study.manifest import StudyManifest
from orchestration.taguchi.analysis import signal_to_noise
from problems.sequencing import benchmark_demand, sequencing_problem
from sa_engine.annealer import Annealer
from scripts.benchmarks.measure import design_of, launch, table

_SEEDS, _TRUTH_SEED, _TRUTH_REPLICATES = range(10), 1000, 200
_SWEEP, _CONFIRMATION = 2160, 160
_SAMPLERS: dict[str, Callable[[int], optuna.samplers.BaseSampler]] = {
    "TPE": lambda seed: optuna.samplers.TPESampler(seed=seed, multivariate=True),
    "Random search": lambda seed: optuna.samplers.RandomSampler(seed),
}

Floats = NDArray[np.float64]


class _Truth:
    """The study's score, from S/N ratios measured at every point. Tuners get its scale for free."""

    def __init__(self, points: list[Setting], sn: Floats) -> None:
        self._low, self._span = sn.min(axis=0), np.ptp(sn, axis=0)
        self.scores = {point: self.score(row) for point, row in zip(points, sn, strict=True)}

    def score(self, sn: Floats) -> float:
        return float(np.sqrt(np.maximum((sn - self._low) / self._span, 0).prod()))

    def row(self, method: str, found: list[Setting]) -> list[str]:
        ranking = sorted(self.scores.values(), reverse=True)
        regrets = [ranking[0] - self.scores[point] for point in found]
        ranks = sorted(1 + ranking.index(self.scores[point]) for point in found)
        spread = f"{ranks[0]} to {ranks[-1]}" if ranks[0] < ranks[-1] else str(ranks[0])
        return [method, f"{np.mean(regrets):.3f}", f"{max(regrets):.3f}", f"{spread} of {len(ranking):,}"]


class _Search:
    def __init__(self) -> None:
        self.design, self.annealer = design_of(), Annealer(sequencing_problem(benchmark_demand("II-6")))

    def best(self, truth: _Truth, sampler: str, seed: int, replicates: int, with_signals: bool) -> Setting:
        """A trial runs one annealer, or one combination across the outer array. Repeated trials are pooled."""
        rng, seen = np.random.default_rng(seed), defaultdict(list)
        choices = dict.fromkeys("ABCD", (1, 2, 3)) | {name: (1, 2) for name in "abcd" if with_signals}

        def score(runs: Floats) -> float:
            """`runs` is by signal setting, replicate and response."""
            return truth.score(signal_to_noise((runs[0] if with_signals else runs.mean(axis=1)).T))

        def trial_score(trial: optuna.Trial) -> float:
            point = tuple(trial.suggest_categorical(name, levels) for name, levels in choices.items())
            columns = [point[4:]] if with_signals else self.design.outer
            seen[point].append([[self._run(point[:4], signals, rng) for _ in range(replicates)] for signals in columns])
            return score(np.concatenate(seen[point], axis=1))

        trials = (_SWEEP + _CONFIRMATION) // replicates if with_signals else _SWEEP // 8 // replicates
        optuna.create_study(direction="maximize", sampler=_SAMPLERS[sampler](seed)).optimize(trial_score, trials)
        return max(seen, key=lambda point: score(np.concatenate(seen[point], axis=1)))

    def _run(self, levels: Setting, signals: Setting, rng: np.random.Generator) -> tuple[float, float]:
        settings = self.design.algorithm(levels, signals).schedule.settings(self.annealer.problem.neighbours)
        result = self.annealer.run(settings, int(rng.integers(2**62)))
        return result.energy, result.evaluations


def measure(scratch: Path) -> str:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.logging.disable_default_handler()
    launch("run", "--out", scratch / "full", "design=full", f"seed={_TRUTH_SEED}", f"replicates={_TRUTH_REPLICATES}")
    full, search = StudyReader.open(scratch / "full", StudyManifest), _Search()
    runs = full.scan("sweep").sort("condition", "replicate").select(pl.col("energy", "evaluations")).collect()
    combinations, settings = search.design.combinations(), search.design.signal_settings()
    values = runs.to_numpy().T.reshape(2, len(combinations), len(settings), -1)
    points = [levels + signals for levels in combinations for signals in settings]

    ours = []
    for seed in _SEEDS:
        launch("run", "--out", scratch / str(seed), f"seed={seed}", "executor=serial", "problem.test=[I-1]")
        ours.append(StudyReader.open(scratch / str(seed), StudyManifest).manifest.rd_sa())

    tables = []
    for title, truth, found, trial_sizes in (
        ("Schemes", _Truth(combinations, signal_to_noise(values.mean(axis=3)).T), [it[0] for it in ours], (1, 2, 5)),
        (
            "Schemes and values",
            _Truth(points, signal_to_noise(values).reshape(2, -1).T),
            [sum(it, ()) for it in ours],
            (4, 10, 20),
        ),
    ):
        rows = [truth.row("rdsa", found)]
        for sampler in _SAMPLERS:
            tried = [
                truth.row(
                    f"{sampler}, {size} replicate{'s' * (size > 1)} a trial",
                    [search.best(truth, sampler, seed, size, title != "Schemes") for seed in _SEEDS],
                )
                for size in trial_sizes
            ]
            rows.append(min(tried, key=lambda row: float(row[1])))
        tables.append(table([title, "Mean regret", "Worst regret", "Rank of the design found"], rows))
    return "\n\n".join(tables)
