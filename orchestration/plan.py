"""The runs of each step of a study, and their seeds."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orchestration.design.experiment import Algorithm, Design, Setting
from orchestration.store.manifest import Manifest, ProblemRecord, StepName

RD_SA, MF_SA, MF_SA_EQUAL = "RD-SA", "MF-SA", "MF-SA-equal"


@dataclass(frozen=True)
class Cell:
    """One algorithm on one problem. Its runs differ only in their replicate."""

    stage: str
    problem: str
    name: str
    algorithm: Algorithm
    seed_key: tuple[Any, ...]
    condition: int | None = None
    row: int | None = None
    column: int | None = None
    levels: Setting | None = None
    signals: Setting | None = None

    def seeds(self, replicates: NDArray[np.int64]) -> NDArray[np.int64]:
        """A cell's seeds are consecutive from a hash of its identity. The engine scrambles them."""
        digest = hashlib.blake2b("/".join(map(str, self.seed_key)).encode(), digest_size=8).digest()
        return (int.from_bytes(digest, "little") >> 2) + replicates

    def run_id(self, replicate: int) -> str:
        return f"{self.stage}/{self.problem}/{self.condition or self.name}/{replicate}"


@dataclass(frozen=True)
class Step:
    name: StepName
    cells: list[Cell]
    replicates: int
    basis: dict[str, Any]  # what earlier steps decided. Runs stored on another basis do not belong to this step.

    @property
    def runs(self) -> int:
        return len(self.cells) * self.replicates


def _cell(
    design: Design, stage: str, place: int, problem: str, condition: int, levels: Setting, signals: Setting
) -> Cell:
    # A problem's place in the list stands for it, so that renaming or rescaling a file changes no seed.
    key = (design.config.seed, stage, place, condition)
    algorithm = design.algorithm(levels, signals)
    return Cell(stage, problem, design.label(levels), algorithm, key, condition, levels=levels, signals=signals)


def sweep_step(design: Design, problems: Sequence[ProblemRecord]) -> Step:
    cells = [
        replace(
            _cell(design, "sweep", place, problem.name, len(design.outer) * (row - 1) + column, levels, signals),
            row=row,
            column=column,
        )
        for place, problem in enumerate(problems)
        for row, levels in enumerate(design.inner, 1)
        for column, signals in enumerate(design.outer, 1)
    ]
    return Step("sweep", cells, design.config.replicates, {})


def confirm_step(design: Design, problems: Sequence[ProblemRecord], levels: Setting) -> Step:
    cells = [
        _cell(design, "confirm", place, problem.name, condition, levels, signals)
        for place, problem in enumerate(problems)
        for condition, signals in enumerate(design.signal_settings(), 1)
    ]
    return Step("confirm", cells, design.config.confirm.replicates, {"levels": list(levels)})


def _rival(design: Design, place: int, problem: str, name: str, algorithm: Algorithm) -> Cell:
    """Compared algorithms share their seeds, and so their starts."""
    return Cell("compare", problem, name, algorithm, (design.config.seed, "compare", place))


def compare_step(design: Design, problems: Sequence[ProblemRecord], levels: Setting, signals: Setting) -> Step:
    cells = []
    for place, problem in enumerate(problems):
        designed = _rival(design, place, problem.name, RD_SA, design.algorithm(levels, signals))
        cells += [replace(designed, levels=levels, signals=signals)]
        cells += [_rival(design, place, problem.name, MF_SA, design.baseline())]
    return Step("compare", cells, design.config.compare.replicates, {"levels": list(levels), "signals": list(signals)})


def equal_lengths(
    design: Design, problems: Sequence[ProblemRecord], mean_evaluations: dict[tuple[str, str], float]
) -> list[int]:
    """For each problem, the chain length at which MF-SA spends what RD-SA did."""
    schedule, lengths = design.baseline().schedule, []
    for problem in problems:
        settings = schedule.settings(problem.neighbours)
        pilot = settings.pilot_moves if schedule.relative or schedule.initial.key != "constant" else 0
        wanted, spent = (max(mean_evaluations[problem.name, name] - pilot, 1) for name in (RD_SA, MF_SA))
        lengths.append(max(1, round(settings.base_length * wanted / spent)))
    return lengths


def equal_step(design: Design, problems: Sequence[ProblemRecord], compared: dict[str, Any], lengths: list[int]) -> Step:
    baseline, cells = design.baseline(), []
    for place, (problem, length) in enumerate(zip(problems, lengths, strict=True)):
        schedule = baseline.schedule.with_base_length(length, problem.neighbours)
        cells.append(_rival(design, place, problem.name, MF_SA_EQUAL, replace(baseline, schedule=schedule)))
    return Step("equal", cells, design.config.compare.replicates, compared | {"lengths": lengths})


def stored_steps(manifest: Manifest) -> Iterator[Step]:
    """The steps that a study has begun, as it planned them."""
    design, steps = manifest.design(), manifest.steps
    yield sweep_step(design, manifest.tuning)
    if "confirm" in steps:
        yield confirm_step(design, manifest.tuning, tuple(steps["confirm"].basis["levels"]))
    if "compare" in steps:
        yield compare_step(design, manifest.testing, *manifest.rd_sa())
    if "equal" in steps:
        yield equal_step(design, manifest.testing, steps["compare"].basis, steps["equal"].basis["lengths"])
