"""Design simulated-annealing algorithms. Each command is a function here, beside the engine's public names.

A wheel installs this folder as `rdsa`. Each name is loaded when it is first used.
"""

import importlib
import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orchestration.api.functions import (
        RunFailed,
        aggregate,
        analyze,
        design,
        load_annealer,
        open_study,
        replay,
        run,
        solve,
        tune,
    )
    from sa_engine import (
        Budget,
        InputError,
        Moves,
        Problem,
        Result,
        Schedule,
        anneal,
        below,
        check,
        schemes,
        shuffle,
        uniform,
    )

__all__ = [
    "Budget",
    "InputError",
    "Moves",
    "Problem",
    "Result",
    "RunFailed",
    "Schedule",
    "aggregate",
    "analyze",
    "anneal",
    "below",
    "check",
    "design",
    "load_annealer",
    "open_study",
    "replay",
    "run",
    "schemes",
    "shuffle",
    "solve",
    "tune",
    "uniform",
]


def _package(name: str, own_file: str) -> Any:
    found = find_spec(name)
    if found and found.origin and not (Path(found.origin).parent / own_file).is_file():
        error = ImportError if name == "sa_engine" else importlib.import_module("sa_engine").InputError
        raise error(f"{found.origin} hides rdsa's own package `{name}`. Rename it, or work in another folder")
    return importlib.import_module(name)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'rdsa' has no attribute {name!r}")
    source = _package("sa_engine", "loop.py")
    if name not in source.__all__:
        _package("orchestration", "api/functions.py")
        before = dict(os.environ)
        source = importlib.import_module("orchestration.api.functions")
        # As it loads, Polars sets up its allocator through the environment.
        for variable in set(os.environ) - set(before):
            del os.environ[variable]
        os.environ.update(before)
    globals()[name] = getattr(source, name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
