"""A day as it was read: the units' own rows, and the rules over them."""

from dataclasses import dataclass
from typing import Any

from problems.plant.day import Day


@dataclass(frozen=True, eq=False)
class Orders:
    day: Day
    columns: dict[str, list[Any]]  # the input's own, with an entry for each of today's units
    names: list[str]  # of those units
    notes: tuple[str, ...] = ()
    classes: list[int] | None = None  # where the format writes a solution as class numbers
