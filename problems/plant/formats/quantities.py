"""How many units each row of an order list stands for."""

import re
from itertools import compress

from problems.files.asides import RowKind, row_kinds
from problems.files.grid import Grid, filled
from problems.files.numbers import NumberReader, as_typed
from problems.files.options import InstanceOptions
from problems.files.table import DEMAND, Column, heading_of, key_of
from problems.files.totals import DemandRow, is_total, without_totals
from problems.plant.formats.units import Units
from sa_engine import InputError

NO_QUANTITY = "none"  # what a user writes in place of a heading, to say that each row is one unit
_DOUBTFUL = heading_of("amount|volume")  # as likely a price or a size
_MAY_COUNT = re.compile(r"\b(?:qty|quantity|vehicles|cars|units|planned|stk|stück|menge|anzahl|pcs)\b", re.IGNORECASE)


def quantity_column(rows: Units, named: str | None, in_rules: set[str]) -> str | None:
    """The heading of the column that counts each row's units, if one does. Raises InputError on a doubt."""
    if named is not None:
        return None if named == NO_QUANTITY and not rows.has(named) else named
    found = [it for it in rows.headings() if DEMAND.fullmatch(it) and key_of(it) not in in_rules]
    unused = [it for it in rows.columns if it.heading not in found and key_of(it.heading) not in in_rules]
    lines = zip(*(it.cells for it in rows.columns), strict=True)
    are_totals = [is_total(filled(line)[0].text) for line in lines]
    maybe = [it.heading for it in unused if it.heading and _may_count_units(it, are_totals)]
    if maybe or len(found) > 1 or (found and _DOUBTFUL.fullmatch(found[0])):
        found += maybe
        raise InputError(
            f"{' or '.join(map(repr, found))} may be the number of units in a row. Say which in the rules, as "
            f"quantity: {found[0]}, or write quantity: none"
        )
    return found[0] if found else None


def _may_count_units(column: Column, are_totals: list[bool]) -> bool:
    """Whether it holds small whole numbers, and either its heading suggests a count or a total adds it up."""
    texts = [cell.text for cell, is_a_total in zip(column.cells, are_totals, strict=True) if not is_a_total]
    if not all(re.fullmatch(r"0|[1-9]\d{0,2}", text) for text in texts) or set(texts) <= {"0", "1"}:
        return False
    totals = [cell.text for cell in compress(column.cells, are_totals)]
    return bool(_MAY_COUNT.search(column.heading.replace("_", " "))) or str(sum(map(int, texts))) in totals


def unit_counts(rows: Units, quantity: str | None, grid: Grid, options: InstanceOptions) -> tuple[list[int], list[str]]:
    """The units of each row, with 0 for a total."""
    lines = list(zip(*(column.cells for column in rows.columns), strict=True))
    kinds = row_kinds([list(line) for line in lines], grid.kept)
    are_totals = [kind is RowKind.TOTAL and options.total_row != "no" for kind in kinds]
    if quantity is None:
        notes = [f"left out the total in row {line[0].row}" for line in compress(lines, are_totals)]
        return [int(not is_a_total) for is_a_total in are_totals], notes
    cells = rows.cells(quantity)
    number = NumberReader(cells, grid.delimiter, options.decimal, whole=True)
    entries = []
    for line, cell, is_a_total in zip(lines, cells, are_totals, strict=True):
        label, *more = [it.text for it in filled(line) if it != cell] or [""]
        # Where a row has nothing but a name and a number, only the sums can tell a total.
        is_surely_units = not is_a_total and (more or cell.row in grid.kept)
        entries.append(DemandRow("units" if is_surely_units else label, cell.text, number(cell), f"row {cell.row}"))
    kept, notes = without_totals(entries, options.total_row)
    for _, text, value, where in kept:
        if value is None or value < 0 or value != int(value):
            raise InputError(f"{where}: {quantity!r} must be a whole number of units, not {as_typed(text) or 'empty'}")
    counts = {entry.where: int(entry.value or 0) for entry in kept}
    return [counts.get(entry.where, 0) for entry in entries], [*notes, f"took {quantity!r} as each row's units"]
