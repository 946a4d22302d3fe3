"""A day as arrays for the kernel, holding only the rules that are in play.

The line is padded at both ends with units that no rule notices, so that no window needs a test for the ends. Two kinds
are added for that: one before yesterday, and one after today.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from problems.plant.day import Day
from problems.plant.rules.kinds import Array, Changeover, Level, LongestRun, OfAttribute, Range, Rule, Spacing

# In the order in which their changes are quickest to find.
KINDS = (Changeover, Spacing, LongestRun, Range, Level)
CHANGEOVER, SPACING, RUN, RANGE, LEVEL = range(5)
# The columns of `DayTables.rules`. ROW counts the rules of its kind. A changeover's matrix begins at FIRST, and is
# WINDOW wide. A spacing's windows end from FIRST to before LAST. A run reaches back to FIRST.
KIND, ROW, MOST, WINDOW, FIRST, LAST, STANDING, ENDS_GROUP = range(8)
# A group is the rules of a rank. A settled one may not get worse, and a clean one has no cost left to lose.
OPEN, SETTLED, CLEAN = range(3)


class MoveMix(NamedTuple):
    """How moves are drawn."""

    swap: float  # cumulative shares of the moves; the rest are reversals
    exchange: float
    shift: float
    reach: int
    swap_reach: int
    far: int
    block: int
    focus: float
    alike: float
    border: float
    same: float


class DayTables(NamedTuple):
    rules: Array
    weights: Array
    baselines: Array  # the costs that the energy is counted from
    values: Array  # a row a rule and a column a kind. 0 stands for no value
    seconds: Array  # the same shape: a range's latest position, or the units of a level's value
    matrices: Array  # flattened
    options: Array  # by kind: a bit a spacing rule
    colours: Array  # by kind: the attribute whose batches the moves respect
    kin: Array  # by kind: equal where no settled spacing rule tells them apart
    pressed: Array  # the rows of the spacing rules that are being lowered
    widest: int  # window
    first: int  # today's place in the line
    given: Array
    mix: MoveMix
    # The state of the walk:
    line: Array
    over: Array  # a row a spacing rule: the count in the window that ends here, less what is allowed
    earlier: Array  # a row a level rule: the units of the same value before this one
    # Scratch:
    pieces: Array  # of the last move, in their new order: where each begins now, its direction and its length
    moved: Array  # the options at each place after that move, near its joints
    spare: Array
    made: Array


class WeightedRule(NamedTuple):
    rule: Rule
    weight: float
    baseline: float
    standing: int  # OPEN, SETTLED or CLEAN


def tables_for(day: Day, groups: Sequence[Sequence[WeightedRule]], mix: MoveMix) -> DayTables:
    terms = [term for group in groups for term in group]
    rules = [term.rule for term in terms]
    units = len(day.given)
    kinds = int(day.line(day.given).max()) + 1
    widest = max((rule.window for rule in rules if isinstance(rule, Spacing)), default=1)
    first = len(day.yesterday) + widest + 1
    line = np.concatenate([np.full(widest + 1, kinds), day.line(day.given), np.full(2 * widest + 1, kinds + 1)])
    table = np.zeros((len(rules), 8), np.int64)
    options = np.zeros(kinds + 2, np.uint64)
    values, seconds = np.zeros((2, len(rules), kinds + 2), np.int32)
    matrices = [np.zeros(1)]
    for index, rule in enumerate(rules):
        row = table[index]
        kind = KINDS.index(type(rule))
        row[KIND], row[ROW] = kind, np.count_nonzero(table[:index, KIND] == kind)
        if isinstance(rule, OfAttribute):
            values[index, :kinds] = rule.values[:kinds] + 1
        if isinstance(rule, Spacing):
            ends = rule.ends(len(day.yesterday), units)
            row[MOST : LAST + 1] = rule.most, rule.window, first + ends.start, first + ends.stop
            options[:kinds] |= rule.has[:kinds].astype(np.uint64) << np.uint64(row[ROW])
        elif isinstance(rule, Changeover):
            values[index, kinds] = (len(rule.names) + 1) * rule.counts_first
            if rule.matrix is not None:
                row[FIRST], row[WINDOW] = sum(map(len, matrices)), len(rule.names) + 2
                matrices.append(np.pad(np.pad(rule.matrix, (0, 1), constant_values=1), (1, 0)).ravel())
        elif isinstance(rule, LongestRun):
            can_exceed = rule.is_limited & (rule.counts(day.line(day.given), 0) > rule.most)
            values[index, :kinds] *= can_exceed[rule.values[:kinds]]
            row[MOST], row[FIRST] = rule.most, 0 if rule.reaches_back else first
        elif isinstance(rule, Range):
            values[index, :kinds], seconds[index, :kinds] = rule.earliest[:kinds], rule.latest[:kinds]
        elif isinstance(rule, Level):
            seconds[index, :kinds] = rule.counts(day.given, 0)[rule.values[:kinds]]
    table[np.cumsum([len(group) for group in groups]) - 1, ENDS_GROUP] = 1
    table[:, STANDING] = [term.standing for term in terms]
    colours, kin = _likeness(terms, values, options, table)
    is_pressed = (table[:, KIND] == SPACING) & [term.standing == OPEN for term in terms]
    return DayTables(
        table,
        np.array([float(term.weight) for term in terms]),
        np.array([float(term.baseline) for term in terms]),
        values,
        seconds,
        np.concatenate(matrices),
        options,
        colours,
        kin,
        np.flatnonzero(is_pressed).copy(),
        widest,
        first,
        day.given.astype(np.int32),
        mix,
        line.astype(np.int32),
        np.zeros((np.count_nonzero(table[:, KIND] == SPACING), len(line)), np.int16),
        np.zeros((np.count_nonzero(table[:, KIND] == LEVEL), len(line)), np.int32),
        np.zeros((4, 3), np.int64),
        np.zeros(len(line), np.uint64),
        np.zeros(len(line), np.int32),
        np.zeros(int(values.max(initial=0, where=table[:, KIND, None] == LEVEL)) + 1, np.int64),
    )


def _likeness(terms: Sequence[WeightedRule], values: Array, options: Array, table: Array) -> tuple[Array, Array]:
    changeovers = [index for index, term in enumerate(terms) if isinstance(term.rule, Changeover)]
    main = max(changeovers, key=lambda index: terms[index].weight, default=None)
    colours = np.zeros(len(options), np.int32) if main is None else values[main].copy()
    rows = [table[at, ROW] for at, term in enumerate(terms) if isinstance(term.rule, Spacing) and term.standing != OPEN]
    settled = options & np.uint64(sum(1 << int(row) for row in rows))
    return colours, np.unique(settled, return_inverse=True)[1].astype(np.int32)
