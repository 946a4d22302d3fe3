"""Digests of code and data that are equal in every process, and change with every edit to what the code reaches."""

import hashlib
import re
import sys
from collections.abc import Iterator
from enum import Enum
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from sa_engine.jit import BODIES

_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names} - {"__main__"}
_OURS = {"sa_engine", "problems", "rdsa"}
_CLASS_BOOKKEEPING = re.compile(r"_\w*_|_abc_impl")


def fingerprint(value: Any, *, lasting: bool = False, within_rdsa: bool = True) -> str:
    """Follows functions into the helpers, values, classes and overloads that they use, since Numba freezes all those.

    Without `within_rdsa`, our own functions count by name alone. A `lasting` digest is one to store: it does that too,
    and ignores which module holds a thing and whether it is compiled.
    """
    reader, digest = _Reader(lasting, within_rdsa and not lasting), hashlib.sha256()
    for piece in reader.all_pieces(value):
        digest.update(piece.encode(errors="backslashreplace") if isinstance(piece, str) else piece)
        digest.update(b"\0")
    return digest.hexdigest()[:20]


def names_reached(value: Any) -> set[str]:
    """The global names and attributes that the functions in `value`, and their helpers, mention."""
    reader = _Reader(lasting=False, within_rdsa=True)
    for _ in reader.pieces(value):
        pass
    return reader.names


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _OURS


class _Reader:
    def __init__(self, lasting: bool, within_rdsa: bool) -> None:
        self._lasting, self._within_rdsa = lasting, within_rdsa
        self._seen: dict[int, Any] = {}  # holding a value keeps its id from being reused
        self._modules: set[str] = set()
        self.names: set[str] = set()

    def all_pieces(self, value: Any) -> Iterator[str | bytes]:
        yield from self.pieces(value)
        # Numba finds an overload through a registry, and so nothing in the code refers to it.
        while found := [body for body in self._overloads() if id(body) not in self._seen]:
            yield from self.pieces(found)

    def pieces(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, Enum):
            yield from self.pieces((type(value), value.name))
        elif isinstance(value, str | bytes | int | float | complex | np.generic | range | None):
            yield repr(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield f"{value.dtype}{value.shape}"
            yield value.tobytes()
        elif isinstance(value, set | frozenset):
            yield from sorted(fingerprint(item, lasting=self._lasting) for item in value)
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif self._lasting and hasattr(value, "py_func"):
            yield from self.pieces(value.py_func)
        elif not isinstance(value, tuple) and id(value) in self._seen:
            yield "again"
        else:
            self._seen[id(value)] = value
            yield f"({type(value).__name__}"
            for part in self._parts(value):
                yield from self.pieces(part)
            yield ")"

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, tuple | list | np.ndarray):
            return [getattr(value, "_fields", None), *value]
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames[: value.co_argcount]]
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if hasattr(value, "py_func"):
            return [*self._function_parts(value.py_func), value.targetoptions, str(value.locals), fixed_types(value)]
        if (wrapped := _wrapped_by_numba(value)) is not None:
            return [wrapped]
        module = getattr(value, "__module__", None) or type(value).__module__
        if is_library(module) or (isinstance(value, FunctionType) and is_ours(module) and not self._within_rdsa):
            return [getattr(value, "__name__", None) or re.sub(r" at 0x\w+", "", repr(value))]
        if isinstance(value, FunctionType):
            return [self._home(value), *self._function_parts(BODIES.get(value, value))]
        slots = [getattr(value, slot, None) for slot in getattr(value, "__slots__", ())]
        return [getattr(value, "__dict__", None), *slots]

    def _home(self, value: Any) -> str | None:
        """A cached kernel imports these modules as it loads, so it serves only where they have the same names."""
        return None if self._lasting else value.__module__

    def _class_parts(self, kind: type) -> list[Any]:
        parts: list[Any] = [kind.__qualname__, self._home(kind), getattr(kind, "_fields", None)]
        if issubclass(kind, Enum):
            return [*parts, [(name, member.value) for name, member in kind.__members__.items()]]
        for base in kind.__mro__:
            if not is_library(base.__module__) and not is_ours(base.__module__):
                for name, member in vars(base).items():
                    if isinstance(member, FunctionType) or not _CLASS_BOOKKEEPING.fullmatch(name):
                        parts += [name, getattr(member, "fget", None) or getattr(member, "__func__", member)]
        return parts

    def _function_parts(self, function: Any) -> list[Any]:
        self._seen[id(function)] = function
        self._modules.add(function.__module__)
        names = sorted(set(names_in(function.__code__)))
        self.names.update(names)
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        opened: set[str] = set()
        for item in used:  # grows as it goes, which reaches package.module.helper
            if isinstance(item, ModuleType) and not is_library(item.__name__) and item.__name__ not in opened:
                opened.add(item.__name__)
                # Our own lazy modules hold a name only once it has been asked for.
                held = dir(item) if is_ours(item.__name__) else vars(item)
                used += [getattr(item, name) for name in names if name in held]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, *used]

    def _overloads(self) -> list[Any]:
        """Users' overloads of the functions, methods and attributes reached so far, or made in a module reached."""
        return [
            body
            for key, name, body in _users_overloads()
            if id(key) in self._seen or name in self.names or body.__module__ in self._modules
        ]


def fixed_types(dispatcher: Any) -> list[str]:
    """The signatures written on an `@njit` function, to which it casts."""
    return [] if dispatcher._can_compile else [str(it) for it in dispatcher.nopython_signatures]


def _wrapped_by_numba(value: Any) -> Any:
    """The function behind `@intrinsic`, `@vectorize`, `@guvectorize` or `@cfunc`."""
    if type(value).__module__.startswith("numba."):
        for name in ("_defn", "_dispatcher", "_pyfunc", "gufunc_builder"):
            if hasattr(value, name):
                return getattr(getattr(value, name), "py_func", getattr(value, name))
    return None


def _users_overloads() -> list[tuple[Any, str | None, Any]]:
    """What each overloads, the name under which code would use it, and its body."""
    templates = sys.modules.get("numba.core.typing.templates")
    if templates is None:
        return []
    found = []
    for template in (*templates.builtin_registry.functions, *templates.builtin_registry.attributes):
        body = getattr(template, "_overload_func", None)
        module = getattr(body, "__module__", None)  # which those that Numba generates lack
        if module and not is_library(module) and not is_ours(module):
            found.append((template.key, getattr(template, "_attr", None) or _library_name(template.key), body))
    return found


def _library_name(function: Any) -> str | None:
    """A user's own function is known by itself, and not by a name that another may have too."""
    return getattr(function, "__name__", None) if is_library(getattr(function, "__module__", "numpy")) else None
