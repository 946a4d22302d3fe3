"""An object's state, which may be anything: how to copy it, count it and write it as JSON."""

import copy
import math
import re
from collections.abc import Callable, Iterable, Mapping, Set
from enum import Enum
from typing import Any

import numpy as np

Copy = Callable[[Any], Any]
_SCALARS = frozenset({bool, int, float, complex, str, bytes, type(None), *np.sctypeDict.values()}) - {np.void}
_DEEPEST = 200


def quickest_copy(state: Any, otherwise: Copy) -> Copy:
    """A deep copy takes most of a move's time, and is needless where nothing inside can change."""
    kind = type(state)
    if kind is np.ndarray and not state.dtype.hasobject:
        return np.ndarray.copy
    if kind in (list, set, dict) and state and _are_frozen(state.values() if kind is dict else state):
        return kind.copy
    if kind is list and state and all(type(row) is list and _are_frozen(row) for row in state):
        return _rows_copied if len(set(map(id, state))) == len(state) else otherwise
    return otherwise


def usual_copy(owner: Any) -> Copy:
    """simanneal lets a class say how its state is copied."""
    return getattr(owner, "copy_state", copy.deepcopy)


def _rows_copied(rows: list[list[Any]]) -> list[list[Any]]:
    return list(map(list.copy, rows))


def _are_frozen(items: Iterable[Any]) -> bool:
    kinds = set(map(type, items)) - _SCALARS
    return not kinds or (kinds == {tuple} and all(_are_frozen(it) for it in items if type(it) is tuple))


def attributes_of(owner: Any) -> dict[str, Any]:
    names = [*getattr(owner, "__dict__", ()), *getattr(getattr(owner, "_numba_type_", None), "struct", ())]
    names += [name for kind in type(owner).__mro__ for name in getattr(kind, "__slots__", ()) if name[:2] != "__"]
    return {name: getattr(owner, name) for name in names if hasattr(owner, name)}


def as_json(state: Any, inside: tuple[int, ...] = ()) -> Any:
    """Lists, dicts with text as keys, and scalars. Any other object becomes its attributes, or else its text."""
    if isinstance(state, np.ndarray | np.generic):
        state = state.tolist()
    if isinstance(state, Enum):
        return state.name
    if state is None or isinstance(state, bool | int | float | str):
        return str(state) if isinstance(state, float) and not math.isfinite(state) else state
    if id(state) in inside or len(inside) > _DEEPEST:
        return "…"
    inside = (*inside, id(state))
    if isinstance(state, Mapping):
        return {str(as_json(key, inside)): as_json(value, inside) for key, value in state.items()}
    if isinstance(state, Set):
        items = [as_json(item, inside) for item in state]
        return sorted(items, key=None if all(isinstance(item, int | float) for item in items) else repr)
    if hasattr(state, "to_dict"):
        return as_json(state.to_dict(), inside)
    if isinstance(state, Iterable) and hasattr(state, "__len__"):
        return [item if type(item) is int else as_json(item, inside) for item in state]
    if not callable(state) and not hasattr(state, "as_integer_ratio") and (attributes := attributes_of(state)):
        return as_json(attributes, inside)
    return re.sub(r" at 0x\w+", "", str(state))


def size_of(value: Any) -> int:
    """The number of scalars in what `as_json` gave."""
    if isinstance(value, list | dict):
        return sum(map(size_of, value.values() if isinstance(value, dict) else value))
    return 1
