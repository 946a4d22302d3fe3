"""Any algorithm of a user's own, behind `run(instance, seed, **parameters)`."""

import inspect
import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from problems.family import Instance, Runner
from problems.own import target_process
from problems.own.file import TravellingFile
from problems.own.module import UserModule
from problems.parameters import Space
from sa_engine import InputError, Result
from sa_engine.catalogue import SchemeTypes
from sa_engine.digest.walk import digest_of


@dataclass(frozen=True, eq=False, kw_only=True)
class TargetInstance(Instance):
    family, is_annealed = "target", False
    module: UserModule = field()
    file: TravellingFile | None
    timeout: float | None
    surroundings: target_process.Surroundings

    @classmethod
    def of(cls, module: UserModule, path: Path | None, timeout: float | None) -> "TargetInstance":
        module.require("run")
        file = TravellingFile.read(path) if path else None
        return cls(
            name=(path or module.path).stem,
            content=digest_of((module.digest(), file and file.digest())),
            module=module,
            maximise=module.maximises(),
            file=file,
            timeout=timeout,
            surroundings=target_process.Surroundings(Path.cwd(), os.environ.get("HOME")),
        )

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
                f"{self.module.path.name}: run() cannot be called as run(instance, seed, **parameters): {error}. "
                "A parameter that is not active is not passed, so it needs a default"
            ) from None

    def runner(self, parameters: Mapping[str, Any], halt: Any, own: SchemeTypes) -> Runner:
        return _Calls(self, dict(parameters), halt)

    def release(self) -> None:
        target_process.end(self.module)


@dataclass(frozen=True)
class _Calls:
    instance: TargetInstance
    parameters: dict[str, Any]
    halt: Any

    def runs_of(self, schedule: None) -> Callable[[int, bool], Result]:
        instance = self.instance
        path = instance.file.here() if instance.file else None

        def run(seed: int, trace: bool) -> Result:
            process = target_process.started(instance.module, instance.surroundings, self.halt)
            began = time.perf_counter()
            value, reason, error = process.call((path, seed, self.parameters), instance.timeout, self.halt)
            seconds, cost = time.perf_counter() - began, -value if instance.maximise else value
            nothing, no_trace = np.zeros(0, dtype=np.int32), np.zeros((0, 3))
            return Result(nothing, cost, cost, math.nan, 0, reason, math.nan, False, seconds, no_trace, error)

        return run
