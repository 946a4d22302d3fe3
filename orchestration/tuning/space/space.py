"""A search space. A design gives each active parameter a value, and a point gives every varied parameter a place."""

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from orchestration.tuning.space.parameter import Floats, Parameter, Value

Design = dict[str, Value]


class Space:
    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self.parameters = dict(parameters)
        self.varied = [name for name, it in parameters.items() if not it.is_fixed]
        self.parents_first = list(TopologicalSorter({name: it.when for name, it in parameters.items()}).static_order())
        self._usual = np.array([parameters[name].place_of(parameters[name].default) for name in self.varied])
        self.is_ordered = np.array([parameters[name].is_ordered for name in self.varied], dtype=bool)
        widths = [1 if parameters[name].is_ordered else len(parameters[name].levels) for name in self.varied]
        self.owners = np.repeat(np.arange(len(self.varied)), widths)  # the parameter of each feature

    def completed(self, values: Mapping[str, Value]) -> Design:
        """These values, with defaults for the rest, less those that are not active."""
        active: Design = {}
        for name in self.parents_first:
            parameter = self.parameters[name]
            if all(parent in active and active[parent] in levels for parent, levels in parameter.when.items()):
                active[name] = values.get(name, parameter.default)
        return {name: active[name] for name in self.parameters if name in active}

    def with_value(self, name: str, value: Value) -> Design:
        """The default design, changed as little as it takes for that parameter to be active at that value."""
        values = {name: value}
        for child in reversed(self.parents_first):
            for parent, levels in self.parameters[child].when.items() if child in values else ():
                if values.setdefault(parent, self.parameters[parent].default) not in levels:
                    values[parent] = levels[0]
        return self.completed(values)

    def design_at(self, point: Floats) -> Design:
        places = zip(self.varied, point.tolist(), strict=True)
        return self.completed({name: self.parameters[name].value_at(place) for name, place in places})

    def points_of(self, designs: Sequence[Design]) -> Floats:
        """A parameter that is not active lies at its default."""
        points = np.tile(self._usual, (len(designs), 1))
        for column, name in enumerate(self.varied):
            for row, design in enumerate(designs):
                if name in design:
                    points[row, column] = self.parameters[name].place_of(design[name])
        return points

    def activity(self, points: Floats) -> NDArray[np.bool_]:
        active: dict[str, NDArray[np.bool_]] = {}
        for name in self.parents_first:
            active[name] = np.ones(len(points), dtype=bool)
            for parent, levels in self.parameters[name].when.items():
                parameter = self.parameters[parent]
                places = points[:, self.varied.index(parent)] if parent in self.varied else np.zeros(len(points))
                enabling = np.array([level in levels for level in parameter.levels])
                active[name] &= active[parent] & enabling[parameter.level_at(places)]
        return np.column_stack([active[name] for name in self.varied])

    def niches(self, points: Floats) -> NDArray[np.bool_]:
        """Which points have each level of the parameters without an order, a row a level."""
        active = self.activity(points)
        rows = [
            active[:, column] & (self.parameters[name].level_at(points[:, column]) == level)
            for column, name in enumerate(self.varied)
            for level in range(len(self.parameters[name].levels))
            if not self.is_ordered[column]
        ]
        return np.array(rows, dtype=bool).reshape(len(rows), len(points))

    def features(self, points: Floats) -> Floats:
        """Coordinates in which each parameter spans a distance of 1, and equal designs coincide."""
        active = self.activity(points)
        columns = []
        for column, name in enumerate(self.varied):
            parameter, places = self.parameters[name], points[:, column]
            if self.is_ordered[column]:
                columns.append(((parameter.snapped(places) - 0.5) * active[:, column])[:, None])
            else:
                corners = np.eye(len(parameter.levels)) - 1 / len(parameter.levels)
                columns.append(corners[parameter.level_at(places)] * active[:, column, None] * 0.5**0.5)
        return np.hstack(columns)
