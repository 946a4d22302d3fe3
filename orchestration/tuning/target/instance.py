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

from orchestration.tuning.target import process
from problems.capabilities import RunMaker
from problems.family import Instance
from problems.own.file import ShippedFile
from problems.own.module import UserModule
from problems.parameters import Space
from sa_engine import InputError, Result
from sa_engine.digest.walk import digest_of


@dataclass(frozen=True, eq=False, kw_only=True)
class TargetInstance(Instance):
    """A target with one instance file, or with none."""

    family = "target"
    is_annealed = False

    module: UserModule = field()
    file: ShippedFile | None
    timeout: float | None
    folders: process.DriverFolders

    @classmethod
    def of(cls, module: UserModule, path: Path | None, timeout: float | None) -> "TargetInstance":
        module.require("run")
        file = ShippedFile.read(path) if path else None
        return cls(
            name=(path or module.path).stem,
            content=digest_of((module.digest(), file and file.digest())),
            module=module,
            maximise=module.maximises(),
            file=file,
            timeout=timeout,
            folders=process.DriverFolders(Path.cwd(), os.environ.get("HOME")),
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
        path = instance.file.here() if instance.file else None

        def run(seed: int, trace: bool) -> Result:
            child = process.started(instance.module, instance.folders, self.halt)
            began = time.perf_counter()
            outcome = child.call((path, seed, self.parameters), instance.timeout, self.halt)
            cost = -outcome.value if instance.maximise else outcome.value
            return Result(
                solution=np.zeros(0, dtype=np.int32),
                energy=cost,
                final_energy=cost,
                start_energy=math.nan,
                evaluations=0,
                stop_reason=outcome.reason,
                initial_temperature=math.nan,
                temperature_fallback=False,
                seconds=time.perf_counter() - began,
                trace=np.zeros((0, 3)),
                error=outcome.error,
            )

        return run
