"""A planner's order list, with a row a unit or a row a model and its quantity, and the rule file that goes with it."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from problems.files.errors import naming_file
from problems.files.grid import Grid, TableCell, filled
from problems.files.inputs import InputFile
from problems.files.numbers import NumberReader, as_typed
from problems.files.options import InstanceOptions
from problems.files.table import DEMAND, MODEL, Column, columns_of, heading_of, key_of, without_mark
from problems.files.totals import DemandRow, is_total, without_totals
from problems.plant.day import MAX_WINDOW, day_of, require_size
from problems.plant.formats.units import Units
from problems.plant.orders import Orders
from problems.plant.rules.builders import RuleContext, rule_of
from problems.plant.rules.rule_file import RuleFile, read_rule_file
from sa_engine import InputError

_DOUBTFUL = heading_of("amount|volume")  # as likely a price or a size
_IDENTITY = heading_of(r"(?:order|job|vehicle|car|unit|serial)?[ _]?(?:id|ident|no|nr|number|vin|order|job)|auftrag\w*")
_REACH_BACK = ("spacing", "changeover", "longest_run")


def read_order_list(orders: InputFile) -> Orders:
    """Read an order list, and the rule file that its options name."""
    path, options = orders.path, orders.options
    rules_path = Path(os.path.expanduser(options.rules or ""))  # noqa: PTH111 (pathlib raises for ~draft.yaml)
    with naming_file(rules_path):
        file = read_rule_file(rules_path)
        quantity = options.demand_column or file.column("quantity")
        name = options.model_column or file.column("name")
    with naming_file(path):
        today = _units(orders, file, quantity)
        names = _names(today, name)
    line = _after_yesterday(today, file, replace(options, sheet=None, skip_rows=None), quantity)
    context = RuleContext(line, len(line) - len(today), file)
    rules = []
    with naming_file(rules_path):
        for number, entry in enumerate(file.entries, 1):
            try:
                rules.append(rule_of(entry, context))
            except InputError as error:
                raise InputError(f"rule {number}, {entry.kind}, on {path.name}: {error}") from None
        day = day_of(context.yesterday, len(today), rules)
    return Orders(day, today.as_written(), names, tuple(line.notes))


def _units(orders: InputFile, file: RuleFile, quantity: str | None) -> Units:
    """A row a unit, in the file's order."""
    wanted = {key_of(entry.text(entry.kind)) for entry in file.entries if entry.kind != "frozen"}
    grid = orders.grid
    rows = Units(*columns_of(grid, lambda text: key_of(text) in wanted or DEMAND.fullmatch(text)))
    quantity = _quantity_column(rows, quantity, wanted)
    counts, notes = _counts(rows, quantity, grid, orders.options)
    require_size(sum(counts))
    units = rows.at(np.repeat(np.arange(len(rows)), counts).tolist())
    ones = [cell._replace(text="1", number=1.0) for cell in units.columns[0].cells]
    columns = [
        Column(it.heading, ones) if key_of(it.heading) == key_of(quantity or "\0") else it for it in units.columns
    ]
    return Units(columns, [*rows.notes, *notes])


def _quantity_column(rows: Units, named: str | None, in_rules: set[str]) -> str | None:
    if named is not None:
        return None if named == "none" and not rows.has(named) else named
    found = [it for it in rows.headings() if DEMAND.fullmatch(it) and key_of(it) not in in_rules]
    if len(found) > 1 or (found and _DOUBTFUL.fullmatch(found[0])):
        raise InputError(
            f"{' or '.join(map(repr, found))} may be the number of units in a row. Say which in the rules, as "
            f"quantity: {found[0]}, or write quantity: none"
        )
    return found[0] if found else None


def _counts(rows: Units, quantity: str | None, grid: Grid, options: InstanceOptions) -> tuple[list[int], list[str]]:
    """The units of each row, with 0 for a total."""
    lines = list(zip(*(column.cells for column in rows.columns), strict=True))
    if quantity is None:
        totals = [line[0].row for line in lines if is_total(filled(line)[0].text) and options.total_row != "no"]
        notes = [f"left out the total in row {row}" for row in totals]
        return [int(line[0].row not in totals) for line in lines], notes
    cells = rows.cells(quantity)
    number = NumberReader(cells, grid.delimiter, options.decimal, whole=True)
    labels = [[it.text for it in filled(line) if it != cell] or [""] for line, cell in zip(lines, cells, strict=True)]
    entries = [
        DemandRow(it[0], cell.text, number(cell), f"row {cell.row}") for it, cell in zip(labels, cells, strict=True)
    ]
    kept, notes = without_totals(entries, options.total_row)
    for _, text, value, where in kept:
        if value is None or value < 0 or value != int(value):
            raise InputError(f"{where}: {quantity!r} must be a whole number of units, not {as_typed(text) or 'empty'}")
    counts = {entry.where: int(entry.value or 0) for entry in kept}
    return [counts.get(entry.where, 0) for entry in entries], [*notes, f"took {quantity!r} as each row's units"]


def _names(units: Units, column: str | None) -> list[str]:
    known = [it for pattern in (_IDENTITY, MODEL) for it in units.columns if pattern.fullmatch(it.heading)]
    return [without_mark(it.text) for it in (units.cells(column) if column else [*known, *units.columns][0].cells)]


def _after_yesterday(today: Units, file: RuleFile, options: InstanceOptions, quantity: str | None) -> Units:
    """Yesterday's last units and then today's, in today's columns."""
    if "yesterday" not in file.top.keys:
        return today
    with naming_file(file.path):
        path = file.beside(file.top.text("yesterday"))
    orders = InputFile(path, options)
    with naming_file(path):
        before = _units(orders, file, quantity and _if_present(orders.grid, quantity))
        before = before.at(range(len(before))[-MAX_WINDOW:])
        needed = {key_of(it.text(it.kind)) for it in file.entries if it.kind in _REACH_BACK}
        blank = [TableCell("", cell.row, 0) for cell in before.columns[0].cells]
        columns = [
            Column(heading, [*(before.cells(heading) if key_of(heading) in needed else blank), *cells])
            for heading, cells in today.columns
        ]
    return Units(columns, [*today.notes, *(f"{path.name}: {note}" for note in before.notes)])


def _if_present(grid: Grid, heading: str) -> str:
    is_there = any(key_of(cell.text) == key_of(heading) for row in grid.rows for cell in row)
    return heading if is_there else "none"
