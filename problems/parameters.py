"""A family's parameters: the form in which it lists them, and checks of their values."""

from typing import Any

from sa_engine.errors import InputError, is_number

Space = dict[str, dict[str, Any]]  # parameters and their ranges, as in a user's SPACE


def require_level(space: Space, **values: Any) -> None:
    for name, value in values.items():
        if value not in space[name]["levels"]:
            raise InputError(f"{name} must be one of {', '.join(map(str, space[name]['levels']))}, not {value!r}")


def require_within(low: float, high: float, **values: Any) -> None:
    for name, value in values.items():
        if not (is_number(value) and low <= value <= high):
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
