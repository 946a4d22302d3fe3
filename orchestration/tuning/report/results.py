"""Every table and finding of a search, from its stored runs alone."""

from dataclasses import dataclass

import polars as pl
from threadpoolctl import threadpool_limits

from orchestration.compare.comparison import traces
from orchestration.compare.cube import Floats, cube, if_feasible
from orchestration.driver.results import Results, read_comparison
from orchestration.plan.steps import COMPARE
from orchestration.store.reader import StudyReader
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.report import findings, tables
from orchestration.tuning.report.effects import effects, importance, loss_scale
from orchestration.tuning.schema import TuneAnalysisConfig
from orchestration.tuning.search.history import read_history
from orchestration.tuning.search.model import GaussianProcess
from orchestration.tuning.search.next_round import last_hyperparameters
from orchestration.tuning.search.scores import ScoredRuns
from orchestration.tuning.space.changes import Change, changes_to
from orchestration.tuning.space.space import Design
from orchestration.tuning.steps import ALGORITHMS, CHANGES, DEFAULT, TUNED, stages_between


@dataclass(frozen=True, kw_only=True)
class SearchResults(Results):
    """A search's results."""

    manifest: TuneManifest
    settings: TuneAnalysisConfig
    tuned: Design
    loss_unit: str


def aggregate(store: StudyReader[TuneManifest], settings: TuneAnalysisConfig) -> SearchResults:
    """Compute a search's results."""
    manifest, confidence = store.manifest, settings.confidence
    tuned = manifest.chosen_parameters()
    space = manifest.scope.space()
    default = manifest.scope.default
    history = read_history(store)
    scored = ScoredRuns(history, len(manifest.tuning))
    scale, loss_unit = loss_scale(scored)
    with threadpool_limits(1):
        model = GaussianProcess(space, scored, last_hyperparameters(manifest.rounds()), fit=True)
        curves = effects(model, tuned, scale, confidence)

    comparison, compared = read_comparison(store, [COMPARE], ALGORITHMS, confidence)
    sign = comparison.sign
    changes = changes_to(manifest.scope, tuned)
    trials = tables.trials_table(space, scored, scale)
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
    budget = None if manifest.config.target else manifest.config.budget.value()
    return SearchResults(
        manifest=manifest,
        settings=settings,
        sign=sign,
        tables=made,
        verdict=findings.verdict(made, confidence, bool(changes), budget),
        remarks=findings.remarks(made, space, tuned, budget),
        warnings=findings.warnings(made),
        tuned=tuned,
        loss_unit=loss_unit,
    )


def _energies_along(store: StudyReader[TuneManifest], changes: list[Change]) -> Floats | None:
    steps = store.manifest.steps
    between = stages_between(changes)
    if not changes or (between and CHANGES not in steps):
        return None
    runs = store.scan(COMPARE, CHANGES)
    problems = [problem.name for problem in store.manifest.testing]
    if between:
        basis = steps[CHANGES].basis
        problems = problems[: basis["instances"]]
        runs = runs.filter(pl.col("problem").is_in(problems), pl.col("replicate") <= basis["replicates"])
    needed = if_feasible(runs.drop("solution", "trace").collect(), "energy")
    return cube(needed, "energy", problems, "algorithm", [DEFAULT, *between, TUNED])
