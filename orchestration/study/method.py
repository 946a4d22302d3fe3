"""The paper's study, as a method."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from orchestration.config.compose import Request
from orchestration.config.invocation import Invocation
from orchestration.config.own_schemes import SchemeFile, read_scheme_files, scheme_types
from orchestration.driver.method import Job, Results
from orchestration.driver.problem_set import ProblemSet, read_problems
from orchestration.plan.steps import Step
from orchestration.store.manifest import package_versions, require_manifest
from orchestration.study import steps as planned
from orchestration.study.config import study_config
from orchestration.study.design import Design, make_design
from orchestration.study.manifest import StudyManifest
from orchestration.study.schema import AnalysisConfig, StudyConfig

if TYPE_CHECKING:
    from orchestration.driver.runner import Runner
    from orchestration.store.reader import StudyReader
    from orchestration.store.writer import StudyWriter

MANIFEST = StudyManifest
_SHORTER_BY = "give each run a budget.evaluations or budget.seconds, lower replicates, or use executor=cluster"


def _design(config: StudyConfig) -> tuple[Design, list[SchemeFile]]:
    files = read_scheme_files([Path(path) for path in config.schemes])
    return make_design(config, own=scheme_types(files, runnable=True)), files


def configure(invocation: Invocation, request: Request) -> StudyConfig:
    stored = require_manifest(invocation.source, MANIFEST)[0].config if invocation.source else None
    return _design(study_config(request, invocation.problem, invocation.test, stored, invocation.options))[0].config


def load(config: StudyConfig, invocation: Invocation) -> tuple[StudyManifest, ProblemSet]:
    design, files = _design(config)
    problems = read_problems(config.problem, config.objective, invocation).prepared(design.parameter_sets(), files)
    manifest = StudyManifest(
        versions=package_versions(),
        config=config,
        schemes=files,
        inner=[list(row) for row in design.inner],
        outer=[list(row) for row in design.outer],
        tuning=problems.tuning,
        testing=problems.testing,
    )
    if invocation.source:
        from orchestration.driver.resume import require_compatible

        source = require_manifest(invocation.source, MANIFEST)[0]
        require_compatible(invocation.source, source, manifest, problems, may_reselect=True)
        manifest.inner, manifest.outer = source.inner, source.outer
    return manifest, problems


def open_for_writing(job: Job, stored: StudyManifest | None) -> "StudyWriter[StudyManifest]":
    """A new study begins with the runs of the one that it is made from, if any."""
    from orchestration.driver import resume
    from orchestration.store.reader import StudyReader

    store = resume.open_for_writing(job.folder, stored, job.manifest, job.problems)
    if stored is None and job.invocation.source:
        store.adopt(StudyReader.open(job.invocation.source, MANIFEST))
    return store


def run(runner: "Runner") -> None:
    from orchestration.study.results import mean_evaluations, read_confirmation, read_sweep

    store, tuning, testing = runner.store, runner.problems.tuning, runner.problems.testing
    design = store.manifest.design(runnable=True)
    runner.expect(sum(planned.run_counts(design, len(tuning), len(testing)).values()), _SHORTER_BY)
    runner.complete(planned.sweep_step(design, tuning))
    sweep = read_sweep(store, design, design.config.analysis)
    runner.complete(planned.confirm_step(design, tuning, sweep.choice))
    compare = planned.compare_step(design, testing, sweep.choice, read_confirmation(store, sweep).choice)
    runner.complete(compare)
    runner.find_references(design.config.optima.max_width)
    lengths = planned.equal_lengths(design, testing, mean_evaluations(store))
    runner.complete(equal := planned.equal_step(design, testing, compare.basis, lengths))
    if (chosen := store.manifest.chosen_parameters()) != design.baseline().parameters:
        neighbours = [runner.problems.instances[record.name].dimensions(chosen)[1] for record in testing]
        runner.complete(planned.matched_step(design, testing, equal.basis, neighbours))


def steps(manifest: StudyManifest) -> Iterable[Step]:
    return planned.stored_steps(manifest)


def results(store: "StudyReader[StudyManifest]", analysis: AnalysisConfig) -> Results:
    from orchestration.study.report import Report
    from orchestration.study.results import aggregate

    return Report(aggregate(store, analysis))


def preview(job: Job) -> None:
    from orchestration.study.preview import show_preview

    show_preview(job)
