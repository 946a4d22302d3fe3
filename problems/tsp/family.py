"""The travelling-salesman problem, behind the families' protocol."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from problems.family import Family, Instance, Reading, beside
from problems.tsp import tsplib
from problems.tsp.model import tsp_problem
from sa_engine import Problem
from sa_engine.fingerprint import fingerprint


@dataclass(frozen=True, eq=False, kw_only=True)
class TspInstance(Instance):
    family, solution_title, value_name, counts_from = "tsp", "Tour, from 1", "city", 1
    distance: NDArray[Any]

    def build(self, **parameters: Any) -> Problem:
        return tsp_problem(self.distance, **parameters)


class Tsp(Family):
    name, suffixes = TspInstance.family, (".tsp",)

    def load(self, reference: str, reading: Reading) -> Instance:
        path = Path(reference)
        distance, known = tsplib.read_distances(path), beside(path, ".opt.tour")
        best = tsplib.read_tour_length(known, distance) if known else None
        return TspInstance(name=path.stem, content=fingerprint(distance), best_known=best, distance=distance)


FAMILY = Tsp()
