"""Cities, and the distance between two: from a matrix if that is small or given, and else from their coordinates."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.files.arrays import integers_if_possible
from problems.tsp import distances
from problems.tsp.distances import Floats
from sa_engine.compile.marks import jitable, not_inlined

# A larger matrix misses the processor's cache, and is slower than a square root.
_LARGEST_MATRIX = 300
_MATRIX, _EUC_2D, _EUC, _MAN, _MAX, _CEIL, _ATT, _UNROUNDED, _GEO, _GLOBE = range(10)
_METRICS = {"EUC": _EUC, "MAN": _MAN, "MAX": _MAX, "CEIL": _CEIL, "ATT": _ATT, "GEO": _GEO}
_METRICS |= {distances.UNROUNDED: _UNROUNDED, distances.GLOBE: _GLOBE}


class Cities(NamedTuple):
    metric: int
    matrix: NDArray[Any]
    places: Floats  # a row a city, with no columns if there are no coordinates


def from_matrix(matrix: NDArray[Any], places: Floats | None = None) -> Cities:
    matrix = integers_if_possible(matrix, np.int32, 2**31)
    np.fill_diagonal(matrix, 0)
    return Cities(_MATRIX, matrix, np.zeros((len(matrix), 0)) if places is None else places)


def from_places(kind: str, places: Floats) -> Cities:
    places = np.ascontiguousarray(places)
    if len(places) <= _LARGEST_MATRIX:
        return from_matrix(distances.from_coordinates(kind, places), places)
    metric = _EUC_2D if kind == "EUC_2D" else _METRICS[kind.partition("_")[0]]
    return Cities(metric, np.zeros((0, 0), np.int32), places)


@jitable
def between(cities: Cities, a: Any, b: Any) -> float:
    if cities.metric == _MATRIX:
        return float(cities.matrix[a, b])
    if cities.metric == _EUC_2D:
        across = cities.places[a, 0] - cities.places[b, 0]
        along = cities.places[a, 1] - cities.places[b, 1]
        return np.floor(math.sqrt(across * across + along * along) + 0.5)
    return _otherwise(cities.metric, cities.places, a, b)


@not_inlined
def _otherwise(metric: int, places: Floats, a: Any, b: Any) -> float:
    if metric >= _GEO:
        return _on_the_globe(metric, places[a, 0], places[a, 1], places[b, 0], places[b, 1]) if a != b else 0.0
    squares = total = largest = 0.0
    for axis in range(places.shape[1]):
        step = abs(places[a, axis] - places[b, axis])
        squares = squares + step * step
        total = total + step
        largest = max(largest, step)
    if metric == _UNROUNDED:
        return math.sqrt(squares)
    if metric >= _CEIL:
        return np.ceil(math.sqrt(squares if metric == _CEIL else squares / 10.0))
    return np.floor((math.sqrt(squares) if metric == _EUC else total if metric == _MAN else largest) + 0.5)


@jitable
def _on_the_globe(metric: int, north: float, east: float, other_north: float, other_east: float) -> float:
    if metric == _GEO:
        return distances.geo(north, east, other_north, other_east)
    return distances.great_circle(north, east, other_north, other_east)


def length_of(cities: Cities, tour: Any) -> float:
    return float(sum(between(cities, a, b) for a, b in zip(tour, np.roll(tour, 1), strict=True)))
