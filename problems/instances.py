"""From what a user names (a benchmark, a file or a folder) to instances, whatever their family."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from problems.files.options import DemandOptions
from problems.qap import qaplib
from problems.qap.model import qap_problem
from problems.sequencing import Weights, sequencing_problem
from problems.sequencing.benchmarks import benchmarks
from problems.sequencing.demand import Demand, letter_names
from problems.sequencing.demand_file import read_demand
from problems.tsp import tsplib
from problems.tsp.model import tsp_problem
from problems.user_module import UserModule
from sa_engine import InputError, Problem
from sa_engine.fingerprint import fingerprint

_FAMILIES = {".dat": "qap", ".tsp": "tsp"} | dict.fromkeys((".csv", ".tsv", ".xlsx"), "sequencing")
_COMPANIONS = (".sln", ".tour", ".py", ".md", ".yaml")
_PARAMETERS = {"sequencing": {"move"}, "qap": set(), "tsp": set()}


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    family: str  # "sequencing", "qap", "tsp" or "user"
    content: str | None  # a digest of what was read; None where only the built problem can tell
    build: Callable[..., Problem]
    best_known: float | None = None
    demand: Demand | None = None
    module: UserModule | None = None
    group: str | None = None
    origin: str = "user"  # or "paper" or "added", for a benchmark

    def problem(self, parameters: dict[str, Any]) -> Problem:
        if self.module is None and (unknown := set(parameters) - _PARAMETERS[self.family]):
            raise InputError(f"a {self.family} problem has no parameter {min(unknown)!r}")
        return self.build(**parameters)


def family_of(reference: str) -> str:
    if reference in benchmarks():
        return "sequencing"
    return _FAMILIES.get(Path(expand([reference], any_file=False)[0]).suffix.lower(), "sequencing")


def expand(references: Sequence[str], *, any_file: bool) -> list[str]:
    """Replace each folder by the instance files in it, in order of name."""
    found = []
    for reference in references:
        if reference in benchmarks() or not Path(reference).is_dir():
            found.append(reference)
            continue
        files = [
            str(path)
            for path in sorted(Path(reference).iterdir())
            if path.is_file() and not path.name.startswith((".", "~$")) and path.suffix.lower() not in _COMPANIONS
            if any_file or path.suffix.lower() in _FAMILIES
        ]
        if not files:
            raise InputError(f"the folder {reference} holds no problem files ({', '.join(_FAMILIES)})")
        found += files
    return found


def load_instance(
    reference: str | None, weights: Weights, options: DemandOptions, module: UserModule | None = None
) -> Instance:
    """`reference` is a benchmark's name or a path. A user's module may do without one."""
    if module is not None:
        file = Path(reference) if reference else None
        return Instance((file or module.path).stem, "user", None, partial(module.problem, file), module=module)
    if reference in benchmarks():
        units, group, origin = benchmarks()[reference]
        return replace(
            _sequencing(reference, Demand(letter_names(len(units)), units), weights), group=group, origin=origin
        )
    path = Path(reference or "")
    if not path.exists():
        raise InputError(f"{reference} is neither a file nor a benchmark problem (I-1…I-9, II-1…II-9, III-1…III-9)")
    if path.is_dir() or path.suffix.lower() in (".sln", ".tour"):
        raise InputError(f"{reference} is {'a folder' if path.is_dir() else 'a solution'}, not a problem file")
    family = family_of(str(path))
    if family == "qap":
        matrices, known = qaplib.read_matrices(path), _beside(path, ".sln")
        best = qaplib.read_best_known(known, *matrices) if known else None
        return Instance(path.stem, family, fingerprint(matrices), partial(qap_problem, *matrices), best)
    if family == "tsp":
        distance, known = tsplib.read_distances(path), _beside(path, ".opt.tour")
        best = tsplib.read_tour_length(known, distance) if known else None
        return Instance(path.stem, family, fingerprint(distance), partial(tsp_problem, distance), best)
    return _sequencing(path.stem, read_demand(path, options), weights)


def _sequencing(name: str, demand: Demand, weights: Weights) -> Instance:
    build = partial(sequencing_problem, demand.units, weights)
    return Instance(name, "sequencing", fingerprint(demand.units), build, demand=demand)


def _beside(path: Path, ending: str) -> Path | None:
    return next(
        (file for case in (ending, ending.upper()) if (file := path.with_name(path.stem + case)).is_file()), None
    )
