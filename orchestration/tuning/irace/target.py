"""A scenario as the target of a search."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from orchestration.driver.problem_set import LoadedInstances, unused_name
from orchestration.tuning.irace.instances import ListedInstance
from orchestration.tuning.irace.runner import Runner
from orchestration.tuning.irace.scenario import Scenario
from orchestration.tuning.target.instance import TargetInstance
from problems.family import Instance
from problems.files.inputs import HeldValue
from problems.own.code import UserCode
from problems.own.shipping import CodeTable
from sa_engine.digest.released.walk import plain_digest


@dataclass(frozen=True)
class RunnerCode(UserCode):
    """It stands for the file of a target that calls the runner."""

    digest: str  # of all that decides a run's cost, apart from the instance
    runner: Runner = field(compare=False)
    space: dict[str, Any] = field(compare=False)
    forbidden: list[str] = field(compare=False)
    table: CodeTable = field(default_factory=lambda: CodeTable([]), compare=False)

    @property
    def name(self) -> str:
        return self.runner.program.name

    def load(self) -> SimpleNamespace:
        return SimpleNamespace(run=self.runner, SPACE=self.space, FORBIDDEN=self.forbidden)

    def text(self) -> bytes:
        return self.digest.encode()

    def place_of(self, error: BaseException) -> None:
        return None


def instances_of(scenario: Scenario, timeout: float | None) -> LoadedInstances:
    """The runner on each instance. Without test instances, designs are compared on the training ones."""
    code = _code_of(scenario)
    instances: dict[str, Instance] = {}

    def named(listed: ListedInstance) -> str:
        name = unused_name(listed.name, instances)
        target = TargetInstance.of(code, HeldValue(name, tuple(listed)), timeout)
        # Its number must not count, or an instance that is in both lists would pass for held out.
        content = plain_digest((code.digest, listed.digest(scenario.runner.folder)))
        instances[name] = replace(target, content=content, former=content)
        return name

    tuning = [named(listed) for listed in scenario.training]
    return LoadedInstances(instances, tuning, [named(listed) for listed in scenario.testing] or tuning)


def _code_of(scenario: Scenario) -> RunnerCode:
    runner, file = scenario.runner, scenario.file
    default = scenario.configurations[0] if scenario.configurations else {}
    space = {name: it | {"default": default[name]} if name in default else it for name, it in file.entries.items()}
    deciding = _digest(runner.program), runner.template, runner.switches, runner.bound, space, file.forbidden
    return RunnerCode(hashlib.sha256(ascii(deciding).encode()).hexdigest()[:20], runner, space, file.forbidden)


def _digest(program: Path) -> str:
    with program.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
