"""Compiles marked functions with Numba, and caches them under a digest of everything they depend on.

Numba's own cache watches only the file that holds the outermost function, and would run stale code after an edit
anywhere else. Here the digest is part of the cached function's name.
"""

import inspect
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

from sa_engine.cache import cache_folder
from sa_engine.fingerprint import fingerprint
from sa_engine.jit import BODIES
from sa_engine.problem import Moves

_taught: set[Callable[..., Any]] = set()
_kernels: dict[tuple[Any, ...], Callable[..., Any]] = {}


def uncompiled(moves: Moves) -> list[str]:
    """The names of the functions that are not written for Numba."""
    return [name for name, move in moves._asdict().items() if move not in BODIES and not hasattr(move, "py_func")]


def bind(
    function: Callable[..., Any], arguments: tuple[Any, ...], moves: Moves, *, checked: bool = False
) -> Callable[..., Any]:
    """`function` with `moves` as its first arguments: compiled if they allow it, and as Python otherwise."""
    if not uncompiled(moves):
        return compile_for(function, arguments, moves, checked=checked)
    if any(hasattr(move, "py_func") for move in moves):
        teach_numba()
    return partial(function, *moves)


def compile_for(
    function: Callable[..., Any], arguments: tuple[Any, ...], moves: Moves | None = None, *, checked: bool = False
) -> Callable[..., Any]:
    """Machine code for `function(*moves, *arguments)`, to be called with arguments of exactly the same types.

    `checked` makes an index out of range in `moves` raise IndexError.
    """
    import numba
    from filelock import FileLock

    signature = tuple(numba.typeof(argument) for argument in arguments)
    key = (function, moves, signature, checked)
    if key not in _kernels:
        name = f"{function.__name__}_{fingerprint((function, moves, checked, str(signature), _own_source()))}"
        # One process compiles; the others on this machine wait, then load its result.
        with FileLock(cache_folder() / f"{name}.lock"):
            teach_numba()
            _kernels[key] = _compile(name, function, moves, signature, checked)
    return _kernels[key]


def call_compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    return compile_for(function, arguments)(*arguments)


def teach_numba() -> None:
    """Make every marked function callable from Numba code."""
    import sa_engine.intrinsics  # noqa: F401

    for function, body in list(BODIES.items()):
        if function not in _taught:
            _taught.add(function)
            _overload(function, body)


def _overload(function: Callable[..., Any], body: Callable[..., Any], **options: Any) -> None:
    from numba.extending import overload

    def choose_body(*args: Any, **kwargs: Any) -> Callable[..., Any]:
        return body

    choose_body.__signature__ = inspect.signature(body)  # type: ignore[attr-defined]
    options = {"forceinline": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False} | options
    overload(function, jit_options=options, strict=False)(choose_body)


def _inlined(function: Any, checked: bool) -> Callable[..., Any]:
    """A marked function as it is, or a copy of a user's `@njit` function that the loop can inline."""
    if function in BODIES:
        return function
    original = function.py_func
    copy = FunctionType(
        original.__code__, original.__globals__, original.__name__, original.__defaults__, original.__closure__
    )
    kept = {key: value for key, value in function.targetoptions.items() if key in ("fastmath", "error_model")}
    _overload(copy, copy, _nrt=True, boundscheck=checked, locals=function.locals, **kept)
    return copy


def _compile(
    name: str, function: Callable[..., Any], moves: Moves | None, signature: tuple[Any, ...], checked: bool
) -> Callable[..., Any]:
    import numba

    # A closure would be simpler, but Numba keys a closure's cache on a pickle that differs between processes.
    bound = {part: _inlined(move, checked) for part, move in moves._asdict().items()} if moves else {}
    parameters = [f"argument_{index}" for index in range(len(signature))]
    source = f"def {name}({', '.join(parameters)}): return function({', '.join([*bound, *parameters])})"
    namespace: dict[str, Any] = {"__name__": __name__, "function": function, **bound}
    exec(compile(source, __file__, "exec"), namespace)

    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True)(namespace[name])
    finally:
        numba.config.CACHE_DIR = users_folder
    dispatcher.compile(signature)
    return dispatcher.get_overload(signature)


@cache
def _own_source() -> str:
    """What shapes the machine code without being reachable from the compiled function."""
    return fingerprint([Path(__file__).with_name(name).read_bytes() for name in ("compiler.py", "intrinsics.py")])
