"""manifest.json: what a study is, and which files hold its runs."""

import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from orchestration.config.schema import StudyConfig
from orchestration.design.experiment import Design, Setting, make_design
from orchestration.store.atomic import write_atomically
from sa_engine.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# Runs mean nothing without the manifest, so it is the one file kept twice.
BACKUP = ".manifest.backup"

StepName = Literal["sweep", "confirm", "compare", "equal"]
STEPS: tuple[StepName, ...] = ("sweep", "confirm", "compare", "equal")


class ProblemRecord(BaseModel):
    name: str
    family: str
    content: str
    size: int
    neighbours: int
    group: str | None
    origin: str


class Reference(BaseModel):
    """What gaps are measured from: a proven optimum, a lower bound, or a best known value."""

    kind: Literal["optimum", "bound", "best known"]
    energy: float


class StepRecord(BaseModel):
    basis: dict[str, Any]
    runs: int  # when it is complete
    files: dict[Annotated[str, Field(pattern=r"^[0-9a-f]{24}\.parquet$")], int] = {}  # rows in each


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    versions: dict[str, str]
    config: StudyConfig
    inner: list[list[int]]
    outer: list[list[int]]
    tuning: list[ProblemRecord]
    testing: list[ProblemRecord]
    references: dict[str, Reference] = {}
    steps: dict[StepName, StepRecord] = {}

    def design(self) -> Design:
        return make_design(self.config, self.inner, self.outer)

    def rd_sa(self) -> tuple[Setting, Setting]:
        """The levels and signal levels that were compared."""
        basis = self.steps["compare"].basis
        return tuple(basis["levels"]), tuple(basis["signals"])


def package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("rdsa", "numpy", "numba", "ray", "pyarrow", "polars", "scipy", "hydra-core"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # a checkout that `ray job submit` uploaded is not installed
            versions[package] = "not installed"
    return versions


def read_manifest(folder: Path) -> tuple[Manifest, bool] | None:
    """The manifest, and whether it had to come from its backup. None if the folder is not a study."""
    damaged = False
    for name in (MANIFEST, BACKUP):
        try:
            values = json.loads((folder / name).read_bytes())
            if values["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{folder} is in format version {values['format_version']}, which is newer than this rdsa's "
                    f"version {FORMAT_VERSION}. Upgrade rdsa to open it"
                )
            return Manifest.model_validate(values), name == BACKUP
        except (FileNotFoundError, NotADirectoryError):
            continue
        except (json.JSONDecodeError, UnicodeError, ValidationError, KeyError, TypeError):
            damaged = True
    if damaged and (folder / "runs").is_dir():
        raise InputError(f"{folder / MANIFEST} is damaged, and so is its backup")
    return None


def require_manifest(folder: Path) -> tuple[Manifest, bool]:
    found = read_manifest(folder)
    if found is None:
        raise InputError(
            f"{folder} is not a study: " + (f"it has no {MANIFEST}" if folder.is_dir() else "no such folder")
        )
    return found


def write_manifest(folder: Path, manifest: Manifest) -> None:
    # Escaped to ASCII, since a path need not be valid Unicode.
    content = json.dumps(manifest.model_dump(), indent=1).encode() + b"\n"
    for name in (BACKUP, MANIFEST):
        write_atomically(folder / name, content)
