"""The methods that store runs, by their commands."""

import importlib
from dataclasses import replace
from pathlib import Path
from typing import cast

from orchestration.config.algorithm import AnnealerDesign, read_annealer
from orchestration.driver.method import AnyMethod
from orchestration.store.manifest import stored_command
from orchestration.store.moves import relocated
from sa_engine import InputError

_FOLDERS = {"run": "study", "tune": "tuning", "compare": "compare"}


def method_named(command: str) -> AnyMethod:
    """The method behind a command. Only that one is imported."""
    return cast(AnyMethod, importlib.import_module(f"orchestration.{_FOLDERS[command]}.method").METHOD)


def method_of(folder: Path) -> AnyMethod:
    """The method that stored a folder."""
    command = stored_command(folder)
    if command not in _FOLDERS:
        raise InputError(f"{folder} was made by rdsa {command}, which this rdsa lacks. Upgrade rdsa to open it")
    return method_named(command)


def given_annealer(study: Path | None, file: Path | None) -> AnnealerDesign | None:
    """The annealer of a study or of a file, if either is given."""
    if study and file:
        raise InputError("give a study or an annealer's file, not both")
    if study:
        design = method_of(study).recommended_annealer(study)
        return replace(design, module=design.module and Path(relocated(str(design.module), study)))
    return read_annealer(file) if file else None
