"""The list of families, and the way from what a user names (a benchmark, a file or a folder) to instances."""

import importlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from problems.family import Family, Instance, Reading
from problems.own.instance import OwnInstance
from problems.own.module import UserModule
from sa_engine import InputError

# Each is a folder here whose family.py has a FAMILY. The first that recognises a file reads it, or else the last.
_FOLDERS = ("qap", "tsp", "sequencing")
_SOLUTIONS = (".sln", ".tour")
_COMPANIONS = (*_SOLUTIONS, ".py", ".md", ".yaml")


@cache
def families() -> dict[str, Family]:
    listed = [importlib.import_module(f"problems.{folder}.family").FAMILY for folder in _FOLDERS]
    return {family.name: family for family in listed}


@cache
def benchmarks() -> dict[str, Family]:
    return {name: family for family in families().values() for name in family.benchmarks()}


def family_of(reference: str) -> Family:
    if reference in benchmarks():
        return benchmarks()[reference]
    return _recognised(Path(expand([reference], any_file=False)[0])) or list(families().values())[-1]


def is_recognised(path: Path) -> bool:
    return _recognised(path) is not None


def _recognised(path: Path) -> Family | None:
    return next((family for family in families().values() if family.recognises(path)), None)


def expand(references: Sequence[str], *, any_file: bool) -> list[str]:
    """Replace each folder of instances by those in it, in order of name."""
    found = []
    for reference in references:
        folder = Path(reference)
        if reference in benchmarks() or not folder.is_dir():
            found.append(reference)
            continue
        files = [
            str(path)
            for path in sorted(folder.iterdir())
            if path.is_file() and not path.name.startswith((".", "~$")) and path.suffix.lower() not in _COMPANIONS
            if any_file or _recognised(path)
        ]
        if not files:
            suffixes = ", ".join(suffix for family in families().values() for suffix in family.suffixes)
            raise InputError(f"the folder {reference} holds no problem files ({suffixes})")
        found += files
    return found


def load_instance(reference: str | None, reading: Reading, module: UserModule | None = None) -> Instance:
    """`reference` is a benchmark's name or a path. A user's module may do without one."""
    if module is not None:
        return OwnInstance.of(module, Path(reference) if reference else None)
    assert reference is not None
    path = Path(reference)
    if reference not in benchmarks():
        if not path.exists():
            first, *_, last = benchmarks()
            raise InputError(f"{reference} is neither a file nor a benchmark problem ({first} to {last})")
        if path.is_dir() or path.suffix.lower() in _SOLUTIONS:
            raise InputError(f"{reference} is {'a folder' if path.is_dir() else 'a solution'}, not a problem file")
    return family_of(reference).load(reference, reading)
