"""Numbers as people write them: 1,200 and 1 200, 12.0 and 12,0."""

import math
import re
import unicodedata
from collections.abc import Iterable

from problems.files.grid import TableCell
from sa_engine.errors import InputError


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{grouped}(?:[{decimal}]\d*)?|{plain})", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(cell: TableCell) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    if cell.number is not None:
        return dict.fromkeys(_PATTERNS, cell.number)
    text = unicodedata.normalize("NFKC", cell.text).replace("−", "-")
    values = {
        mark: float(re.sub("[, '’]" if mark == "point" else "[. '’]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def is_number(cell: TableCell) -> bool:
    return bool(readings(cell))


def is_meant_as_number(cell: TableCell) -> bool:
    """Also such as "3 pcs", "<0.1" and a formula, whose column must be refused and not passed over as text."""
    return is_number(cell) or bool(re.fullmatch(r"=.+|[<>~≤≥] ?[\d.,]+|[\d.,]+ ?[^\W\d]{1,6}\.?", cell.text))


def as_typed(text: str) -> str:
    """For a message about a cell that is no number."""
    if text.startswith("="):
        return f"{text} (a formula that was never calculated, so it has no saved value; open and save the workbook)"
    return text


class NumberReader:
    """Reads a set of cells with one decimal mark: the one given, or else the one that some cell gives away."""

    def __init__(self, cells: Iterable[TableCell], delimiter: str | None, decimal: str | None, *, whole: bool) -> None:
        evidence = {next(iter(found)) for cell in cells if len(found := readings(cell)) == 1}
        self._mark = decimal or (evidence.pop() if len(evidence) == 1 else None)
        self._delimiter, self._whole = delimiter, whole

    def __call__(self, cell: TableCell) -> float | None:
        found = readings(cell)
        if self._mark is not None:
            return found.get(self._mark)
        if len(set(found.values())) <= 1:
            return next(iter(found.values()), None)
        # Semicolons are the sign of a decimal comma. Elsewhere, 1,200 units and a measured 1.200 mean what they
        # usually do, but neither 1.200 units nor a measured 1,200 between tabs can be trusted.
        usual = "," in cell.text if self._whole else "." in cell.text or self._delimiter == ","
        if usual and self._delimiter != ";":
            return found["point"]
        raise InputError(
            f"{cell.place}: {cell.text!r} is ambiguous. It is {found['point']:g} with --decimal point, "
            f"and {found['comma']:g} with --decimal comma"
        )
