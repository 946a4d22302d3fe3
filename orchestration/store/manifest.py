"""manifest.json: what a folder's runs are of, and which files hold them. Each method adds fields of its own."""

import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from orchestration import __version__
from orchestration.config.algorithm import AnnealerDesign
from orchestration.config.own_schemes import SchemeFile, scheme_types
from orchestration.plan.records import ProblemRecord, ReferenceRecord
from orchestration.plan.steps import Algorithm
from orchestration.store.atomic import write_atomically
from problems.files.inputs import is_held
from sa_engine.errors import InputError
from sa_engine.schemes.catalogue import SchemeTypes

FORMAT_VERSION = 4
MANIFEST = "manifest.json"
# Runs mean nothing without the manifest, so it is the one file kept twice.
BACKUP = ".manifest.backup"
_FIRST_COMMAND = "run"  # version 1 knew no other, and does not name it


class StepRecord(BaseModel):
    basis: dict[str, Any]
    runs: int  # when it is complete
    files: dict[Annotated[str, Field(pattern=r"^[0-9a-f]{24}\.parquet$")], int] = {}  # rows in each


class Manifest(BaseModel):
    """The fields that every method has, and the questions that each must answer."""

    format_version: int = FORMAT_VERSION
    command: str = _FIRST_COMMAND
    versions: dict[str, str]
    config: Any
    schemes: list[SchemeFile] = []
    tuning: list[ProblemRecord]
    testing: list[ProblemRecord]
    references: dict[str, ReferenceRecord] = {}
    steps: dict[Annotated[str, Field(pattern=r"^[a-z0-9-]+$")], StepRecord] = {}  # in the order that they were begun

    def result_settings(self) -> dict[str, Any]:
        """The config's values that stored runs depend on, by dotted key."""
        raise NotImplementedError

    def counts(self) -> dict[str, int]:
        """The config's values that may rise on resuming, but not fall."""
        raise NotImplementedError

    def label_columns(self) -> dict[str, type]:
        """The method's own columns of a run."""
        raise NotImplementedError

    def implied_columns(self) -> dict[str, float | None]:
        """Columns that an earlier format did not store, with the value that they have in every run."""
        return {}

    def last_step(self) -> str:
        """The step without which there is nothing to report."""
        raise NotImplementedError

    def chosen_parameters(self) -> dict[str, Any]:
        """The values that the method chose."""
        raise NotImplementedError

    def chosen_algorithm(self, own: SchemeTypes) -> Algorithm:
        """The annealer that the method chose, with these as the user's schemes."""
        raise NotImplementedError

    def annealer(self, *, runnable: bool) -> AnnealerDesign:
        """That annealer, and what it was designed for. Only one that is `runnable` loads the user's schemes."""
        chosen = self.chosen_algorithm(scheme_types(self.schemes, runnable=runnable))
        reference = self.config.problem.module
        module = Path(reference) if reference and not is_held(reference) else None
        return AnnealerDesign(chosen.schedule, chosen.parameters, self.tuning[0].family, module, self.schemes)


Kind = TypeVar("Kind", bound=Manifest)


def package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "rdsa": __version__}
    for package in ("numpy", "numba", "ray", "pyarrow", "polars", "scipy", "hydra-core"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    return versions


def read_manifest(folder: Path, kind: type[Kind]) -> tuple[Kind, bool] | None:
    """The manifest, and whether it had to come from its backup. None if the folder is not a study."""
    damaged = False
    for name in (MANIFEST, BACKUP):
        try:
            values = json.loads((folder / name).read_bytes())
            _require_readable(folder, values, kind)
            return kind.model_validate(values), name == BACKUP
        except (FileNotFoundError, NotADirectoryError):
            continue
        except (json.JSONDecodeError, UnicodeError, ValidationError, KeyError, TypeError):
            damaged = True
    if damaged and (folder / "runs").is_dir():
        raise InputError(f"{folder / MANIFEST} is damaged, and so is its backup")
    return None


def _require_readable(folder: Path, values: Any, kind: type[Manifest]) -> None:
    if values["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder} is in format version {values['format_version']}, which is newer than this rdsa's "
            f"version {FORMAT_VERSION}. Upgrade rdsa to open it"
        )
    found = values.get("command", _FIRST_COMMAND)
    wanted = kind.model_fields["command"].default
    if kind is not Manifest and found != wanted:
        raise InputError(f"{folder} holds the runs of rdsa {found}, and not of rdsa {wanted}. Choose another folder")


def require_manifest(folder: Path, kind: type[Kind]) -> tuple[Kind, bool]:
    found = read_manifest(folder, kind)
    if found is None:
        raise InputError(
            f"{folder} is not a study: " + (f"it has no {MANIFEST}" if folder.is_dir() else "no such folder")
        )
    return found


def is_study(folder: Path) -> bool:
    return folder.is_dir() and read_manifest(folder, Manifest) is not None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    # Escaped to ASCII, since a path need not be valid Unicode.
    content = json.dumps(manifest.model_dump() | {"format_version": FORMAT_VERSION}, indent=1).encode() + b"\n"
    for name in (BACKUP, MANIFEST):
        write_atomically(folder / name, content)
