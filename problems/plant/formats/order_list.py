"""A planner's order list, with a row a unit or a row a model and its quantity, and the rule file that goes with it."""

from dataclasses import replace

import numpy as np

from problems.files.errors import naming_file
from problems.files.grid import Grid, Rows, TableCell, read_grid
from problems.files.inputs import InputFile
from problems.files.options import InstanceOptions
from problems.files.paths import expanded
from problems.files.table import (
    DEMAND,
    HEADER_WITHIN,
    Column,
    columns_of,
    heading_of,
    key_of,
    unused_note,
    without_mark,
)
from problems.plant.day import MAX_WINDOW, day_of, require_size
from problems.plant.formats.identity import names_column, on_orders_of_both, on_repeated_orders, own_columns
from problems.plant.formats.quantities import NO_QUANTITY, quantity_column, unit_counts
from problems.plant.formats.units import Units
from problems.plant.formats.written import as_written
from problems.plant.orders import POSITION, Orders
from problems.plant.rules.builders import RuleContext, rule_of
from problems.plant.rules.rule_file import RuleFile, read_rule_file
from sa_engine import InputError

_PLACE = heading_of(r"(?:new |line )?pos(?:ition)?|seq(?:uence)?(?:[ _]?no)?|reihenfolge|순서")
_REACH_BACK = ("spacing", "changeover", "longest_run")


def read_order_list(orders: InputFile) -> Orders:
    """Read an order list, and the rule file that its options name."""
    path, options = orders.path, orders.options
    rules_path = expanded(options.rules or "")
    with naming_file(rules_path):
        file = read_rule_file(rules_path)
        quantity = options.demand_column or file.column("quantity")
        name = options.model_column or file.column("name")
    with naming_file(path):
        grid = _grid_of(orders, file)
        today = _units(grid, options, file, quantity)
        names = names_column(today, name)
    today.notes.extend(_on_unused(today, file, [names.heading, quantity]))
    if heading := _unsorted_places(today, file):
        today.notes.append(f"took the rows in the order that they have, which is not that of {heading!r}")
    line = _after_yesterday(today, file, options.for_another_file(), quantity)
    context = RuleContext(line, len(line) - len(today), file)
    rules = []
    with naming_file(rules_path):
        for number, entry in enumerate(file.entries, 1):
            try:
                rules.append(rule_of(entry, context))
            except InputError as error:
                raise InputError(f"rule {number}, {entry.kind}, on {path.name}: {error}") from None
        day = day_of(context.yesterday, len(today), rules)
    written = as_written(today.columns, names.heading)
    labels = [without_mark(it.text) for it in names.cells]
    yesterdays = [file.beside(file.top.text("yesterday"))] if "yesterday" in file.top.keys else []
    return Orders(day, written, labels, tuple(line.notes), grid.delimiter or ",", (rules_path, *yesterdays))


def _ruled_headings(file: RuleFile) -> set[str]:
    return {key_of(entry.text(entry.kind)) for entry in file.entries if entry.kind != "frozen"}


def _grid_of(orders: InputFile, file: RuleFile) -> Grid:
    """Of a workbook, such as rdsa's own plan, the sheet that has the rules' columns."""
    wanted = _ruled_headings(file) or {POSITION}

    def has_those(rows: Rows) -> bool:
        return any(wanted <= {key_of(cell.text) for cell in row} for row in rows[:HEADER_WITHIN])

    return orders.grid if orders.is_frame else read_grid(orders.path, orders.options, has_those)


def _units(grid: Grid, options: InstanceOptions, file: RuleFile, quantity: str | None) -> Units:
    """A row a unit, in the file's order."""
    wanted = _ruled_headings(file)
    rows = Units(*columns_of(grid, lambda text: key_of(text) in wanted or DEMAND.fullmatch(text), keeps_totals=True))
    quantity = quantity_column(rows, quantity, wanted)
    counts, notes = unit_counts(rows, quantity, grid, options)
    require_size(sum(counts))
    if not (quantity and rows.has(POSITION)):  # a plan of rdsa's has a row for each unit of a quantity
        notes += on_repeated_orders(rows.at(np.flatnonzero(counts).tolist()), file.column("name"))
    units = rows.at(np.repeat(np.arange(len(rows)), counts).tolist())
    columns = units.columns
    if quantity:  # each row is now one unit
        ones = [cell._replace(text="1", number=1.0, stored=1, number_format="") for cell in columns[0].cells]
        columns = [Column(it.heading, ones) if key_of(it.heading) == key_of(quantity) else it for it in columns]
    return Units(columns, [*rows.notes, *notes])


def _on_unused(units: Units, file: RuleFile, others: list[str | None]) -> list[str]:
    used = _ruled_headings(file) | {key_of(heading) for heading in others if heading}
    unused = [it for it in own_columns(units) if key_of(it.heading) not in used and not DEMAND.fullmatch(it.heading)]
    return unused_note(unused, "no rule is about")


def _unsorted_places(units: Units, file: RuleFile) -> str | None:
    """The heading of a column that numbers the units' places on the line, if the rows are in another order."""
    columns = [it for it in units.columns if it.heading == POSITION]
    ruled = _ruled_headings(file)
    for heading, cells in columns or [it for it in units.columns if _PLACE.fullmatch(it.heading)]:
        places = list({cell.row: int(cell.text) for cell in cells if cell.text.isdecimal()}.values())
        if places != sorted(places) and len(set(places)) == len(places) and key_of(heading) not in ruled:
            return heading
    return None


def _after_yesterday(today: Units, file: RuleFile, options: InstanceOptions, quantity: str | None) -> Units:
    """Yesterday's last units and then today's, in today's columns."""
    if "yesterday" not in file.top.keys:
        return today
    with naming_file(file.path):
        path = file.beside(file.top.text("yesterday"))
    with naming_file(path):
        grid = _grid_of(InputFile(path, options), _reaching_back(file))
        if quantity and not _mentions(grid, quantity):
            quantity = NO_QUANTITY
        before = _units(grid, options, file, quantity)
        if heading := _unsorted_places(before, file):
            raise InputError(
                f"the rows are not in the order of {heading!r}. Sort them by it if that is how they were built, or "
                "else remove that column"
            )
        before = before.at(range(len(before))[-MAX_WINDOW:])
        needed = _ruled_headings(_reaching_back(file))
        blank = [TableCell("", cell.row, 0) for cell in before.columns[0].cells]
        columns = [
            Column(heading, [*(before.cells(heading) if key_of(heading) in needed else blank), *cells])
            for heading, cells in today.columns
        ]
    notes = [f"{path.name}: {note}" for note in [*before.notes, *on_orders_of_both(before, today, file.column("name"))]]
    return Units(columns, [*today.notes, *notes])


def _reaching_back(file: RuleFile) -> RuleFile:
    return replace(file, entries=[entry for entry in file.entries if entry.kind in _REACH_BACK])


def _mentions(grid: Grid, heading: str) -> bool:
    return any(key_of(cell.text) == key_of(heading) for row in grid.rows for cell in row)
