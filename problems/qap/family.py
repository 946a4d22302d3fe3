"""Quadratic assignment, behind the families' protocol."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from problems.family import Family, Instance, Reading, beside
from problems.qap import qaplib
from problems.qap.model import qap_problem
from sa_engine import Problem
from sa_engine.fingerprint import fingerprint


@dataclass(frozen=True, eq=False, kw_only=True)
class QapInstance(Instance):
    family, solution_title, value_name, counts_from = "qap", "Locations, from 1", "location", 1
    matrices: tuple[NDArray[Any], NDArray[Any]]

    def build(self, **parameters: Any) -> Problem:
        return qap_problem(*self.matrices, **parameters)


class Qap(Family):
    name, suffixes = QapInstance.family, (".dat",)

    def load(self, reference: str, reading: Reading) -> Instance:
        path = Path(reference)
        matrices, known = qaplib.read_matrices(path), beside(path, ".sln")
        best = qaplib.read_best_known(known, *matrices) if known else None
        return QapInstance(name=path.stem, content=fingerprint(matrices), best_known=best, matrices=matrices)


FAMILY = Qap()
