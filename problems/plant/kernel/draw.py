"""Drawing a move. Nearly every blind move breaks a batch or a settled rule, so most are aimed (after Estellon, Gardi
and Nouioua, 2008): at a window with excess, at the border of a batch, and at a partner that is alike."""

from typing import Any

import numpy as np

from problems.plant.kernel.deltas import BEGINS, LENGTH, STEP
from problems.plant.kernel.tables import ROW, WINDOW, DayTables
from sa_engine.compile.marks import jitable
from sa_engine.rng import Rng, below, uniform

_SCAN = 48  # units that are looked through for a partner
_FAR_SHARE = 0.1  # of the shifts and reversals that begin at the border of a batch
_U = np.uint64


@jitable
def _colour(data: DayTables, place: Any) -> Any:
    return data.colours[_U(data.line[_U(place)])]


@jitable
def _kin(data: DayTables, place: Any) -> Any:
    return data.kin[_U(data.line[_U(place)])]


@jitable
def _up_to(rng: Rng, most: int) -> int:
    """From 1 to `most`, with small numbers the likeliest."""
    share = uniform(rng)
    return 1 + int(share * share * share * most)


@jitable
def _first_unit(data: DayTables, rng: Rng) -> int:
    first = data.first
    end = data.first + len(data.given)
    place = first + below(rng, end - first)
    if len(data.pressed) and uniform(rng) < data.mix.focus:
        rule = data.pressed[below(rng, len(data.pressed))]
        for at in range(place, min(place + _SCAN, end)):
            if data.over[_U(data.rules[rule, ROW]), _U(at)] > 0:
                return max(first, at - below(rng, data.rules[rule, WINDOW]))
    return place


@jitable
def _to_border(data: DayTables, place: int, way: int) -> int:
    """The last unit of this batch in that direction, if it is near."""
    for _ in range(_SCAN):
        if _colour(data, place + way) != _colour(data, place) or not 0 <= place + way - data.first < len(data.given):
            break
        place += way
    return place


@jitable
def _partner(data: DayTables, place: int, way: int, low: int, high: int, colour: int, kin: int, edge: int) -> int:
    """The next unit from `place` with that colour and kin, and with another colour on the side `edge`. Any will do for
    a colour or a kin of −1, and for an edge of 0."""
    for step in range(min(_SCAN, high - place + 1 if way > 0 else place - low + 1)):
        at = place + way * step
        own = _colour(data, at)
        fits = ((colour < 0) | (own == colour)) & ((kin < 0) | (_kin(data, at) == kin))
        if fits & ((edge == 0) | (_colour(data, at + edge) != own)):
            return at
    return place


@jitable
def _set(data: DayTables, piece: int, begins: int, step: int, length: int) -> None:
    data.pieces[piece, BEGINS], data.pieces[piece, STEP], data.pieces[piece, LENGTH] = begins, step, length


@jitable
def _exchange(data: DayTables, left: int, right: int, length: int) -> tuple[int, int, int]:
    count = 2 + (right > left + length)
    _set(data, 0, right, 1, length)
    _set(data, 1, left + length, 1, right - left - length)
    _set(data, count - 1, left, 1, length)
    return left, right + length, count


@jitable
def draw(data: DayTables, rng: Rng) -> tuple[int, int, int]:
    """Sets the pieces. Returns where they begin and end, and their number."""
    mix = data.mix
    first = data.first
    last = data.first + len(data.given) - 1
    kind = uniform(rng)
    here = _first_unit(data, rng)
    way = 2 * below(rng, 2) - 1
    at_border = _colour(data, first) != 0 and uniform(rng) < mix.border
    if at_border:
        here = _to_border(data, here, -way)
    # The move works on the joint behind `here`, and its partner lies ahead.
    if here == (last if way > 0 else first):
        way = -way
    room = last - here if way > 0 else here - first
    low, high = (here + 1, last) if way > 0 else (first, here - 1)
    is_alike = uniform(rng) < mix.alike
    is_same = uniform(rng) < mix.same
    if kind < mix.exchange:
        there = here + way * (1 + below(rng, min(room, mix.swap_reach)))
        colour = _colour(data, here - way if at_border else here) if is_same else -1
        edge = (2 * below(rng, 2) - 1) * at_border
        there = _partner(data, there, way, low, high, colour, _kin(data, here) if is_alike else -1, edge)
        length = 1 if kind < mix.swap else min(1 + _up_to(rng, mix.block), abs(there - here))
        length = min(length, (last - there if way > 0 else there - first) + 1)
        left = min(here, there) - (length - 1) * (way < 0)
        return _exchange(data, left, left + abs(there - here), length)
    # Two batches of a colour may lie further apart than any reach that suits the options.
    is_far = at_border and uniform(rng) < _FAR_SHARE
    there = here + way * (1 + below(rng, min(room, mix.far)) if is_far else _up_to(rng, min(room, mix.reach)))
    if kind < mix.shift:
        # The block from `here` goes beyond `there`.
        length = abs(_to_border(data, here, way) - here) + 1 if at_border and is_alike else _up_to(rng, mix.block)
        length = min(length, room)
        there = here + way * max(abs(there - here), length)
        colour = _colour(data, here) if is_same else -1
        kin = _kin(data, here - way) if is_alike and not at_border else -1
        there = _partner(data, there, way, low, high, colour, kin, way * (at_border and not is_same))
        begin = min(here, there)
        end = max(here, there) + 1
        turn = 2 * below(rng, 2) - 1
        if way > 0:
            _set(data, 0, begin + length, 1, end - begin - length)
            _set(data, 1, begin if turn > 0 else begin + length - 1, turn, length)
        else:
            _set(data, 0, end - length if turn > 0 else end - 1, turn, length)
            _set(data, 1, begin, 1, end - begin - length)
        return begin, end, 2
    colour = _colour(data, here - way * below(rng, 2)) if is_same else -1
    there = _partner(data, there, way, low, high, colour, _kin(data, here) if is_alike else -1, way * at_border)
    _set(data, 0, max(here, there), -1, abs(there - here) + 1)
    return min(here, there), max(here, there) + 1, 1
