"""The answer of `rdsa.solve`, as Python callers get it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from orchestration.processes.environment import environment_kept
from orchestration.solving.search.history import Point
from problems.display import Answer
from problems.family import Instance

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, repr=False)
class Solved:
    """The best solution that `rdsa.solve` found.

    Attributes:
        energy: Its energy, or its value if the problem maximises.
        solution: A list of numbers, or for an object its `state`.
        details: Everything that `rdsa solve --json` prints.
        instance: The instance as it was read. This is internal.
    """

    energy: float
    solution: Any
    details: Answer
    instance: Instance
    _points: list[Point]

    @cached_property
    def history(self) -> "pl.DataFrame":
        """The best feasible energy along the search: `seconds`, `evaluations` and `energy`, as seen every 20 ms."""
        with environment_kept():
            import polars as pl

        schema = {"seconds": pl.Float64, "evaluations": pl.Int64, "energy": pl.Float64}
        return pl.DataFrame([tuple(point) for point in self._points], schema=schema, orient="row")

    def __repr__(self) -> str:
        return f"<{self.instance.name}: {self.instance.headline(self.details)}>"

    def _repr_html_(self) -> str:
        with environment_kept():
            from orchestration.solving.export import notebook_html

        return notebook_html(self.instance, self.details, self._points)
