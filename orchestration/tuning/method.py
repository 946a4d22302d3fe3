"""The search for the best design, as a method."""

from collections.abc import Iterable
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from orchestration.config.algorithm import AnnealerDesign
from orchestration.config.compose import ConfigSource
from orchestration.config.own_schemes import read_scheme_files, scheme_types
from orchestration.config.request import StudyRequest
from orchestration.driver.method import Job, Method
from orchestration.driver.problem_set import LoadedInstances, ProblemSet, read_problems
from orchestration.messages.progress import say
from orchestration.messages.text import counted
from orchestration.plan.steps import Step
from orchestration.space.conditions import absent_levels
from orchestration.space.scope import Scope, scope_of
from orchestration.space.starts import fitted, start_designs
from orchestration.tuning import steps
from orchestration.tuning.config import tune_config, with_budget
from orchestration.tuning.irace.scenario import Scenario, read_scenario
from orchestration.tuning.irace.target import instances_of
from orchestration.tuning.manifest import BUDGET, TuneManifest
from orchestration.tuning.schema import TuneAnalysisConfig, TuneConfig
from orchestration.tuning.search.planning.opening import array_round, room_for_starts
from orchestration.tuning.target.instance import TargetInstance
from problems.capabilities import SetUpByUser
from problems.family import Instance
from sa_engine import InputError

if TYPE_CHECKING:
    from orchestration.driver.preview import Preview
    from orchestration.driver.runner import StepRunner
    from orchestration.report.document import Document
    from orchestration.store.reader import StudyReader
    from orchestration.tuning.report.results import SearchResults


class Tuning(Method):
    """`rdsa tune`."""

    manifest_type = TuneManifest

    def configure(self, request: StudyRequest, source: ConfigSource) -> TuneConfig:
        return tune_config(request, source)

    def load(self, config: TuneConfig, request: StudyRequest) -> tuple[TuneManifest, ProblemSet]:
        files = read_scheme_files([Path(path) for path in config.schemes])
        scenario = _read_scenario(config) if config.scenario else None
        if scenario:
            loaded = instances_of(scenario, config.timeout)
        else:
            loaded = _read_target(config, request) if config.target else _read_annealed(config, request)
        fixed = config.problem.parameters
        own_schemes = scheme_types(files, runnable=True)
        scope = scope_of(loaded.instances[loaded.tuning[0]], config.space, fixed, own_schemes, config.forbidden)
        listed = fitted(scope.space(), "the scenario", scenario.configurations[1:]) if scenario else []
        scope.starts = start_designs(scope.space(), [*listed, *config.start])
        _warn_of_absent_levels(scope)
        passes_budget = _passes_budget(config, loaded.instances[loaded.tuning[0]], scope)
        if passes_budget:
            fixed = fixed | {BUDGET: config.ladder().longest}
        usual = fixed | scope.split(scope.default)[1]
        problems = loaded.prepared([usual], files)
        # Where the problem's own parameters vary, the workers must set it up for themselves.
        if samples := [fixed | sample for sample in scope.samples() if fixed | sample != usual]:
            instances = {
                name: instance.portable(usual) if isinstance(instance, SetUpByUser) else instance
                for name, instance in problems.instances.items()
            }
            problems = replace(problems, instances=instances, samples=samples)
        manifest = self.new_manifest(
            with_budget(config, problems.first),
            problems,
            scope=scope,
            switches=scenario and scenario.file.switches,
            stores_budgets=True,
            passes_budget=passes_budget,
        )
        _warn_of_untried_starts(manifest)
        return manifest, problems

    def run(self, runner: "StepRunner") -> None:
        from orchestration.tuning.search.run import run_search

        run_search(runner)

    def results(self, store: "StudyReader[TuneManifest]", analysis: TuneAnalysisConfig) -> "SearchResults":
        from orchestration.tuning.report.results import aggregate

        return aggregate(store, analysis)

    def document(self, results: "SearchResults") -> "Document":
        from orchestration.tuning.report.document import search_document

        return search_document(results)

    def recommended_annealer(self, folder: Path) -> AnnealerDesign:
        from orchestration.tuning.verdict.stored import recommended_annealer

        return recommended_annealer(folder)

    def preview(self, job: Job) -> "Preview":
        from orchestration.driver.preview import Preview
        from orchestration.tuning.report.views import budgets_in_words, space_view

        manifest = job.manifest
        first_round = array_round(manifest.settings(), [])
        assert first_round is not None
        note = f"The search could keep about {counted(manifest.settings().runs_at_once, 'core')} busy."
        if manifest.config.max_time:
            note += " The figures below leave out max_time, which may end the search much sooner."
        if manifest.allowed(None):
            note += f" {budgets_in_words(manifest.config)}"
        if manifest.config.effort:
            note += " Below, the search's runs are counted as if all had the longest."
        return Preview(
            views=[space_view(manifest.scope)],
            notes=[note],
            first_cells=steps.round_step(manifest, [], first_round).cells,
            runs=steps.run_counts(manifest),
            growth=steps.run_lengths(manifest),
        )

    def stored_steps(self, manifest: TuneManifest) -> Iterable[Step]:
        return steps.stored_steps(manifest)


def _read_scenario(config: TuneConfig) -> Scenario:
    path = Path(str(config.scenario))
    scenario = read_scenario(path)
    for note in scenario.notes:
        say(f"{path.name}: {note}")
    return scenario


def _warn_of_absent_levels(scope: Scope) -> None:
    """This is no error, since people take a level out of a space and leave the conditions that name it."""
    conditions = [text for parameter in scope.parameters.values() for text in parameter.expressions]
    for text in dict.fromkeys([*conditions, *scope.forbidden]):
        for name, level in absent_levels(text, scope.parameters | scope.untuned):
            say(f"Warning: {text} names {level!r}, which is not a level of {name}")


def _warn_of_untried_starts(manifest: TuneManifest) -> None:
    given = len(manifest.scope.starts)
    if given and (room := room_for_starts(manifest.settings())) < given:
        say(
            f"Warning: only the first {room} of the {given} designs to start from are tried, since they may take at "
            "most a quarter of the runs. Give more runs, or fewer designs"
        )


def _passes_budget(config: TuneConfig, instance: Instance, scope: Scope) -> bool:
    """Whether it is a target whose `run` is to be given each run's budget."""
    if instance.is_annealed:
        return False
    has_budget = config.budget.value() is not None
    is_taken = BUDGET in scope.parameters or BUDGET in config.problem.parameters
    takes_it = isinstance(instance, TargetInstance) and BUDGET in instance.parameter_defaults() and not is_taken
    if config.effort and not has_budget:
        raise InputError("effort needs budget.evaluations or budget.seconds, which says what a full run is")
    if (config.effort or config.ladder().has_several) and not takes_it:
        raise InputError(
            "with an effort or a range of budgets, the target must be run(instance, seed, budget, …), and budget "
            "must be in neither space nor problem.parameters"
        )
    if has_budget and not takes_it:
        say("budget is not passed to the target, since its run has no such parameter that is free for it")
    return has_budget and takes_it


def _read_target(config: TuneConfig, request: StudyRequest) -> LoadedInstances:
    with chdir(Path.cwd()):  # since a target may change folders as it is imported
        module = request.user_code(str(config.target), is_target=True)

    def load_target(reference: str | None) -> TargetInstance:
        return TargetInstance.of(module, request.inputs.argument(reference), config.timeout)

    return read_problems(config.problem, config.objective, request, load_target)


def _read_annealed(config: TuneConfig, request: StudyRequest) -> LoadedInstances:
    loaded = read_problems(config.problem, config.objective, request)
    if config.problem.test:
        return loaded
    # A budget suits problems of one size, so benchmarks are compared within their own groups.
    groups = {loaded.instances[name].group for name in loaded.tuning}
    testing = [name for name in loaded.testing if loaded.instances[name].group in groups]
    return LoadedInstances({name: loaded.instances[name] for name in loaded.tuning + testing}, loaded.tuning, testing)


METHOD = Tuning()
