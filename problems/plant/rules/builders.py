"""From a rule as it is written to one over the units of a line."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from problems.files.errors import naming_file
from problems.files.grid import read_grid
from problems.files.numbers import NumberReader
from problems.files.options import ReadOptions
from problems.plant.formats.codes import Matches, value_key
from problems.plant.formats.units import Units, first_few_quoted
from problems.plant.rules.deadlines import positions_of
from problems.plant.rules.kinds import Array, Changeover, Level, LongestRun, Range, Rule, Spacing
from problems.plant.rules.rule_file import RuleFile, WrittenRule, cost_of
from sa_engine.errors import InputError, suggestion

Costs = dict[tuple[str, str], float]  # from and to


@dataclass(frozen=True)
class RuleContext:
    line: Units  # yesterday's last units, and then today's
    yesterday: int
    file: RuleFile

    @property
    def today(self) -> Units:
        return self.line.at(range(self.yesterday, len(self.line)))

    def padded(self, of_today: Array) -> Array:
        """For a rule that does not reach back."""
        return np.pad(of_today, (self.yesterday, 0))


def rule_of(entry: WrittenRule, context: RuleContext) -> Rule:
    return replace(_MAKERS[entry.kind](entry, entry.text(entry.kind), context), **entry.standing())


def _chosen(entry: WrittenRule, column: str, units: Units) -> tuple[str, Array]:
    """The units that the rule is about, in words and as flags."""
    if "value" not in entry.keys:
        return column, units.flags(column)
    values = entry.texts("value")
    return f"{column} {' or '.join(values)}", np.array(_matching(entry, column, units).has)


def _matching(entry: WrittenRule, column: str, units: Units) -> Matches:
    return units.matching(column, entry.texts("value"), entry.separator(), may_lack=entry.says("optional"))


def _spacing(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    most = entry.whole("at_most", 1)
    window = entry.whole("in_any", 2)
    if most >= window:
        raise InputError(f"at most {most} in any {window} always holds. at_most must be less than in_any")
    words, has = _chosen(entry, column, context.line)
    return Spacing(title=f"{words}: at most {most} in {window}", has=has, most=most, window=window)


def _longest_run(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    most = entry.whole("at_most", 1)
    everyone = column, np.ones(len(context.line), dtype=bool)
    words, has = _chosen(entry, column, context.line) if "value" in entry.keys else everyone
    if "value" in entry.keys and _matching(entry, column, context.line).is_by_code:
        code, *others = entry.texts("value")
        if others:
            raise InputError("a unit may have several of those codes, so write a rule for each")
        values = has.astype(np.int64)
        names: tuple[str, ...] = (f"without {code}", code)
    else:
        values, names = context.line.values(column)
    is_limited = np.isin(np.arange(len(names)), values[has])
    return LongestRun(
        title=f"{words}: runs of at most {most}", values=values, names=names, most=most, is_limited=is_limited
    )


def _level(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    values, names = context.today.values(column)
    return Level(title=f"{column}: level usage", values=context.padded(values), names=names)


def _changeover(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    values, names = context.line.values(column)
    if "otherwise" in entry.keys and "matrix" not in entry.keys:
        raise InputError("otherwise is for the pairs that a matrix leaves out. For one cost, give weight")
    matrix = _matrix(entry, _costs(entry, context.file), names) if "matrix" in entry.keys else None
    title = f"{column}: changeovers"
    counts_first = entry.says("count_first")
    return Changeover(title=title, values=values, names=names, matrix=matrix, counts_first=counts_first)


def _costs(entry: WrittenRule, file: RuleFile) -> Costs:
    given: Any = entry.keys["matrix"]
    if isinstance(given, dict) and all(isinstance(row, dict) for row in given.values()):
        return {
            (a, b): cost_of(cost, f"the cost from {a} to {b}") for a, row in given.items() for b, cost in row.items()
        }
    if not isinstance(given, str):
        raise InputError("matrix must name a table, or have a line for each value, such as white: {black: 1, red: 2}")
    with naming_file(path := file.beside(entry.text("matrix"))):
        grid = read_grid(path, ReadOptions())
        (_, *targets), *rows = grid.rows
        number = NumberReader([cell for row in rows for cell in row[1:]], grid.delimiter, None, whole=False)
        if len({value_key(it.text) for it in targets}) < len(targets) or len(
            {value_key(it[0].text) for it in rows}
        ) < len(rows):
            raise InputError("a value heads two rows or two columns")
        return {
            (source.text, target.text): cost_of(cell.text if number(cell) is None else number(cell), cell.place)
            for source, *cells in rows
            for target, cell in zip(targets, cells, strict=True)
            if cell.text not in ("", "-", "–")
        }


def _matrix(entry: WrittenRule, costs: Costs, names: tuple[str, ...]) -> Array:
    """A matrix may list values that today lacks. A mistyped one shows as a missing pair, but for `otherwise`."""
    places = {value_key(name): place for place, name in enumerate(names)}
    has_default = "otherwise" in entry.keys
    matrix = np.full((len(names), len(names)), cost_of(entry.text("otherwise"), "otherwise") if has_default else np.nan)
    np.fill_diagonal(matrix, 0)
    for (source, target), cost in costs.items():
        if value_key(source) == value_key(target) and cost:
            raise InputError(f"the cost from {source} to itself must be 0")
        if value_key(source) in places and value_key(target) in places:
            matrix[places[value_key(source)], places[value_key(target)]] = cost
    unknown = [name for name in dict.fromkeys(it for pair in costs for it in pair) if value_key(name) not in places]
    if unknown and has_default and not entry.says("optional"):
        raise InputError(
            f"no unit has the matrix's {unknown[0]!r}.{suggestion(unknown[0], names)} If some days have none, add "
            "optional: true"
        )
    if len(missing := np.argwhere(np.isnan(matrix))):
        source, target = (names[place] for place in missing[0])
        others = f" It lists {first_few_quoted(unknown)}, which no unit has." if unknown else ""
        raise InputError(f"the matrix has no cost from {source!r} to {target!r}.{others} Add it, or give otherwise:")
    return matrix


def _range(title: str, earliest: Array, latest: Array, context: RuleContext) -> Rule:
    """From positions that count from 1."""
    latest = np.minimum(latest, len(latest))
    if (late := earliest.max()) > len(earliest):
        raise InputError(f"a unit may stand no earlier than position {late:,}, but the day has {len(earliest):,} units")
    return Range(title=title, earliest=context.padded(earliest - 1), latest=context.padded(latest - 1))


def _position(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    if "from" not in entry.keys and "to" not in entry.keys:
        raise InputError("it needs from, to or both")
    (words, has) = _chosen(entry, column, context.today)
    units = len(context.line) - context.yesterday
    first = entry.whole("from", 1, otherwise=1)
    last = entry.whole("to", first, otherwise=units)
    return _range(f"{words}: positions {first} to {last}", np.where(has, first, 1), np.where(has, last, units), context)


def _earliest(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    earliest = positions_of(entry, context.today, context.file.top)
    return _range(f"{column}: earliest position", earliest, np.full(len(earliest), len(earliest)), context)


def _latest(entry: WrittenRule, column: str, context: RuleContext) -> Rule:
    latest = positions_of(entry, context.today, context.file.top)
    return _range(f"{column}: latest position", np.ones(len(latest), dtype=np.int64), latest, context)


def _frozen(entry: WrittenRule, _: str, context: RuleContext) -> Rule:
    count = entry.whole("frozen", 1)
    places = np.arange(1, len(context.line) - context.yesterday + 1)
    earliest = np.where(places <= count, places, 1)
    latest = np.where(places <= count, places, len(places))
    return _range(f"The first {count} stay", earliest, latest, context)


_MAKERS: dict[str, Callable[[WrittenRule, str, RuleContext], Rule]] = {
    "spacing": _spacing,
    "changeover": _changeover,
    "longest_run": _longest_run,
    "level": _level,
    "position": _position,
    "earliest": _earliest,
    "latest": _latest,
    "frozen": _frozen,
}
