"""The digest by which a study in format version 1 knows a user's problem. It must never change.

It takes in the bytecode of the generator's functions that a problem calls, so those must stay as they are too.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from sa_engine.jit import BODIES

_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names} - {"__main__"}


def first_digest(value: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value, {}):
        digest.update(piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece)
        digest.update(b"\0")
    return digest.hexdigest()[:20]


def _pieces(value: Any, seen: dict[int, Any]) -> Iterator[str | bytes]:
    if isinstance(value, str | bytes | int | float | complex | np.generic | range | None):
        yield repr(value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}"
        yield value.tobytes()
    elif isinstance(value, set | frozenset):
        yield from sorted(first_digest(item) for item in value)
    elif isinstance(value, type):
        yield f"{value.__qualname__}{getattr(value, '_fields', '')}"
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif not isinstance(value, tuple) and id(value) in seen:
        yield "again"
    else:
        seen[id(value)] = value  # holding the value keeps its id from being reused
        yield f"({type(value).__name__}"
        for part in _parts(value):
            yield from _pieces(part, seen)
        yield ")"


def _parts(value: Any) -> list[Any]:
    if isinstance(value, tuple | list | np.ndarray):
        return [getattr(value, "_fields", None), *value]
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if hasattr(value, "py_func"):
        return [value.py_func, value.targetoptions]
    if _is_library(getattr(value, "__module__", None) or type(value).__module__):
        return [getattr(value, "__name__", None) or re.sub(r" at 0x\w+", "", repr(value))]
    if isinstance(value, FunctionType):
        return _function_parts(BODIES.get(value, value))
    return [getattr(value, "__dict__", None), *(getattr(value, slot, None) for slot in getattr(value, "__slots__", ()))]


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _function_parts(function: Any) -> list[Any]:
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    opened: set[str] = set()
    for item in used:  # grows as it goes, which reaches package.module.helper
        if isinstance(item, ModuleType) and not _is_library(item.__name__) and item.__name__ not in opened:
            opened.add(item.__name__)
            used += [vars(item)[name] for name in names if name in vars(item)]
    return [function.__code__, function.__defaults__, *used]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
