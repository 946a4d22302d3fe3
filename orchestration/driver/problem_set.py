"""The instances of a study, read, checked and ready for the workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from orchestration.config.own_schemes import SchemeFile
from orchestration.config.request import StudyRequest
from orchestration.config.schema import ObjectiveConfig, ProblemConfig
from orchestration.execute.worker import WorkerSetup, run_maker
from orchestration.messages.text import in_words
from orchestration.plan.records import ProblemRecord
from problems.best_known import with_best_known
from problems.capabilities import SetUpByUser, former_contents, verify
from problems.families import benchmarks, expand, load_instance
from problems.family import Instance
from sa_engine import InputError

ParameterSets = Sequence[dict[str, Any]]


@dataclass(frozen=True)
class ProblemSet:
    """The instances by name, and the records of those to design on and of those to compare on."""

    instances: dict[str, Instance]
    tuning: list[ProblemRecord]
    testing: list[ProblemRecord]
    parameter_sets: ParameterSets  # those that are known before any run
    scheme_files: list[SchemeFile] = field(default_factory=list)
    samples: ParameterSets = ()  # of those that a search may choose, to be checked on the first instance

    @property
    def first(self) -> Instance:
        return self.instances[self.tuning[0].name]

    def worker_setup(self) -> WorkerSetup:
        return WorkerSetup(self.instances, [file.module() for file in self.scheme_files])

    def notes(self) -> list[str]:
        notes = [f"{name}: {note}" for name, it in self.instances.items() for note in it.notes]
        return [*notes, *self.first.advice]

    def verify(self) -> None:
        """Check a user's functions against each other, and that their schemes compile."""
        for instance in self.instances.values():
            for parameters in self.parameter_sets:
                verify(instance, parameters)
        for parameters in self.samples:
            try:
                verify(self.first, parameters)
                if self.first.module is None and self.first.is_annealed:
                    self.first.problem(parameters)
            except InputError as error:
                raise InputError(f"with {in_words(parameters)}: {error}") from None
        if self.scheme_files:
            self.compile()

    def compile(self) -> None:
        """Fill this machine's kernel cache."""
        worker_setup = self.worker_setup()
        for parameters in self.parameter_sets:
            try:
                run_maker(self.first, dict(parameters), None, worker_setup.own_schemes())
            except Exception as error:
                raise InputError(worker_setup.explain(error, self.first)) from None

    def has_content(self, record: ProblemRecord) -> bool:
        """Whether a stored record is of the instance that has its name now."""
        instance = self.instances.get(record.name)
        return instance is not None and record.content in (instance.content, *former_contents(instance))


@dataclass(frozen=True)
class LoadedInstances:
    """Instances as they were read, with the names of those to design on and to compare on."""

    instances: dict[str, Instance]
    tuning: list[str]
    testing: list[str]

    def prepared(self, parameter_sets: ParameterSets, scheme_files: list[SchemeFile]) -> ProblemSet:
        instances = {
            name: instance.prepared(parameter_sets) if isinstance(instance, SetUpByUser) else instance
            for name, instance in self.instances.items()
        }
        records = {name: _record(instance, parameter_sets) for name, instance in instances.items()}
        if len({(record.constrained, record.solutions) for record in records.values()}) > 1:
            raise InputError("setup() must return the same form for every instance, with violation() in all or none")
        if len({record.maximise for record in records.values()}) > 1:
            raise InputError("either every instance must maximise, or none")
        for name in self.tuning:
            if not records[name].neighbours:
                raise InputError(f"{name} has no possible move, so there is no annealer to design. Try rdsa solve")
        tuning, testing = ([records[name] for name in names] for names in (self.tuning, self.testing))
        return ProblemSet(instances, tuning, testing, parameter_sets, scheme_files)


def read_problems(
    config: ProblemConfig,
    objective: ObjectiveConfig,
    request: StudyRequest,
    load_own: Callable[[str | None], Instance] | None = None,
) -> LoadedInstances:
    """Read the instances that config names. `load_own` reads them in place of their family."""
    module = request.user_code(config.module) if config.module else None
    inputs = request.inputs
    any_file = bool(module or load_own)
    instances: dict[str, Instance] = {}
    names: dict[str | None, str] = {}

    def named(references: Sequence[str | None]) -> list[str]:
        for reference in references:
            if reference not in names:
                instance = (
                    load_own(reference) if load_own else load_instance(reference, inputs, dict(objective), module)
                )
                name = names[reference] = unused_name(instance.name, instances)
                instances[name] = replace(instance, name=name)
        return [names[reference] for reference in dict.fromkeys(references)]

    references: Sequence[str | None] = expand(config.instances, inputs, any_file=any_file) or [None]
    are_benchmarks = not any_file and all(reference in benchmarks() for reference in references)
    tuning = named(references)
    testing = named(
        expand(config.test, inputs, any_file=any_file) or (list(benchmarks()) if are_benchmarks else references)
    )
    if len(families := {instance.family for instance in instances.values()}) > 1:
        raise InputError(f"the instances must be of one family, but they mix {' and '.join(sorted(families))}")
    if request.best_known:
        instances = with_best_known(instances, request.best_known)
    return LoadedInstances(instances, tuning, testing)


def unused_name(wanted: str, taken: dict[str, Instance]) -> str:
    """The name itself, or else the name with a number."""
    name, copies = wanted, 1
    while name in taken:
        copies += 1
        name = f"{wanted} ({copies})"
    return name


def _record(instance: Instance, parameter_sets: ParameterSets) -> ProblemRecord:
    # Building it with every set shows a wrong parameter before any run.
    dimensions = [instance.dimensions(parameters) for parameters in parameter_sets]
    size, neighbours = dimensions[0]
    return ProblemRecord(
        name=instance.name,
        family=instance.family,
        content=instance.content,
        size=size,
        neighbours=neighbours,
        group=instance.group,
        origin=instance.origin,
        maximise=instance.maximise,
        may_fail=not instance.is_annealed,
        constrained=instance.constrained,
        solutions=instance.solutions,
    )
