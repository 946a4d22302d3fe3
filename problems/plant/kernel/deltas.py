"""What a move changes in each kind of rule, before its weight.

A move puts up to three pieces of the line, from `begin` to before `end`, in a new order. Whatever lies within one piece
costs what it did, so only the joints are looked at. Ranges and levels are the exception, and cost the moved units.

Inside the loops, a condition is multiplied in and not branched on, since the processor could not predict it.
"""

from typing import Any

import numpy as np

from problems.plant.kernel.tables import FIRST, LAST, MOST, ROW, WINDOW, DayTables
from sa_engine.compile.marks import jitable, not_inlined

BEGINS, STEP, LENGTH = range(3)
_U = np.uint64  # an unsigned index spares Numba its test for negative ones


@jitable
def far_end(data: DayTables, piece: int) -> Any:
    return data.pieces[piece, BEGINS] + data.pieces[piece, STEP] * (data.pieces[piece, LENGTH] - 1)


@jitable
def value_at(data: DayTables, rule: int, place: Any) -> Any:
    return data.values[_U(rule), _U(data.line[_U(place)])]


@jitable
def changeover_cost(data: DayTables, rule: int, left: Any, right: Any) -> float:
    """Of the unit now at `right` following the one now at `left`."""
    return changeover_between(data, rule, value_at(data, rule, left), value_at(data, rule, right))


@jitable
def changeover_between(data: DayTables, rule: int, before: Any, after: Any) -> float:
    if data.rules[rule, WINDOW]:
        return data.matrices[_U(data.rules[rule, FIRST] + before * data.rules[rule, WINDOW] + after)]
    return 1.0 * ((before != after) & (before != 0) & (after != 0))


@jitable
def changeovers(data: DayTables, rule: int, begin: int, end: int, count: int) -> float:
    gained = 0.0
    lost = changeover_cost(data, rule, end - 1, end)
    left = begin - 1
    for piece in range(count):
        near = data.pieces[piece, BEGINS]
        far = far_end(data, piece)
        gained += changeover_cost(data, rule, left, near)
        lost += changeover_cost(data, rule, min(near, far) - 1, min(near, far))
        if data.rules[rule, WINDOW]:  # a matrix need not be symmetric
            for place in range(far, near):
                gained += changeover_cost(data, rule, place + 1, place) - changeover_cost(data, rule, place, place + 1)
        left = far
    gained += changeover_cost(data, rule, left, end)
    return gained - lost if abs(gained - lost) > 1e-12 * lost else 0.0


@jitable
def lay_out(data: DayTables, begin: int, end: int, count: int) -> None:
    """Fill `moved` for a window's length on both sides of each joint."""
    line = data.line
    options = data.options
    moved = data.moved
    widest = data.widest
    place = begin
    for step in range(widest):
        moved[_U(begin - 1 - step)] = options[_U(line[_U(begin - 1 - step)])]
        moved[_U(end + step)] = options[_U(line[_U(end + step)])]
    for piece in range(count):
        near, way, length = data.pieces[piece, BEGINS], data.pieces[piece, STEP], data.pieces[piece, LENGTH]
        for step in range(min(length, widest)):
            moved[_U(place + step)] = options[_U(line[_U(near + way * step)])]
        for step in range(max(length - widest, widest), length):
            moved[_U(place + step)] = options[_U(line[_U(near + way * step)])]
        place += length


@jitable
def spacing(data: DayTables, rule: int, begin: int, end: int, count: int) -> Any:
    """Slides a window over each new joint, and jumps to the far end of a piece that is longer than the window."""
    row = _U(data.rules[rule, ROW])
    window = data.rules[rule, WINDOW]
    moved = data.moved
    first = data.rules[rule, FIRST]
    last = data.rules[rule, LAST]
    one = _U(1)
    over = np.int64(data.over[row, _U(begin - 1)])
    place = begin
    change = 0
    for piece in range(count + 1):
        length = data.pieces[piece, LENGTH] if piece < count else window
        low = min(data.pieces[piece, BEGINS], far_end(data, piece)) if piece < count else end
        steps = min(length, window - 1)
        for step in range(steps):
            at = place + step
            over += np.int64((moved[_U(at)] >> row) & one) - np.int64((moved[_U(at - window)] >> row) & one)
            change += max(over, 0) * ((at >= first) & (at < last))
            change -= max(data.over[row, _U(low + step)], 0) * ((low + step >= first) & (low + step < last))
        if piece < count and length >= window:
            is_forward = data.pieces[piece, STEP] > 0
            over = np.int64(data.over[row, _U(low + (length if is_forward else window) - 1)])
        place += length
    return change


@jitable
def spacing_of_swap(data: DayTables, rule: int, left: int, right: int) -> int:
    row = _U(data.rules[rule, ROW])
    window = data.rules[rule, WINDOW]
    leaves = np.int64((data.options[_U(data.line[_U(left)])] >> row) & _U(1))
    if leaves == np.int64((data.options[_U(data.line[_U(right)])] >> row) & _U(1)):
        return 0
    # A window that holds both keeps its count. Another gains excess if it is full, and loses some if it has any.
    first = data.rules[rule, FIRST]
    last = data.rules[rule, LAST]
    apart = min(window, right - left)
    at_left = at_right = 0
    for place in range(max(left, first), min(left + apart, last)):
        at_left += data.over[row, _U(place)] >= leaves
    for place in range(max(right + window - apart, first), min(right + window, last)):
        at_right += data.over[row, _U(place)] > -leaves
    return at_right - at_left if leaves else at_left - at_right


@jitable
def run_from(data: DayTables, rule: int, place: int, way: int, room: int) -> int:
    """The length of the run from there in that direction, as far as it can matter."""
    value = value_at(data, rule, place)
    length = 1
    room = min(room, data.rules[rule, MOST])
    while length < room and value_at(data, rule, place + way * length) == value:
        length += 1
    return length


@not_inlined
def _joint_runs(data: DayTables, rule: int, begin: int, end: int, count: int, is_moved: bool) -> int:
    """What the joints add to the excess that the pieces have by themselves, after the move or before it."""
    most, excess, place = data.rules[rule, MOST], 0, begin
    # The run that ends at the last joint: its length is `carried`, or if that is 0, yet to be counted from `tail`.
    value = value_at(data, rule, begin - 1) if begin > data.rules[rule, FIRST] else 0
    tail = begin - 1
    tail_way = -1
    tail_room = begin - data.rules[rule, FIRST]
    carried = 0
    for piece in range(count + 1):
        near, way, length = end, 1, most
        if piece < count:
            near, way, length = data.pieces[piece, BEGINS], data.pieces[piece, STEP], data.pieces[piece, LENGTH]
        if piece < count and not is_moved:  # every move reverses the order of its pieces
            near = place
            way = 1
            length = data.pieces[count - 1 - piece, LENGTH]
        place, head = place + length, 0
        if value != 0 and value == value_at(data, rule, near):
            carried = carried or run_from(data, rule, tail, tail_way, tail_room)
            head = run_from(data, rule, near, way, length)
            excess += max(carried + head - most, 0)
        if piece < count:
            tail = near + way * (length - 1)
            tail_way = -way
            tail_room = length
            value = value_at(data, rule, tail)
            carried = min(carried + head, most) if head == length else 0
    return excess


@jitable
def runs(data: DayTables, rule: int, begin: int, end: int, count: int) -> int:
    return _joint_runs(data, rule, begin, end, count, True) - _joint_runs(data, rule, begin, end, count, False)


@jitable
def outside(data: DayTables, rule: int, kind: Any, place: int) -> int:
    return max(data.values[rule, kind] - (place - data.first), place - data.first - data.seconds[rule, kind], 0)


@not_inlined
def ranges(data: DayTables, rule: int, begin: int, count: int) -> int:
    change, place = 0, begin
    for piece in range(count):
        near, way, length = data.pieces[piece, BEGINS], data.pieces[piece, STEP], data.pieces[piece, LENGTH]
        for step in range(length if near != place or way < 0 else 0):
            kind = _U(data.line[_U(near + way * step)])
            change += outside(data, rule, kind, place + step) - outside(data, rule, kind, near + way * step)
        place += length
    return change


@jitable
def usage_of(data: DayTables, rule: int, kind: Any, earlier: Any, place: int) -> Any:
    """A unit's part in the usage, times the number of units, and apart from what no order changes."""
    units = len(data.given)
    position = place - data.first
    later = units * (units + 1) - position * (position + 1)
    return units * (2 * np.int64(earlier) + 1) * (units - position) - np.int64(data.seconds[rule, kind]) * later


@jitable
def count_before(data: DayTables, rule: int, begin: int, end: int) -> None:
    """Set `made` to the units before `begin`, of each value that occurs up to `end`."""
    for place in range(end - 1, begin - 1, -1):
        data.made[_U(value_at(data, rule, place))] = data.earlier[data.rules[rule, ROW], _U(place)]


@not_inlined
def level(data: DayTables, rule: int, begin: int, end: int, count: int) -> float:
    count_before(data, rule, begin, end)
    change, place = 0, begin
    for piece in range(count):
        for step in range(data.pieces[piece, LENGTH]):
            source = data.pieces[piece, BEGINS] + data.pieces[piece, STEP] * step
            kind = _U(data.line[_U(source)])
            value = _U(value_at(data, rule, source))
            change += usage_of(data, rule, kind, data.made[value], place)
            change -= usage_of(data, rule, kind, data.earlier[data.rules[rule, ROW], _U(source)], source)
            data.made[value] += 1
            place += 1
    return change / len(data.given)
