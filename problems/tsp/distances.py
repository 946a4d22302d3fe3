"""TSPLIB's distance functions and matrix layouts (Reinelt, TSPLIB 95)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sa_engine import InputError
from sa_engine.compile.marks import jitable

Floats = NDArray[np.float64]
UNROUNDED, GLOBE = "UNROUNDED", "GLOBE"  # kinds that TSPLIB lacks


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _squared(city: Floats, cities: Floats) -> Floats:
    return np.square(cities - city).sum(axis=1)


@jitable
def _radians(degrees_and_minutes: Any) -> Any:
    # The published optima rest on this value of π, and on truncating the degrees.
    degrees = np.trunc(degrees_and_minutes)
    return 3.141592 * (degrees + 5.0 * (degrees_and_minutes - degrees) / 3.0) / 180.0


@jitable
def geo(north: Any, east: Any, other_north: Any, other_east: Any) -> Any:
    latitude = _radians(north)
    other = _radians(other_north)
    q1 = np.cos(_radians(east) - _radians(other_east))
    q2 = np.cos(latitude - other)
    q3 = np.cos(latitude + other)
    return np.floor(6378.388 * np.arccos(np.minimum(np.maximum(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1), 1)) + 1)


@jitable
def great_circle(north: Any, east: Any, other_north: Any, other_east: Any) -> Any:
    """In kilometres on a sphere of the Earth's mean radius, from decimal degrees."""
    up = np.sin(np.radians(north - other_north) / 2)
    across = np.sin(np.radians(east - other_east) / 2)
    haversine = up * up + np.cos(np.radians(north)) * np.cos(np.radians(other_north)) * across * across
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


_METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda city, cities: _nearest(np.sqrt(_squared(city, cities))),
    "MAN": lambda city, cities: _nearest(np.abs(cities - city).sum(axis=1)),
    "MAX": lambda city, cities: _nearest(np.abs(cities - city).max(axis=1)),
    "CEIL": lambda city, cities: np.ceil(np.sqrt(_squared(city, cities))),
    "ATT": lambda city, cities: np.ceil(np.sqrt(_squared(city, cities) / 10.0)),
    "GEO": lambda city, cities: geo(city[0], city[1], *cities.T),
    UNROUNDED: lambda city, cities: np.sqrt(_squared(city, cities)),
    GLOBE: lambda city, cities: great_circle(city[0], city[1], *cities.T),
}
AXES = dict.fromkeys(("EUC_2D", "MAN_2D", "MAX_2D", "CEIL_2D", "ATT", "GEO"), 2) | dict.fromkeys(
    ("EUC_3D", "MAN_3D", "MAX_3D"), 3
)
# Whether a layout runs through the upper triangle row by row, and whether it includes the diagonal. In a symmetric
# matrix, one triangle by columns is the other by rows.
_TRIANGLES = {
    f"{half}_{diagonal}{order}": ((half == "UPPER") == (order == "ROW"), bool(diagonal))
    for half in ("UPPER", "LOWER")
    for diagonal in ("", "DIAG_")
    for order in ("ROW", "COL")
}


def from_coordinates(kind: str, cities: Floats) -> Floats:
    metric = _METRICS[kind.partition("_")[0]]
    matrix = np.empty((len(cities), len(cities)))
    for index, city in enumerate(cities):
        matrix[index] = metric(city, cities)
    return matrix


def from_weights(layout: str, weights: Floats, size: int) -> Floats:
    if layout == "FULL_MATRIX":
        given = np.ones((size, size), dtype=bool)
    elif layout in _TRIANGLES:
        upper, diagonal = _TRIANGLES[layout]
        given = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        given = given.T if upper else given
    else:
        raise InputError(f"EDGE_WEIGHT_FORMAT must be FULL_MATRIX or one of {', '.join(_TRIANGLES)}, not {layout!r}")
    if len(weights) != given.sum():
        raise InputError(f"{layout} needs {given.sum()} weights for {size} cities, not {len(weights)}")
    matrix = np.zeros((size, size))
    matrix[given] = weights
    matrix = np.where(given, matrix, matrix.T)
    if len(unequal := np.argwhere(matrix != matrix.T)):
        raise InputError(f"the distance between cities {unequal[0, 0] + 1} and {unequal[0, 1] + 1} is not symmetric")
    return matrix
