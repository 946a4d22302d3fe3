"""Quadratic assignment, behind the families' protocol."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from problems.display import Answer
from problems.family import Family, Instance, Reading, beside
from problems.files.options import InstanceOptions
from problems.parameters import Space, require_level
from problems.qap import qaplib, table
from problems.qap.model import qap_problem
from sa_engine import InputError, Problem
from sa_engine.digest.walk import digest_of

SPACE: Space = {"move": {"levels": ["swap", "table", "scan"], "default": "scan"}}


@dataclass(frozen=True, eq=False, kw_only=True)
class QapInstance(Instance):
    family, solution_title, value_name, counts_from = "qap", "Locations, from 1", "location", 1
    matrices: tuple[NDArray[Any], NDArray[Any]]

    def space(self) -> Space:
        return SPACE

    def build(self, move: str = "swap", **_: Any) -> Problem:
        require_level(SPACE, move=move)
        if move == "swap":
            return qap_problem(*self.matrices)
        size, tables = len(self.matrices[0]), table.tables_for(*self.matrices, in_order=move == "scan")
        return Problem(table.MOVES, tables, size, size * (size - 1) // 2, restore=table.restore, rearranges=True)

    def own_formats(self) -> dict[str, Callable[[Answer], str]]:
        return {".sln": lambda answer: qaplib.solution_text(answer["solution"], answer["energy"])}


class Qap(Family):
    name, suffixes, formats = QapInstance.family, (".dat", ".qap"), "a QAPLIB file"

    def recognises(self, path: Path, head: str, options: InstanceOptions) -> bool:
        return path.suffix.lower() != ".tsv" and qaplib.fits(head)

    def load(self, reference: str, reading: Reading) -> Instance:
        path, notes = Path(reference), []
        (matrices, best), known = qaplib.read_instance(path), beside(path, ".sln")
        try:
            best = qaplib.read_best_known(known, *matrices) if known else best
        except InputError as error:
            notes.append(f"warning: left aside {error}")
        about: dict[str, Any] = {"best_known": best, "best_known_file": known, "notes": tuple(notes)}
        return QapInstance(name=path.stem, content=digest_of(matrices), matrices=matrices, **about)


FAMILY = Qap()
