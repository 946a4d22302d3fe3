"""The forms in which a family hands over an answer to be shown. None of them needs a library."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

Answer = dict[str, Any]  # what `rdsa solve --json` prints


class Given(NamedTuple):
    """A cell of the user's own, which is written back as it was given."""

    text: str  # for a CSV file or a page
    value: Any  # for a workbook
    number_format: str = ""


class Table(NamedTuple):
    name: str
    title: str
    columns: Mapping[str, Sequence[Any]]
    note: str = ""
    decimals: int | None = None
    sheet: str | None = None  # its name in a workbook. The solution always has one
    shown: Literal["page", "everywhere"] = "page"
    literal: bool = False  # the headings are a user's own words
    separator: str = ","  # in a CSV file


def first_few(items: Sequence[str], most: int) -> str:
    """A list in words, such as "a, b and 7 more"."""
    listed = ", ".join(items[:most])
    if len(items) <= most:
        return listed
    return f"{listed} and {len(items) - most:,} more"


def gap_percent(energy: float, reference: float, maximise: bool = False) -> float | None:
    """How much worse than the reference."""
    if abs(energy - reference) <= 1e-12 * abs(reference):
        return 0.0
    return (-100 if maximise else 100) * (energy - reference) / abs(reference) if reference else None


def number(value: float) -> str:
    """A whole number in full, and any other to six digits, or to two decimals if that is more."""
    if value == round(value) and abs(value) < 1e15:
        return f"{value:z,.0f}"
    return f"{value:,.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.6g}"
