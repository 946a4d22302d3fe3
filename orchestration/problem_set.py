"""The instances of a study, built at every value of their parameters and packed for the workers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from orchestration.design.experiment import Design
from orchestration.store.manifest import ProblemRecord
from problems.files.options import DemandOptions
from problems.instances import Instance, expand, load_instance
from problems.parcel import Parcel
from problems.sequencing import Weights
from problems.sequencing.benchmarks import benchmarks
from problems.user_module import UserModule
from sa_engine import InputError, check
from sa_engine.annealer import Annealer
from sa_engine.compiler import uncompiled
from sa_engine.fingerprint import fingerprint


def variant_key(problem: str, parameters: dict[str, Any]) -> str:
    return repr((problem, sorted(parameters.items())))


@dataclass
class ProblemSet:
    weights: Weights
    instances: dict[str, Instance] = field(default_factory=dict)
    parcels: dict[str, Parcel] = field(default_factory=dict)  # by variant key
    neighbours: dict[str, int] = field(default_factory=dict)  # by variant key
    tuning: list[ProblemRecord] = field(default_factory=list)
    testing: list[ProblemRecord] = field(default_factory=list)

    def notes(self) -> list[str]:
        notes = [f"{name}: {note}" for name, it in self.instances.items() if it.demand for note in it.demand.notes]
        module = next(iter(self.instances.values())).module
        if module and (plain := [f"{name}()" for name in uncompiled(module.moves())]):
            notes.append(f"{module.path.name} runs as plain Python. With @njit on {', '.join(plain)} it is compiled")
        return notes

    def verify(self) -> None:
        """Check a user's functions against each other. The built-in families have tests for that."""
        for parcel in self.parcels.values():
            if parcel.module:
                with parcel.module.blamed():
                    check(parcel.unpack())

    def compile(self) -> None:
        """Fill this machine's kernel cache."""
        for key, parcel in self.parcels.items():
            if key.startswith(f"({self.tuning[0].name!r},"):
                Annealer(parcel.unpack())


def load_problems(design: Design, options: DemandOptions) -> ProblemSet:
    config = design.config
    problems = ProblemSet(Weights(config.objective.usage_weight, config.objective.setup_weight))
    module = UserModule.read(Path(config.problem.module)) if config.problem.module else None
    loaded: dict[str | None, ProblemRecord] = {}

    def records(references: Sequence[str | None]) -> list[ProblemRecord]:
        for reference in references:
            if reference not in loaded:
                loaded[reference] = _add(problems, load_instance(reference, problems.weights, options, module), design)
        return [loaded[reference] for reference in dict.fromkeys(references)]

    tuning: Sequence[str | None] = expand(config.problem.instances, any_file=bool(module)) or [None]
    usual_test = list(benchmarks()) if all(reference in benchmarks() for reference in tuning) else tuning
    problems.tuning = records(tuning)
    problems.testing = records(expand(config.problem.test, any_file=bool(module)) or usual_test)
    if len(families := {instance.family for instance in problems.instances.values()}) > 1:
        raise InputError(f"the instances must be of one family, but they mix {' and '.join(sorted(families))}")
    for record in problems.tuning:
        if not record.neighbours:
            raise InputError(f"{record.name} has no possible move, so there is no annealer to design. Try rdsa solve")
    return problems


def _add(problems: ProblemSet, instance: Instance, design: Design) -> ProblemRecord:
    name, copies = instance.name, 1
    while name in problems.instances:
        copies += 1
        name = f"{instance.name} ({copies})"
    problems.instances[name] = replace(instance, name=name)
    built = {variant_key(name, parameters): instance.problem(parameters) for parameters in design.parameter_sets()}
    for key, problem in built.items():
        try:
            problems.parcels[key] = Parcel.pack(problem, instance.module)
        except Exception as error:
            raise InputError(f"the data from setup() cannot be pickled for the workers: {error}") from None
        problems.neighbours[key] = int(problem.neighbours)
    content = instance.content or fingerprint(
        (
            instance.module and instance.module.source,
            [(it.moves, it.data, int(it.size), int(it.neighbours)) for it in built.values()],
        )
    )
    first = next(iter(built.values()))
    return ProblemRecord(
        name=name,
        family=instance.family,
        content=content,
        size=int(first.size),
        neighbours=int(first.neighbours),
        group=instance.group,
        origin=instance.origin,
    )
