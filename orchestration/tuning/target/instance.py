"""Any algorithm of a user's own, behind `run(instance, seed, **parameters)`."""

import hashlib
import inspect
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from orchestration.execute.worker import result_of_a_call
from orchestration.tuning.target import process
from problems.capabilities import RunMaker
from problems.family import Instance
from problems.files.inputs import HeldValue
from problems.own.arguments import ShippedFile, ShippedValue
from problems.own.code import UserCode
from problems.own.instance import instance_name
from problems.own.module import UserModule
from problems.parameters import Space
from sa_engine import InputError, Result
from sa_engine.digest.released.source import source_digest
from sa_engine.digest.released.walk import plain_digest
from sa_engine.digest.values import value_digest


@dataclass(frozen=True, eq=False, kw_only=True)
class TargetInstance(Instance):
    """A target with one instance, or with none."""

    family = "target"
    is_annealed = False

    module: UserCode = field()
    argument: ShippedFile | ShippedValue | None
    timeout: float | None
    folders: process.DriverFolders
    former: str  # the digest of its code's text and its file alone

    @classmethod
    def of(cls, module: UserCode, given: Path | HeldValue | None, timeout: float | None) -> "TargetInstance":
        """The target on a file, on a value, or on nothing."""
        module.require("run")
        argument: ShippedFile | ShippedValue | None = None
        data = former_data = None
        if isinstance(given, HeldValue):
            argument, data = ShippedValue.of(given, module.table), value_digest(given.value, [Path.cwd()])
            former_data = source_digest(given.value)
        elif given is not None:
            argument = ShippedFile.read(given)
            data = former_data = argument.digest()
        former = plain_digest((hashlib.sha256(module.former_text()).hexdigest()[:20], former_data))
        content = plain_digest((hashlib.sha256(module.text()).hexdigest()[:20], data))
        if isinstance(module, UserModule) and module.data_digest:
            content = plain_digest((former, module.data_digest))
        return cls(
            name=instance_name(module, given),
            content=content,
            former=former,
            module=module,
            maximise=module.maximises(),
            argument=argument,
            timeout=timeout,
            folders=process.DriverFolders(Path.cwd(), os.environ.get("HOME")),
        )

    def former_contents(self) -> list[str]:
        return [self.former]

    def space(self) -> Space:
        return getattr(self.module.load(), "SPACE", {})

    def parameter_defaults(self) -> dict[str, Any]:
        return self.module.parameters_of("run", after=2)

    def takes_any(self) -> bool:
        return self.module.takes_any("run")

    def dimensions(self, parameters: Mapping[str, Any]) -> tuple[int, int]:
        return 1, 1

    def verify(self, parameters: Mapping[str, Any]) -> None:
        try:
            inspect.signature(self.module.load().run).bind(None, 0, **parameters)
        except TypeError as error:
            raise InputError(
                f"{self.module.name}: run() cannot be called as run(instance, seed, **parameters): {error}. "
                "A parameter that is not active is not passed, so it needs a default"
            ) from None

    def run_maker(self, parameters: Mapping[str, Any], halt: Any) -> RunMaker:
        return _Calls(self, dict(parameters), halt)

    def release(self) -> None:
        process.end(self.module)


@dataclass(frozen=True)
class _Calls:
    instance: TargetInstance
    parameters: dict[str, Any]
    halt: Any

    def run_function(self, schedule: None) -> Callable[[int, bool], Result]:
        instance = self.instance
        argument = instance.argument.here() if isinstance(instance.argument, ShippedFile) else instance.argument

        def run(seed: int, trace: bool) -> Result:
            child = process.started(instance.module, instance.folders, self.halt)
            began = time.perf_counter()
            outcome = child.call((argument, seed, self.parameters), instance.timeout, self.halt)
            cost = -outcome.value if instance.maximise else outcome.value
            seconds = time.perf_counter() - began if outcome.seconds is None else outcome.seconds
            return result_of_a_call(cost, outcome.reason, seconds, outcome.error)

        return run
