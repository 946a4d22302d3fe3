"""What a user asked of a method with stored runs, from the command line or from Python."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from orchestration.config.compose import Request, is_ours, register, sweep
from orchestration.config.schema import ExecutorConfig, ProblemConfig, validated
from orchestration.messages.progress import say
from problems.families import benchmarks
from problems.files.options import InstanceOptions
from sa_engine import InputError


@dataclass(frozen=True)
class Invocation:
    config_name: str
    overrides: Sequence[str] = ()
    out: Path | None = None
    problem: Sequence[str] = ()
    test: Sequence[str] = ()
    options: InstanceOptions = field(default_factory=InstanceOptions)
    config_dir: Path | None = None
    multirun: bool = False
    source: Path | None = None
    target: Path | None = None
    best_known: Path | None = None

    def requests(self) -> list[tuple[Request, list[str]]]:
        """A request a job, with the overrides that vary between jobs."""
        if (
            self.config_dir
            and (hidden := self.config_dir / f"{self.config_name}.yaml").exists()
            and is_ours(hidden.name)
        ):
            say(f"{hidden} is hidden by rdsa's own. To use it, rename it for --config-name")
        variations = sweep(self.overrides) if self.multirun else [(list(self.overrides), [])]
        return [(Request(self.config_name, overrides, self.config_dir), varying) for overrides, varying in variations]


def register_benchmarks() -> None:
    """Each is an option of the group `problem`."""
    for name in benchmarks():
        register(name, {"defaults": ["custom", "_self_"], "instances": [name]}, group="problem")


def located(references: Sequence[str]) -> list[str]:
    return [name if name in benchmarks() else str(Path(name).absolute()) for name in references]


def problem_config(
    values: Any, instances: Sequence[str], test: Sequence[str], *, is_own: bool = False
) -> ProblemConfig:
    """The config's problem, with what options name in its place. Paths stay out of Hydra, whose grammar lacks them."""
    problem = validated(ProblemConfig, values or {}, "problem.")
    files = [reference for reference in instances if not reference.endswith(".py")]
    modules = [reference for reference in instances if reference.endswith(".py")]
    if len(modules) > 1:
        raise InputError(f"a study has one problem module, not {' and '.join(modules)}")
    module = modules[0] if modules else problem.module
    inherited = [name for name in problem.instances if not ((module or is_own) and name in benchmarks())]
    if not (files or inherited or module or is_own):
        raise InputError("no problem is named: give --problem FILE, problem.instances or problem.module")
    return ProblemConfig(
        instances=located(files or inherited),
        test=located(test or problem.test),
        module=module and located([module])[0],
        parameters=problem.parameters,
    )


def require_sound(executor: ExecutorConfig) -> None:
    if executor.address and executor.kind != "cluster":
        raise InputError("executor.address needs executor=cluster")
