"""Reads a Taguchi experiment that was measured elsewhere: a row a run, factor columns and observations."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from orchestration.config.schema import suggestion
from orchestration.taguchi.linear_model import Floats
from problems.files.grid import Cell, Grid, filled
from problems.files.numbers import NumberReader, as_typed, is_meant_as_number, is_number, readings
from problems.files.options import ReadOptions
from sa_engine.errors import InputError

MAX_ROWS, MAX_LEVELS = 5_000, 50
_RUN_NUMBER = re.compile(
    r"((run|trial|exp(eriment)?|test|row|std|standard)[ _.]*(no|nr|number|order|id|#)?|no|nr|id|#|index|order"
    r"|unnamed: 0|(실험)? ?번호|실험|순번)\.?",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(mean|avg|average|sum|total|range|min|max|sd|std ?(dev|e)?|variance|s[/ _]?n(ra?)?( ratio)?"
    r"|평균|합계|표준편차|sn비)\d? ?(\(.*\))?|blocks?|centerpt|pttype",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Experiment:
    levels: pl.DataFrame
    observations: Floats
    observation_names: list[str]
    notes: list[str]


def read_experiment(
    grid: Grid, factors: Sequence[str], observations: Sequence[str], goal: str, options: ReadOptions
) -> Experiment:
    header, body = _split(grid.rows, factors)
    notes = list(grid.notes)
    while len(body) > 2 and _is_summary(label := filled(body[-1])[0], body):
        notes.append(f"left out row {body.pop()[0].row}, {label.text!r}")
    columns = [[row[index] for row in body] for index in range(len(header))]
    factor_at = [_find(header, name) for name in factors]
    levels = pl.DataFrame([_levels(name, columns[index]) for name, index in zip(factors, factor_at, strict=True)])

    used = [_find(header, name) for name in observations]
    if set(used) & set(factor_at) or len(set(used + factor_at)) < len(used + factor_at):
        raise InputError("a column is named twice among the factors and observations")
    for index in range(len(header) if not used else 0):
        if index in factor_at or not filled([header[index], *columns[index]]):
            continue
        if reason := _why_not_observed(header[index], columns[index], levels, index == 0):
            notes.append(f"left out column {header[index].text or header[index].column!r}: {reason}")
        else:
            used.append(index)
    measured = [index for index in used if observations or not _SUMMARY.fullmatch(header[index].text)] or used
    notes += [f"left out column {header[at].text!r}: it is no measurement" for at in used if at not in measured]
    used = measured
    if len(used) == 1 and levels.is_duplicated().all():
        notes.append("each row gets an S/N of its own. If rows are replicates, put them side by side as columns")
    if not used:
        raise InputError("no column of observations was found. Name them with --observations")
    number = NumberReader(
        [cell for index in used for cell in columns[index]], grid.delimiter, options.decimal, whole=False
    )
    values = np.array([[_observation(row[index], header[index], number, goal) for index in used] for row in body])
    _require_defined(values, body, goal)
    return Experiment(levels, values, [header[index].text for index in used], notes)


def _split(rows: list[list[Cell]], factors: Sequence[str]) -> tuple[list[Cell], list[list[Cell]]]:
    """The header is the first row that names the most factors. Titles above it and notes below are passed over."""
    wanted = {name.casefold() for name in factors}
    at = max(range(min(len(rows), 50)), key=lambda index: len(wanted & {cell.text.casefold() for cell in rows[index]}))
    body = rows[at + 1 :]
    while body and len(cells := filled(body[-1])) == 1 and not is_number(cells[0]) and " " in cells[0].text:
        body.pop()
    if not 2 <= len(body) <= MAX_ROWS:
        raise InputError(f"a header and 2 to {MAX_ROWS:,} rows of runs are needed, but there are {len(body):,}")
    return rows[at], body


def _is_summary(label: Cell, body: list[list[Cell]]) -> bool:
    """A level may be called "average" too, but then it occurs again."""
    return bool(_SUMMARY.fullmatch(label.text)) and sum(cell.text == label.text for row in body for cell in row) == 1


def _find(header: list[Cell], name: str) -> int:
    found = [index for index, cell in enumerate(header) if cell.text == name]
    found = found or [index for index, cell in enumerate(header) if cell.text.casefold() == name.casefold()]
    if len(found) > 1:
        raise InputError(f"row {header[0].row} has {len(found)} columns called {name!r}")
    if not found:
        names = [cell.text for cell in filled(header)]
        raise InputError(
            f"there is no column {name!r}. The columns are {', '.join(names[:30])}.{suggestion(name, names)}"
        )
    return found[0]


def _levels(name: str, cells: list[Cell]) -> pl.Series:
    """Numbers go in order of size, with 1 and 1.0 as one level. Words go in order of appearance."""
    for cell in cells:
        if not cell.text:
            raise InputError(f"row {cell.row}, column {name!r}: the cell is empty")
    numeric = all(map(is_number, cells))
    keys: list[float | str] = [next(iter(readings(cell).values())) if numeric else cell.text for cell in cells]
    labels = {key: cell.text for key, cell in reversed(list(zip(keys, cells, strict=True)))}
    order = sorted(labels) if numeric else list(dict.fromkeys(keys))
    if not 2 <= len(order) <= MAX_LEVELS:
        raise InputError(
            f"column {name!r} has {len(order)} level{'s' * (len(order) != 1)}; a factor needs 2 to {MAX_LEVELS}"
        )
    spellings: dict[str, str] = {}
    for key, cell in zip(keys, cells, strict=True):
        if spellings.setdefault(labels[key].casefold(), labels[key]) != labels[key]:
            raise InputError(
                f"row {cell.row}, column {name!r}: {cell.text!r} is also written {spellings[cell.text.casefold()]!r}"
            )
    return pl.Series(name, [labels[key] for key in keys], pl.Enum([labels[key] for key in order]))


def _why_not_observed(heading: Cell, cells: list[Cell], levels: pl.DataFrame, is_first: bool) -> str | None:
    if not filled(cells):
        return "it is empty"
    if 2 * sum(map(is_meant_as_number, cells)) < len(filled(cells)):
        return "it is not numeric"
    values = [next(iter(readings(cell).values()), np.nan) for cell in cells]
    counts_rows = any(values == list(range(first, first + len(values))) for first in (0, 1))
    if _RUN_NUMBER.fullmatch(heading.text) or (counts_rows and (is_first or len(values) > 4)):
        return "it numbers the runs"
    if _is_array_column(values, levels):
        return "it is a column of the array. If it is measured, name it with --observations"
    if not heading.text:
        raise InputError(
            f"{filled(cells)[0].place} is under no heading. Add one, or quote a number that has a comma in it"
        )
    return None


def _is_array_column(values: list[float], levels: pl.DataFrame) -> bool:
    """An interaction's or an unused column holds level codes, and is balanced against every factor."""
    codes = sorted(set(values))
    if codes not in (
        [-1, 1],
        [-1, 0, 1],
        *([*range(first, first + count)] for first in (0, 1) for count in (2, 3, 4, 5)),
    ):
        return False
    pairings = [Counter(zip(factor, values, strict=True)) for factor in levels]
    return all(
        len(pairs) == factor.n_unique() * len(codes)
        and len({(level, count) for (level, _), count in pairs.items()}) == factor.n_unique()
        for factor, pairs in zip(levels, pairings, strict=True)
    )


def _observation(cell: Cell, heading: Cell, number: NumberReader, goal: str) -> float:
    where, value = f"row {cell.row}, column {heading.text!r}", number(cell)
    if value is None:
        raise InputError(f"{where}: " + (f"not a number: {as_typed(cell.text)}" if cell.text else "the cell is empty"))
    if goal == "larger" and value <= 0:
        raise InputError(f"{where}: larger-the-better needs values above zero, not {cell.text}")
    if goal == "smaller" and value < 0:
        raise InputError(f"{where}: smaller-the-better squares values, so it cannot rank the negative {cell.text}")
    if value and not 1e-100 < abs(value) < 1e100:
        raise InputError(f"{where}: {cell.text} is too far from 1 to square. Change its unit")
    return value


def _require_defined(values: Floats, body: list[list[Cell]], goal: str) -> None:
    if goal == "nominal" and values.shape[1] < 2:
        raise InputError("nominal-the-best needs at least two columns of observations, to measure their spread")
    for row, cells in zip(values, body, strict=True):
        if goal == "smaller" and not row.any():
            raise InputError(f"row {cells[0].row}: every observation is zero, so its S/N is infinite")
        if goal == "nominal" and (np.ptp(row) == 0 or row.mean() == 0):
            fault = "are all equal" if np.ptp(row) == 0 else "average zero"
            raise InputError(f"row {cells[0].row}: the observations {fault}, so its S/N is infinite")
