"""The list of families, and the way from what a user names (a benchmark, a file or a folder) to instances."""

import importlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from problems.family import Family, Instance, Reading
from problems.files.options import InstanceOptions
from problems.files.text import read_head
from problems.own.instance import OwnInstance
from problems.own.module import UserModule
from sa_engine import InputError

# Each is a folder here whose family.py has a FAMILY. The first that recognises a file reads it, or else the last.
_FOLDERS = ("plant", "qap", "tsp", "sequencing")
_SOLUTIONS = (".sln", ".tour")
_COMPANIONS = (*_SOLUTIONS, ".py", ".md", ".yaml")
_AS_USUAL = InstanceOptions()


@cache
def families() -> dict[str, Family]:
    listed = [importlib.import_module(f"problems.{folder}.family").FAMILY for folder in _FOLDERS]
    return {family.name: family for family in listed}


@cache
def benchmarks() -> dict[str, Family]:
    return {name: family for family in families().values() for name in family.benchmarks()}


def family_of(reference: str, options: InstanceOptions) -> Family:
    if reference in benchmarks():
        return benchmarks()[reference]
    return _recognised(Path(expand([reference], any_file=False)[0]), options) or list(families().values())[-1]


def is_recognised(path: Path) -> bool:
    return _recognised(path) is not None


def _recognised(path: Path, options: InstanceOptions = _AS_USUAL) -> Family | None:
    """By its content, or else by its ending."""
    head, listed = read_head(path), families().values()
    by_ending = (family for family in listed if path.suffix.lower() in family.suffixes and not path.is_dir())
    return next((family for family in listed if family.recognises(path, head, options)), None) or next(by_ending, None)


def _is_instance(path: Path) -> bool:
    """In a folder, any notes with commas look like a table, so those are known by their endings."""
    family, *_, last = _recognised(path), *families().values()
    return family is not None and (family is not last or path.suffix.lower() in last.suffixes)


def _formats() -> str:
    formats = [family.formats for family in reversed(families().values())]
    return f"rdsa reads {'; '.join(formats)}; and any file through a problem of your own, with --module"


def expand(references: Sequence[str], *, any_file: bool) -> list[str]:
    """Replace each folder of instances by those in it, in order of name."""
    found = []
    for reference in references:
        folder = Path(reference)
        if reference in benchmarks() or not folder.is_dir() or (not any_file and _recognised(folder)):
            found.append(reference)
            continue
        files = [
            str(path)
            for path in sorted(folder.iterdir())
            if not path.name.startswith((".", "~$")) and path.suffix.lower() not in _COMPANIONS
            if (path.is_file() if any_file else _is_instance(path))
        ]
        if not files:
            raise InputError(f"the folder {reference} holds no problem files. {_formats()}")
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
        if (path.is_dir() and not _recognised(path)) or path.suffix.lower() in _SOLUTIONS:
            raise InputError(f"{reference} is {'a folder' if path.is_dir() else 'a solution'}, not a problem file")
    family = family_of(reference, reading.options)
    try:
        return family.load(reference, reading)
    except InputError as error:
        if reference in benchmarks() or family.recognises(path, read_head(path), reading.options):
            raise
        raise InputError(f"{error}\nIt was read as {family.formats}. {_formats()}") from None
