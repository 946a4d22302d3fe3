"""What all schemes share: validated parameters, and a flat form for the compiled loop."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import ClassVar

from sa_engine.errors import InputError

# (kind, then up to three parameters). One type for every scheme lets one compiled loop serve all combinations.
Rule = tuple[float, float, float, float]


@dataclass(frozen=True)
class Scheme:
    kind: ClassVar[int]
    key: ClassVar[str]  # its name in config
    title: ClassVar[str]  # its name in words

    def rule(self) -> Rule:
        first, second, third = [*(float(getattr(self, field.name) or 0) for field in fields(self)), 0.0, 0.0][:3]
        return float(self.kind), first, second, third

    def __str__(self) -> str:
        values = ((field.name, getattr(self, field.name), field.default) for field in fields(self))
        return f"{self.title} ({', '.join(f'{name} = {value:g}' for name, value, usual in values if value != usual)})"


def require_positive(owner: object, *names: str, under: float = math.inf, whole: bool = False) -> None:
    for name in names:
        value = getattr(owner, name)
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and 0 < value < under and (not whole or value == int(value))):
            limit = f"between 0 and {under:g}, exclusive" if under < math.inf else "above 0"
            raise InputError(f"{name} must be a {'whole ' if whole else ''}number {limit}, not {value!r}")
