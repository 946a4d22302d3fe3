"""The methods that store runs, by their commands."""

import importlib
from pathlib import Path
from typing import cast

from orchestration.config.algorithm import AnnealerDesign, read_annealer
from orchestration.driver.method import Method
from orchestration.store.manifest import Manifest, require_manifest
from sa_engine import InputError

_FOLDERS = {"run": "study", "tune": "tuning"}


def method_named(command: str) -> Method:
    """The method behind a command. Only that one is imported."""
    return cast(Method, importlib.import_module(f"orchestration.{_FOLDERS[command]}.method").METHOD)


def method_of(folder: Path) -> Method:
    """The method that stored a folder."""
    command = require_manifest(folder, Manifest)[0].command
    if command not in _FOLDERS:
        raise InputError(f"{folder} was made by rdsa {command}, which this rdsa lacks. Upgrade rdsa to open it")
    return method_named(command)


def given_annealer(study: Path | None, file: Path | None) -> AnnealerDesign | None:
    """The annealer of a study or of a file, if either is given."""
    if study and file:
        raise InputError("give a study or an annealer's file, not both")
    if study:
        return method_of(study).recommended_annealer(study)
    return read_annealer(file) if file else None
