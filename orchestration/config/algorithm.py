"""A whole design, and annealer.yaml, the file that holds one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from orchestration.config.compose import as_yaml
from orchestration.config.own_schemes import SchemeFile, read_scheme_files, scheme_types
from orchestration.config.schedules import make_schedule, schedule_values
from orchestration.config.schema import AnnealerFile, validated
from problems.files.errors import naming_file
from problems.files.text import decode, read_bytes
from sa_engine import InputError, Schedule

ANNEALER_FILE = "annealer.yaml"
_LIMITS = ("pilot_moves", "fallback_temperature", "max_evaluations", "reference_neighbours")


@dataclass(frozen=True)
class AnnealerDesign:
    """An annealer, and what it was designed for. `rdsa.load_annealer` and a study's `annealer` give one.

    Attributes:
        schedule: The `Schedule`, which `rdsa.anneal` takes.
        parameters: The values of the problem's own parameters that go with it.
        family: The kind of problem that it was designed for, if that is known.
        module: The user's problem file that it was designed for, if there is one.
        scheme_files: The files of any schemes of the user's own.
        is_untuned: Whether it is the default, which a search recommends for want of a better one.
    """

    schedule: Schedule
    parameters: dict[str, Any]
    family: str | None = None
    module: Path | None = None  # the user's problem
    scheme_files: list[SchemeFile] = field(default_factory=list)
    is_untuned: bool = False

    def files(self) -> dict[str, bytes]:
        """annealer.yaml, and beside it the files of any schemes of the user's own that it has."""
        schedule = self.schedule
        keys = {(scheme.part, scheme.key) for scheme in self.schedule.parts()}
        used = [file for file in self.scheme_files if any((it.part, it.key) in keys for it in file.schemes)]
        sources = {f"schemes/{file.name}": file.content() for file in used}
        budget = schedule.budget and {key: value for key, value in vars(schedule.budget).items() if value}
        values: dict[str, Any] = {
            "family": self.family,
            "module": self.module and str(self.module),
            "schemes": list(sources) or None,
        }
        values = {key: value for key, value in (values | {"budget": budget}).items() if value is not None}
        values |= {"parameters": self.parameters} | schedule_values(schedule)
        values["annealing"] = {key: getattr(schedule, key) for key in _LIMITS}
        return {ANNEALER_FILE: as_yaml(values).encode(errors="backslashreplace")} | sources


def read_annealer(path: Path) -> AnnealerDesign:
    with naming_file(path):
        try:
            values = yaml.safe_load(decode(read_bytes(path, 1), None)[0])
        except yaml.YAMLError as error:
            raise InputError(f"this is not valid YAML: {' '.join(str(error).split())}") from None
        if not isinstance(values, dict):
            raise InputError("it must hold an annealer's keys, as the annealer.yaml of a study does")
        config = validated(AnnealerFile, values)
        files = read_scheme_files([path.parent / name for name in config.schemes])
        limits = dict(config.annealing or {}) | {"budget": config.budget.value()}
        schedule = make_schedule(config, "", scheme_types(files, runnable=True), **limits)
    module = path.parent / config.module if config.module else None
    return AnnealerDesign(schedule, config.parameters, config.family, module, files)
