"""Short walks with a user's functions as plain Python, to name faults that compiled code misses or cannot place."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from typing import Any

import numpy as np

from problems.own.forms import SetupData
from sa_engine import InputError
from sa_engine.compile.user_functions import uncompiled
from sa_engine.forms.seeding import seeded
from sa_engine.problem import Solution
from sa_engine.rng import new_rng

Functions = Mapping[str, Callable[..., Any]]
_SECONDS, _WATCHED_MOVES, _REPLAYED_MOVES = 1.0, 6, 5000


def require_whole_numbers(functions: Functions, made: SetupData) -> None:
    """Refuse moves that write fractions, if the energy would have taken notice of those."""
    cut: list[float] = []

    class Watched(np.ndarray):
        def __setitem__(self, place: Any, value: Any) -> None:
            given = np.asarray(value)
            if self.dtype.kind == "i" and given.dtype.kind == "f":
                cut.extend(given[given != np.trunc(given)].tolist()[:1])
            super().__setitem__(place, value)

    plain = _plain(functions)
    solution = np.zeros(made.size, np.int32)
    rng = new_rng(0)
    with _quietly():
        plain["start"](solution, made.data, rng)
        for _ in _while_in_time(_WATCHED_MOVES):
            _step(plain, solution.view(Watched), made.data, rng)
    matters = False
    with _quietly():  # as where an entry is an index, which a fraction cannot be
        shifted = solution + np.random.default_rng(0).uniform(0.1, 0.4, made.size)
        matters = bool(cut) and plain["energy"](shifted, made.data) != plain["energy"](solution, made.data)
    if matters:
        raise InputError(
            f"a move writes {cut[0]:.4g} to a solution of whole numbers, which cuts it to {int(cut[0])}. For real "
            "numbers, put REAL = True in the file. If the cut is meant, put REAL = False"
        )


def index_error(functions: Functions, made: SetupData, kind: type) -> IndexError | None:
    """The first that a walk meets, which unlike Numba's has the index and the line."""
    solution: Solution = np.zeros(made.size, kind)
    plain = _plain(functions)
    rng = new_rng(0)
    with _quietly():
        try:
            plain["start"](solution, made.data, rng)
            for _ in _while_in_time(_REPLAYED_MOVES):
                for name in plain.keys() & {"energy", "violation"}:
                    plain[name](solution, made.data)
                _step(plain, solution, made.data, rng)
        except IndexError as error:
            return error
    return None


def _plain(functions: Functions) -> Functions:
    return {name: uncompiled(function) for name, function in functions.items()}


def _step(functions: Functions, solution: Any, data: Any, rng: Any) -> None:
    if "propose" in functions:
        functions["apply"](solution, data, functions["propose"](solution, data, rng)[0])
    else:
        (functions.get("move") or functions["change"])(solution, data, rng)


@contextmanager
def _quietly() -> Iterator[None]:
    with seeded(0), warnings.catch_warnings(action="ignore"), suppress(Exception):
        yield


def _while_in_time(most: int) -> Iterator[int]:
    """Count up to `most` for a second, since code that is written for Numba may be very slow in Python."""
    deadline = time.monotonic() + _SECONDS
    return takewhile(lambda _: time.monotonic() < deadline, range(most))
