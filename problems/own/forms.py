"""From a user's file, and what its `setup` returned, to a problem for the loop."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from problems.own.module import UserModule
from sa_engine import InputError, Moves, Problem
from sa_engine.digest.origins import names_in
from sa_engine.forms.form import PLAIN_FORM, Form
from sa_engine.forms.objects import object_problem
from sa_engine.forms.wrappers import constrained, negated, without_delta

_CHANGES = ("move", "change")  # the names of a move without a delta


class SetupData(NamedTuple):
    """What `setup` returns in a file of functions."""

    data: Any
    size: int
    neighbours: int


def checked_setup_result(made: Any) -> Any:
    """What `setup` returned, as `SetupData` or as an object."""
    if isinstance(made, tuple) and len(made) in (2, 3) and hasattr(made[0], "__index__"):
        size, data, *neighbours = made
        return SetupData(data, size, neighbours[0] if neighbours else max(size, size * (size - 1) // 2))
    if isinstance(made, type):
        raise InputError(f"setup() must return an object, as in {made.__name__}(…), and not its class")
    lacking = [f"{name}()" for name in ("move", "energy") if not callable(getattr(made, name, None))]
    if not hasattr(made, "state"):
        lacking.append("state")
    if len(lacking) == 3:
        raise InputError(
            "setup() must return an object with state, move() and energy(), or (size, data) or (size, data, neighbours)"
        )
    if lacking:
        raise InputError(f"the {type(made).__name__} that setup() returns lacks {' and '.join(lacking)}")
    return made


def functions_in(module: UserModule) -> dict[str, Callable[..., Any]]:
    """Those of the contract, by name."""
    code = module.load()
    changes = [name for name in _CHANGES if callable(getattr(code, name, None))]
    if changes and not hasattr(code, "propose"):
        names = ["start", "energy", changes[0]]
    else:
        names = list(Moves._fields)
        if hasattr(code, "restore"):
            names.append("restore")
    try:
        module.require(*names)
    except InputError as error:
        if hasattr(code, "propose"):
            raise
        raise InputError(f"{error}. Without a delta, move(solution, data, rng) stands for both") from None
    if _has_violation(code, names):
        names.append("violation")
    return {name: getattr(code, name) for name in names}


def _has_violation(code: ModuleType, others: list[str]) -> bool:
    """A file may also have a helper of that name, with other parameters."""
    if not callable(getattr(code, "violation", None)):
        return False
    functions = {name: getattr(getattr(code, name), "py_func", getattr(code, name)) for name in [*others, "violation"]}
    own, usual = (list(inspect.signature(functions[name]).parameters) for name in ("violation", "energy"))
    is_called = any("violation" in names_in(it.__code__) for it in functions.values() if hasattr(it, "__code__"))
    return len(own) == 2 and (own == usual or not is_called)


def is_real(module: UserModule) -> bool | None:
    """None where the file does not say."""
    flag = getattr(module.load(), "REAL", None)
    return flag if isinstance(flag, bool) else None


def can_compile(owner: Any) -> bool:
    state = owner.state
    return hasattr(owner, "_numba_type_") and isinstance(state, np.ndarray) and state.ndim == 1 and len(state) > 0


def problem_of(module: UserModule, made: Any) -> Problem:
    maximise = module.maximises()
    if not isinstance(made, SetupData):
        if not can_compile(made):
            return object_problem(made, maximise=maximise)
        from sa_engine.forms.compiled_objects import compiled_problem

        return compiled_problem(made, maximise=maximise)

    # Functions come from the module's text: pickled, a Numba function would lose its cache.
    functions = functions_in(module)
    form = Form(np.float64) if is_real(module) else PLAIN_FORM
    form = replace(form, draws_globally=True) if module.mentions(b"random") else form
    if "propose" in functions:
        moves = Moves(*(functions[name] for name in Moves._fields))
        problem = Problem(moves, *made, restore=functions.get("restore"), form=form)
    else:
        mover = next(name for name in _CHANGES if name in functions)
        code = functions["start"], functions["energy"], functions[mover]
        problem = without_delta(code, *made, replace(form, mover=mover))
    problem = negated(problem) if maximise else problem
    return constrained(problem, functions["violation"]) if "violation" in functions else problem
