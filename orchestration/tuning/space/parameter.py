"""One parameter of a search: its values, and their places between 0 and 1."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from sa_engine import InputError
from sa_engine.errors import is_number, suggestion

Value = bool | int | float | str | None
Floats = NDArray[np.float64]
RANGE_KEYS = ("low", "high", "log", "integer")
_KEYS = ("levels", *RANGE_KEYS, "default", "when")
_MOST_LEVELS, _LARGEST_WHOLE = 100, 2**53
_RESOLUTION = 1e-5  # of a range. Digits beyond it would only make a design harder to read


class Parameter(BaseModel):
    """Either `levels`, or a range. It is active when each parameter in `when` is active, at one of those levels."""

    levels: list[Value] = []
    low: float = 0.0
    high: float = 0.0
    log: bool = False
    integer: bool = False
    default: Value = None
    when: dict[str, list[Value]] = {}

    @property
    def is_fixed(self) -> bool:
        return len(self.levels) == 1

    @property
    def is_ordered(self) -> bool:
        """Whether near places hold similar values."""
        if not all(map(is_number, self.levels)):
            return False
        steps = np.diff(np.array(self.levels, dtype=float))
        return bool((steps > 0).all() or (steps < 0).all())

    def holds(self, value: Any) -> bool:
        if self.levels:
            return value in self.levels
        return is_number(value) and self.low <= value <= self.high and (not self.integer or value == int(value))

    def nearest(self, value: Any) -> Value:
        """The value itself if it may be taken. Otherwise a range's nearest or its middle, or the first level."""
        if self.levels:
            return self.levels[self.levels.index(value) if value in self.levels else 0]
        if not is_number(value) or math.isnan(value):
            return self.value_at(0.5)
        value = min(max(value, self.low), self.high)
        return round(value) if self.integer else float(value)

    def value_at(self, place: float) -> Value:
        if self.levels:
            return self.levels[int(self.level_at(np.array(place)))]
        value = float(self._numbers_at(np.array(place)))
        if self.integer:
            return int(value)
        span = value * math.log(self.high / self.low) if self.log else self.high - self.low
        return min(max(round(value, -math.floor(math.log10(span * _RESOLUTION)) - 1), self.low), self.high) + 0.0

    def place_of(self, value: Any) -> float:
        if self.levels:
            return (self.levels.index(value) + 0.5) / len(self.levels)
        return float(self._places_of(np.array(value, dtype=float)))

    def level_at(self, places: Floats) -> NDArray[np.int64]:
        return np.minimum((places * len(self.levels)).astype(np.int64), len(self.levels) - 1)

    def snapped(self, places: Floats) -> Floats:
        """The places of the values that these places stand for."""
        if self.levels:
            return (self.level_at(places) + 0.5) / len(self.levels)
        return self._places_of(self._numbers_at(places)) if self.integer else places

    def samples(self) -> list[Value]:
        """Every level, or both ends."""
        return self.levels or [self.nearest(self.low), self.nearest(self.high)]

    def _ends(self) -> Floats:
        """Each whole number gets the stretch that rounds to it."""
        ends = np.array([self.low, self.high], dtype=float)
        if self.integer:
            ends += (-0.5, 0.5)
        return np.log(ends) if self.log else ends

    def _numbers_at(self, places: Floats) -> Floats:
        low, high = self._ends()
        numbers = np.exp(low + places * (high - low)) if self.log else low + places * (high - low)
        return np.clip(np.round(numbers) if self.integer else numbers, self.low, self.high)

    def _places_of(self, numbers: Floats) -> Floats:
        low, high = self._ends()
        return ((np.log(numbers) if self.log else numbers) - low) / (high - low)


def is_value(value: Any) -> bool:
    """Whether a design can hold it."""
    return isinstance(value, Value) and not (isinstance(value, float) and not math.isfinite(value))


def as_entry(given: Any) -> dict[str, Any]:
    """A list is short for levels, and a single value for one level."""
    return dict(given) if isinstance(given, Mapping) else {"levels": _as_list(given)}


def read_parameter(entry: Mapping[str, Any], usual: Any = None) -> Parameter:
    """`usual` stands in for a missing default. A message goes on from the parameter's name."""
    if unknown := [key for key in entry if key not in _KEYS]:
        hint = suggestion(str(unknown[0]), list(_KEYS)) or f" The keys are {', '.join(_KEYS)}"
        raise InputError(f"{unknown[0]} is not a key of a parameter.{hint}")
    parameter = Parameter(**(_levels(entry) if "levels" in entry else _range(entry)), when=_condition(entry))
    default = _plain(entry.get("default", usual))
    if "default" in entry and not parameter.holds(default):
        raise InputError(f"the default {default!r} is not one of its values")
    parameter.default = parameter.nearest(default)
    return parameter


def _levels(entry: Mapping[str, Any]) -> dict[str, Any]:
    if mixed := [key for key in RANGE_KEYS if key in entry]:
        raise InputError(f"it has both levels and {mixed[0]}. Give levels or a range")
    if not _is_list(entry["levels"]) or not 1 <= len(entry["levels"]) <= _MOST_LEVELS:
        raise InputError(f"levels must be a list of 1 to {_MOST_LEVELS} values. For more numbers, give low and high")
    levels = _as_list(entry["levels"])
    for place, level in enumerate(levels):
        if not is_value(level):
            raise InputError(f"the level {level!r} is not text, a finite number, true, false or None")
        if level in levels[:place]:
            raise InputError(f"the level {level!r} is there twice")
    return {"levels": levels}


def _range(entry: Mapping[str, Any]) -> dict[str, Any]:
    if "low" not in entry or "high" not in entry:
        raise InputError("it needs levels, or both low and high")
    low, high, log, integer = (_plain(entry.get(key, False)) for key in RANGE_KEYS)
    for key, end in (("low", low), ("high", high)):
        if not (is_number(end) and abs(end) < 1e300):
            raise InputError(f"{key} must be a finite number, not {end!r}")
        if integer is True and (end != int(end) or abs(end) > _LARGEST_WHOLE):
            raise InputError(f"it is an integer, so {key} must be a whole number within ±2^53, not {end!r}")
    for key, flag in (("log", log), ("integer", integer)):
        if not isinstance(flag, bool):
            raise InputError(f"{key} must be true or false, not {flag!r}")
    if low > high:
        raise InputError(f"low ({low:g}) is above high ({high:g})")
    if log and low <= 0:
        raise InputError(f"it has a log scale, so low must be above 0, not {low:g}")
    if low == high:
        return {"levels": [int(low) if integer else float(low)]}
    return {"low": low, "high": high, "log": log, "integer": integer}


def _condition(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    when = entry.get("when") or {}
    levels = {str(name): _as_list(given) for name, given in when.items()} if isinstance(when, Mapping) else {"": []}
    if not all(listed and all(isinstance(it, Value) for it in listed) for listed in levels.values()):
        raise InputError(f"when must give other parameters and their levels, as in {{accept: [late]}}, not {when!r}")
    return levels


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple | range | np.ndarray)


def _as_list(given: Any) -> list[Any]:
    return [_plain(it) for it in given] if _is_list(given) else [_plain(given)]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
