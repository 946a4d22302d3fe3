"""Reads a Taguchi experiment that was measured elsewhere: each run's levels, and its observations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from orchestration.taguchi.linear_model import Floats
from orchestration.taguchi.signal_to_noise import GOALS
from orchestration.worksheet.reading.observed import numbers_in
from orchestration.worksheet.reading.sheet import Sheet, SheetColumn
from problems.display import first_few
from problems.files.grid import TableCell
from problems.files.numbers import NumberReader, as_typed, is_number, readings
from problems.files.table import MISSING, without_mark
from sa_engine.errors import InputError

MAX_LEVELS = 50
_STANDARD_ORDER = re.compile(r"st(d|and(ard)?)[ _.]*order", re.IGNORECASE)
_MOST_NAMED = 8


@dataclass(frozen=True)
class Experiment:
    levels: pl.DataFrame  # a row a run
    observations: list[Floats]  # of each run, without those that are missing
    rows: list[int]  # of the file: each run's first
    observation_names: list[str]
    goal: str
    notes: list[str]


def read_levels(sheet: Sheet) -> pl.DataFrame:
    standard = [numbers_in(it) for it in sheet.columns if _STANDARD_ORDER.fullmatch(it.name)]
    order = np.argsort(standard[0]).tolist() if standard else range(len(sheet.columns[0].cells))
    return pl.DataFrame([_levels(name, it.cells, order) for name, it in sheet.factors.items()])


def read_experiment(
    sheet: Sheet,
    levels: pl.DataFrame,
    used: Sequence[SheetColumn],
    goal: str,
    decimal: str | None,
    *,
    groups_rows: bool,
) -> Experiment:
    number = NumberReader([cell for it in used for cell in it.cells], sheet.delimiter, decimal, whole=False)
    lines = list(zip(*(it.cells for it in used), strict=True))
    values = np.array(
        [[_observation(cell, it.name, number, goal) for cell, it in zip(line, used, strict=True)] for line in lines]
    )
    missing = [f"row {lines[row][0].row} of {used[column].name}" for row, column in np.argwhere(np.isnan(values))]
    notes = []
    if missing:
        notes.append(f"did without what is marked as missing: {first_few(missing, _MOST_NAMED)}")
    runs: dict[object, list[int]] = {}
    for index, setting in enumerate(levels.iter_rows()):
        runs.setdefault(setting if groups_rows and len(used) == 1 else index, []).append(index)
    if len(runs) < len(levels):
        notes.append(
            f"grouped {len(levels)} rows into {len(runs)} runs by their settings "
            "(--rows separate gives each an S/N of its own)"
        )
    found = {at[0]: values[at][~np.isnan(values[at])] for at in runs.values()}
    if lost := [f"row {lines[first][0].row}" for first, run in found.items() if not len(run)]:
        notes.append(f"warning: left out the runs that have no observation: {first_few(lost, _MOST_NAMED)}")
    found = {first: run for first, run in found.items() if len(run)}
    if not found:
        raise InputError(f"there is no observation under {', '.join(it.name for it in used)}")
    for first, run in found.items():
        require_defined(run, goal, f"row {lines[first][0].row}")
    rows = [lines[first][0].row for first in found]
    return Experiment(levels[list(found)], list(found.values()), rows, [it.name for it in used], goal, notes)


def level_key(text: str) -> float | str:
    return next(iter(readings(TableCell(text, 0, 0)).values()), text.casefold())


def _levels(name: str, cells: list[TableCell], rows_in_order: Sequence[int]) -> pl.Series:
    """Numbers go in order of size, with 1 and 1.0 as one level. Words go in order of appearance."""
    for cell in cells:
        if cell.text in ("", "NaN") or cell.is_formula:
            fault = as_typed(cell.text) if cell.is_formula else "the cell is empty"
            raise InputError(f"row {cell.row}, column {name!r}: {fault}")
    cells = [cell._replace(text=without_mark(cell.text)) for cell in cells]
    numeric = all(map(is_number, cells))
    words = [cell for cell in cells if not is_number(cell)]
    if len(words) == 1 and len(cells) > 4 and MISSING.fullmatch(words[0].text):
        raise InputError(f"row {words[0].row}, column {name!r}: the level is missing")
    keys: list[float | str] = [next(iter(readings(cell).values())) if numeric else cell.text for cell in cells]
    labels = {key: cell.text for key, cell in reversed(list(zip(keys, cells, strict=True)))}
    order = sorted(labels) if numeric else list(dict.fromkeys(keys[row] for row in rows_in_order))
    if len(order) > MAX_LEVELS:
        raise InputError(f"column {name!r} has {len(order)} levels; a factor needs 2 to {MAX_LEVELS}")
    spellings: dict[str, str] = {}
    for key, cell in zip(keys, cells, strict=True):
        if spellings.setdefault(labels[key].casefold(), labels[key]) != labels[key]:
            raise InputError(
                f"row {cell.row}, column {name!r}: {cell.text!r} is also written {spellings[cell.text.casefold()]!r}"
            )
    return pl.Series(name, [labels[key] for key in keys], pl.Enum([labels[key] for key in order]))


def _observation(cell: TableCell, heading: str, number: NumberReader, goal: str) -> float:
    where = f"row {cell.row}, column {heading!r}"
    value = number(cell)
    if not cell.text:
        raise InputError(f"{where}: the cell is empty. If it was not measured, write * there")
    if value is None and not MISSING.fullmatch(cell.text):
        raise InputError(f"{where}: not a number: {as_typed(cell.text)}")
    return np.nan if value is None else checked(value, goal, where)


def checked(value: float, goal: str, where: str) -> float:
    """Return an observation, unless the goal's S/N cannot take it."""
    if fault := GOALS[goal].fault_of_value(value):
        raise InputError(f"{where}: {fault}")
    if value and not 1e-100 < abs(value) < 1e100:
        raise InputError(f"{where}: {value:g} is too far from 1 to square. Change its unit")
    return value


def require_defined(run: Floats, goal: str, where: str) -> None:
    """Refuse a run whose S/N is not a finite number."""
    if fault := GOALS[goal].fault_of_observations(run):
        raise InputError(f"{where}: {fault}")
