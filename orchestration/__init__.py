"""The methods, and the machinery that they share. `import rdsa` is the way in from Python.

docs/architecture.md lists the folders, and follows one run through them from `cli/main.py`.
"""

from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any

__all__ = ["open_study"]
__version__ = "0.4.0"  # the one place that has it: the wheel, `rdsa --version` and each manifest read it here


def _require_our_packages() -> None:
    """Python looks in a script's own folder first, and `problems` is a name that anyone might use."""
    found = find_spec("problems")
    if found and found.origin and not (Path(found.origin).parent / "own" / "instance.py").is_file():
        from sa_engine.errors import InputError

        raise InputError(f"{found.origin} hides rdsa's own package `problems`. Rename it, or work in another folder")


_require_our_packages()


def open_study(folder: str | PathLike[str], *overrides: str) -> Any:
    """Open a stored study or search. This is `rdsa.open_study` under its first name.

    Args:
        folder: The folder that `rdsa run` or `rdsa tune` made.
        *overrides: Other settings for the analysis, such as `"analysis.confidence=0.99"`.

    Returns:
        The study or search, with its `verdict`, `tables` and `runs`.

    Raises:
        InputError: The folder is not a study, or is incomplete or damaged.

    Example:
        >>> open_study("study").config["replicates"]
        2
    """
    # Imported here because workers and `rdsa --help` import this package too, and need none of it.
    from orchestration.api import stored

    return stored.open_study(folder, *overrides)
