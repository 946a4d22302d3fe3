"""The search for the best design, as a method."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from orchestration.config.compose import Request
from orchestration.config.invocation import Invocation
from orchestration.config.own_schemes import read_scheme_files, scheme_types
from orchestration.driver.method import Job, Results
from orchestration.driver.problem_set import Named, ProblemSet, read_problems
from orchestration.plan.steps import Step
from orchestration.store.manifest import package_versions
from orchestration.tuning.config import tune_config, with_budget
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.schema import AnalysisConfig, TuneConfig
from orchestration.tuning.scope import scope_of
from orchestration.tuning.steps import stored_steps
from problems.own.module import UserModule
from problems.own.target import TargetInstance

if TYPE_CHECKING:
    from orchestration.driver.runner import Runner
    from orchestration.store.reader import StudyReader
    from orchestration.store.writer import StudyWriter

MANIFEST = TuneManifest


def configure(invocation: Invocation, request: Request) -> TuneConfig:
    return tune_config(request, invocation)


def load(config: TuneConfig, invocation: Invocation) -> tuple[TuneManifest, ProblemSet]:
    files, named = read_scheme_files([Path(path) for path in config.schemes]), _read(config, invocation)
    first, fixed = named.instances[named.tuning[0]], config.problem.parameters
    scope = scope_of(first, config.space, fixed, scheme_types(files, runnable=True))
    usual = fixed | scope.split(scope.default)[1]
    problems = named.prepared([usual], files)
    if samples := [fixed | sample for sample in scope.samples() if fixed | sample != usual]:
        instances = {name: instance.portable(usual) for name, instance in problems.instances.items()}
        problems = replace(problems, instances=instances, samples=samples)
    manifest = TuneManifest(
        versions=package_versions(),
        config=with_budget(config, problems.first),
        schemes=files,
        scope=scope,
        tuning=problems.tuning,
        testing=problems.testing,
    )
    return manifest, problems


def _read(config: TuneConfig, invocation: Invocation) -> Named:
    if config.target:
        module = UserModule.read(Path(config.target))
        notes = ("budget is not passed to a target, which decides its own effort",) if config.budget.value() else ()

        def load_target(reference: str | None) -> TargetInstance:
            return TargetInstance.of(module, Path(reference) if reference else None, config.timeout)

        named = read_problems(config.problem, config.objective, invocation, load_target)
        named.instances[named.tuning[0]] = replace(first := named.instances[named.tuning[0]], notes=first.notes + notes)
        return named
    named = read_problems(config.problem, config.objective, invocation)
    if config.problem.test:
        return named
    # A budget suits problems of one size, so benchmarks are compared within their own groups.
    groups = {named.instances[name].group for name in named.tuning}
    testing = [name for name in named.testing if named.instances[name].group in groups]
    return Named({name: named.instances[name] for name in named.tuning + testing}, named.tuning, testing)


def open_for_writing(job: Job, stored: TuneManifest | None) -> "StudyWriter[TuneManifest]":
    from orchestration.driver import resume

    return resume.open_for_writing(job.folder, stored, job.manifest, job.problems)


def run(runner: "Runner") -> None:
    from orchestration.tuning.play import play

    play(runner)


def steps(manifest: TuneManifest) -> Iterable[Step]:
    return stored_steps(manifest)


def results(store: "StudyReader[TuneManifest]", analysis: AnalysisConfig) -> Results:
    from orchestration.tuning.report import Report
    from orchestration.tuning.results import aggregate

    return Report(aggregate(store, analysis))


def preview(job: Job) -> None:
    from orchestration.tuning.preview import show_preview

    show_preview(job)
