"""The cities towards which a move from each city goes."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.tsp.cities import Cities

NEAREST, _BRIDGES, _ALREADY_NEAR = 16, 8, 5
Indices = NDArray[np.int32]


class Neighbours(NamedTuple):
    nearest: Indices
    # Those beyond the very nearest that are still adjacent on the map. They join clusters, as no near city does.
    bridges: Indices


def neighbours_of(cities: Cities, is_on_globe: bool = False) -> Neighbours:
    places = cities.places
    size = len(cities.places)
    count = min(NEAREST, size - 1)
    if places.shape[1]:
        from scipy.spatial import KDTree

        points = _on_unit_sphere(places) if is_on_globe else places
        found = KDTree(points).query(points, count + 1)[1].reshape(size, -1)
        edges = _triangulation(places)
    else:
        found = np.array([np.argsort(row, kind="stable")[: count + 1].copy() for row in cities.matrix])
        points = None
        edges = _spanning_tree(cities.matrix)
    # Among cities in one place, a city need not come first in its own list.
    others_first = np.argsort(found == np.arange(size)[:, None], axis=1, kind="stable")[:, :count]
    nearest = np.take_along_axis(found, others_first, axis=1).astype(np.int32)

    edges = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0)
    edges = edges[(nearest[edges[:, 0], :_ALREADY_NEAR] != edges[:, 1:]).all(axis=1)]
    lengths = cities.matrix[*edges.T] if points is None else np.linalg.norm(np.subtract(*points[edges.T]), axis=1)
    edges = edges[np.lexsort((lengths, edges[:, 0]))]
    counts = np.bincount(edges[:, 0], minlength=size)[:, None]
    columns = np.arange(_BRIDGES)
    rows = np.cumsum(counts)[:, None] - counts + columns % np.maximum(counts, 1)
    bridges = np.where(counts > 0, np.append(edges[:, 1], 0)[rows], nearest[:, columns % count])
    return Neighbours(nearest, bridges.astype(np.int32))


def _on_unit_sphere(degrees: NDArray[Any]) -> NDArray[Any]:
    north, east = np.radians(degrees).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _triangulation(places: NDArray[Any]) -> Indices:
    """Delaunay's edges, which hold nearly all those of a shortest tour. Cities on one line have none."""
    from scipy.spatial import Delaunay, QhullError

    with suppress(QhullError):
        starts, others = Delaunay(places - places.mean(axis=0)).vertex_neighbor_vertices
        return np.column_stack([np.repeat(np.arange(len(places)), np.diff(starts)), others])
    return np.zeros((0, 2), np.int32)


def _spanning_tree(matrix: NDArray[Any]) -> Indices:
    """By Prim's method, which unlike SciPy's takes no copy of the matrix and counts a zero as an edge."""
    parents = np.zeros(len(matrix), np.int32)
    reach = matrix[0].astype(float)
    is_in = np.arange(len(matrix)) == 0
    for _ in range(len(matrix) - 1):
        city = int(np.where(is_in, np.inf, reach).argmin())
        is_in[city] = True
        is_nearer = ~is_in & (matrix[city] < reach)
        parents[is_nearer], reach[is_nearer] = city, matrix[city, is_nearer]
    return np.column_stack([np.arange(len(matrix)), parents])[1:]
