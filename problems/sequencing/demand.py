from dataclasses import dataclass
from string import ascii_uppercase


@dataclass(frozen=True)
class Demand:
    models: tuple[str, ...]
    units: tuple[int, ...]
    notes: tuple[str, ...] = ()  # what a reader passed over, for the user to check


def letter_names(count: int) -> tuple[str, ...]:
    """A, B, … Z, AA, AB, … for models that have no names."""

    def name(index: int) -> str:
        return (name(index // 26 - 1) if index >= 26 else "") + ascii_uppercase[index % 26]

    return tuple(name(index) for index in range(count))
