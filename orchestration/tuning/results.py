"""Every table and finding of a search, from its stored runs alone."""

from dataclasses import dataclass

import polars as pl
from threadpoolctl import threadpool_limits

from orchestration.compare.comparison import Comparison, traces
from orchestration.compare.cube import Floats, cube, if_feasible
from orchestration.plan.steps import COMPARE
from orchestration.store.reader import StudyReader
from orchestration.tuning import findings, tables
from orchestration.tuning.changes import Change, changes_to
from orchestration.tuning.effects import effects, importance, loss_scale
from orchestration.tuning.evidence import Evidence
from orchestration.tuning.history import read_history
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.model import Model
from orchestration.tuning.schema import AnalysisConfig
from orchestration.tuning.search import last_hyperparameters
from orchestration.tuning.space import Design
from orchestration.tuning.steps import ALGORITHMS, CHANGES, DEFAULT, TUNED, stages_between


@dataclass(frozen=True)
class Results:
    manifest: TuneManifest
    settings: AnalysisConfig
    tuned: Design
    sign: int  # −1 where higher is better
    loss_unit: str
    tables: dict[str, pl.DataFrame]
    verdict: str
    remarks: list[str]
    warnings: list[str]


def aggregate(store: StudyReader[TuneManifest], settings: AnalysisConfig) -> Results:
    store.require_whole()
    manifest, confidence = store.manifest, settings.confidence
    tuned, space, default = manifest.chosen_parameters(), manifest.scope.space(), manifest.scope.default
    history = read_history(store)
    evidence = Evidence(history, len(manifest.tuning))
    scale, loss_unit = loss_scale(evidence)
    with threadpool_limits(1):
        model = Model(space, evidence, last_hyperparameters(manifest.rounds()), fit=True)
        curves = effects(model, tuned, scale, confidence)

    compared = store.scan(COMPARE).drop("solution").collect()
    comparison = Comparison(compared, ALGORITHMS, manifest.testing, manifest.tuning, manifest.references, confidence)
    changes, trials, sign = (
        changes_to(manifest.scope, tuned),
        tables.trials_table(space, evidence, scale),
        comparison.sign,
    )
    made = {
        "comparison": comparison.by_problem(),
        "comparison_groups": comparison.by_group(),
        "paired_tests": comparison.paired().filter(response="energy"),
        "parameters": importance(curves, tuned, default, scale),
        "effects": curves,
        "changes": tables.changes_table(
            changes, manifest.scope.of_problem, _energies_along(store, changes), sign, confidence
        ),
        "trials": trials,
        "progress": tables.progress_table(trials),
    }
    if manifest.config.target:
        made["failures"] = tables.failures_table(store.scan(*manifest.steps))
    else:
        made |= {"along_run": tables.along_run_table(compared, sign), "traces": traces(compared)}
    verdict = findings.verdict(
        made, confidence, bool(changes), None if manifest.config.target else manifest.config.budget.value()
    )
    remarks, warnings = findings.remarks(made, space, tuned), findings.warnings(made)
    return Results(manifest, settings, tuned, sign, loss_unit, made, verdict, remarks, warnings)


def _energies_along(store: StudyReader[TuneManifest], changes: list[Change]) -> Floats | None:
    steps, between = store.manifest.steps, stages_between(changes)
    if not changes or (between and CHANGES not in steps):
        return None
    runs, problems = store.scan(COMPARE, CHANGES), [problem.name for problem in store.manifest.testing]
    if between:
        basis = steps[CHANGES].basis
        problems = problems[: basis["instances"]]
        runs = runs.filter(pl.col("problem").is_in(problems), pl.col("replicate") <= basis["replicates"])
    needed = if_feasible(runs.drop("solution", "trace").collect(), "energy")
    return cube(needed, "energy", problems, "algorithm", [DEFAULT, *between, TUNED])
