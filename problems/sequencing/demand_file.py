"""Reads a demand from a CSV, TSV or xlsx file."""

import re
from pathlib import Path

from problems.files.errors import about
from problems.files.grid import Cell, read_grid
from problems.files.numbers import NumberReader
from problems.files.options import DemandOptions
from problems.sequencing.demand import Demand, letter_names
from problems.sequencing.demand_layout import Layout, find_layout
from problems.sequencing.model import MAX_MODELS, checked_demand
from sa_engine import InputError

_TOTAL = re.compile(
    r"(?:(?:grand )?totals?(?: units| demand)?|sum|합 ?계|총 ?계|총합계?|계|summe|gesamt(?:summe)?|totale)\s*:?",
    re.IGNORECASE,
)
_MAX_LINES = 20 * MAX_MODELS  # most of a catalogue may have no demand today
_MOST_FAULTS_SHOWN = 10


def read_demand(path: Path, options: DemandOptions) -> Demand:
    """The models that have a demand, in the file's order."""
    with about(path):
        grid = read_grid(path, options)
        if max(len(grid.rows), len(grid.rows[0])) > _MAX_LINES:
            raise InputError(f"the table has more than the limit of {_MAX_LINES:,} rows or columns")
        layout = find_layout(grid.rows, options)
        number = NumberReader(layout.demands, grid.delimiter, options.decimal, whole=True)
        names = [cell.text for cell in layout.names] if layout.names else letter_names(len(layout.demands))
        entries = list(zip(names, layout.demands, strict=True))
        entries, notes = _without_total(entries, layout, number, options.total_row)
        units = _checked_units(entries, layout, number)
        if idle := [name for name, count in units.items() if count == 0]:
            notes.append(f"left out {len(idle)} with no demand: {', '.join(idle[:_MOST_FAULTS_SHOWN])}")
        wanted = {name: count for name, count in units.items() if count}
        checked_demand(list(wanted.values()))
    return Demand(tuple(wanted), tuple(wanted.values()), (*grid.notes, *layout.notes, *notes))


def _where(cell: Cell, layout: Layout) -> str:
    return f"row {cell.row}" if layout.along == "row" else cell.place


def _without_total(
    entries: list[tuple[str, Cell]], layout: Layout, number: NumberReader, answer: str | None
) -> tuple[list[tuple[str, Cell]], list[str]]:
    totals = [entry for entry in entries if _TOTAL.fullmatch(entry[0])]
    if not totals and (not entries[-1][0] or answer == "yes"):
        totals = entries[-1:]
    if not totals or answer == "no" or len(entries) == 1:
        return entries, []
    name, cell = totals[-1]
    rest = [entry for entry in entries if entry[1] is not cell]
    if answer is None and cell.text and number(cell) != (found := sum(_checked_units(rest, layout, number).values())):
        if not name:
            return entries, []
        raise InputError(
            f"{_where(cell, layout)}: {name!r} is {cell.text}, but the others add up to {found}. "
            "Add --total-row yes to leave it out, or --total-row no if it is a model"
        )
    return rest, [f"left out the total in {_where(cell, layout)}"]


def _checked_units(entries: list[tuple[str, Cell]], layout: Layout, number: NumberReader) -> dict[str, int]:
    units: dict[str, int] = {}
    first_seen: dict[str, str] = {}
    faults = []
    for name, cell in entries:
        where, value = _where(cell, layout), number(cell)
        if not name:
            faults.append(f"{where}: the model has no name")
        elif first_seen.setdefault(name, where) != where:
            faults.append(f"{where}: model {name!r} is repeated from {first_seen[name]}")
        elif not cell.text:
            faults.append(f"{where}: the demand of {name!r} is missing")
        elif value is None or value < 0 or value != int(value):
            fault = "not a number" if value is None else "negative" if value < 0 else "fractional"
            faults.append(f"{where}: the demand of {name!r} is {fault}: {cell.text}")
        else:
            units[name] = int(value)
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS_SHOWN} more"] if len(faults) > _MOST_FAULTS_SHOWN else []
        raise InputError("\n  ".join(faults[:_MOST_FAULTS_SHOWN] + more))
    return units
