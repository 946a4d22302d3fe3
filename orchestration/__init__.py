"""The methods, and the machinery that they share. `import rdsa` is the way in from Python."""

from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any

__all__ = ["open_study"]


def _require_our_packages() -> None:
    """Python looks in a script's own folder first, and `problems` is a name that anyone might use."""
    found = find_spec("problems")
    if found and found.origin and not (Path(found.origin).parent / "own" / "instance.py").is_file():
        from sa_engine.errors import InputError

        raise InputError(f"{found.origin} hides rdsa's own package `problems`. Rename it, or work in another folder")


_require_our_packages()


def open_study(folder: str | PathLike[str], *overrides: str) -> Any:
    """The same as `rdsa.open_study`."""
    # Imported here because workers and `rdsa --help` import this package too, and need none of it.
    from orchestration.api import functions

    return functions.open_study(folder, *overrides)
