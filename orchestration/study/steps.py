"""The runs of each step of a study, and their seeds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from orchestration.config.algorithm import Algorithm
from orchestration.plan.records import ProblemRecord
from orchestration.plan.steps import COMPARE, Cell, Step
from orchestration.study.design import Design, Setting
from orchestration.study.manifest import StudyManifest

RD_SA, MF_SA, MF_SA_EQUAL = "RD-SA", "MF-SA", "MF-SA-equal"
ALGORITHMS = (RD_SA, MF_SA, MF_SA_EQUAL)
MATCHED, MF_SA_MATCHED = "matched", "MF-SA-matched"  # MF-SA-equal with RD-SA's values of the problem's parameters


def _labels(design: Design, levels: Setting, signals: Setting) -> dict[str, Any]:
    names = [*design.names, *(f"{name}_signal" for name in design.names)]
    return dict(zip(names, (*levels, *signals), strict=True))


def _cell(
    design: Design, stage: str, place: int, problem: str, condition: int, levels: Setting, signals: Setting, **at: int
) -> Cell:
    # A problem's place in the list stands for it, so that renaming or rescaling a file changes no seed.
    key, labels = (design.config.seed, stage, place, condition), _labels(design, levels, signals) | at
    return Cell(stage, problem, design.label(levels), design.algorithm(levels, signals), key, condition, labels)


def sweep_step(design: Design, problems: Sequence[ProblemRecord]) -> Step:
    width = len(design.outer)
    cells = [
        _cell(design, "sweep", place, problem.name, width * (row - 1) + column, levels, signals, row=row, column=column)
        for place, problem in enumerate(problems)
        for row, levels in enumerate(design.inner, 1)
        for column, signals in enumerate(design.outer, 1)
    ]
    return Step("sweep", "Sweep", cells, design.config.replicates, {})


def confirm_step(design: Design, problems: Sequence[ProblemRecord], levels: Setting) -> Step:
    cells = [
        _cell(design, "confirm", place, problem.name, condition, levels, signals)
        for place, problem in enumerate(problems)
        for condition, signals in enumerate(design.signal_settings(), 1)
    ]
    return Step("confirm", "Confirmation", cells, design.config.confirm.replicates, {"levels": list(levels)})


def _rival(design: Design, place: int, problem: str, name: str, algorithm: Algorithm) -> Cell:
    """Compared algorithms share their seeds, and so their starts."""
    return Cell(COMPARE, problem, name, algorithm, (design.config.seed, COMPARE, place))


def compare_step(design: Design, problems: Sequence[ProblemRecord], levels: Setting, signals: Setting) -> Step:
    cells = []
    for place, problem in enumerate(problems):
        designed = _rival(design, place, problem.name, RD_SA, design.algorithm(levels, signals))
        cells += [replace(designed, labels=_labels(design, levels, signals))]
        cells += [_rival(design, place, problem.name, MF_SA, design.baseline())]
    basis = {"levels": list(levels), "signals": list(signals)}
    return Step("compare", "Comparison", cells, design.config.compare.replicates, basis, traced=1)


def equal_lengths(
    design: Design, problems: Sequence[ProblemRecord], mean_evaluations: dict[tuple[str, str], float]
) -> list[int]:
    """For each problem, the chain length at which MF-SA spends what RD-SA did."""
    schedule, lengths = design.baseline().schedule, []
    for problem in problems:
        limits = schedule.settings(problem.neighbours).limits
        wanted, spent = (max(mean_evaluations[problem.name, name] - limits.pilot_moves, 1) for name in (RD_SA, MF_SA))
        lengths.append(max(1, round(limits.base_length * wanted / spent)))
    return lengths


def equal_step(design: Design, problems: Sequence[ProblemRecord], compared: dict[str, Any], lengths: list[int]) -> Step:
    baseline, cells = design.baseline(), []
    for place, (problem, length) in enumerate(zip(problems, lengths, strict=True)):
        schedule = baseline.schedule.with_base_length(length, problem.neighbours)
        cells.append(_rival(design, place, problem.name, MF_SA_EQUAL, replace(baseline, schedule=schedule)))
    basis = compared | {"lengths": lengths}
    return Step("equal", "Equal effort", cells, design.config.compare.replicates, basis, traced=1)


def matched_step(
    design: Design, problems: Sequence[ProblemRecord], equal: dict[str, Any], neighbours: list[int]
) -> Step:
    """`equal` is that step's basis, and `neighbours` are each problem's under RD-SA's parameters."""
    parameters, cells = design.algorithm(equal["levels"], equal["signals"]).parameters, []
    for place, (problem, length, count) in enumerate(zip(problems, equal["lengths"], neighbours, strict=True)):
        schedule = design.baseline().schedule.with_base_length(length, count)
        cells.append(_rival(design, place, problem.name, MF_SA_MATCHED, Algorithm(schedule, parameters)))
    basis = equal | {"neighbours": neighbours}
    return Step(MATCHED, "Equal parameters", cells, design.config.compare.replicates, basis, traced=1)


def run_counts(design: Design, tuning: int, testing: int) -> dict[str, int]:
    """By stage, for so many problems."""
    config = design.config
    return {
        "sweep": tuning * len(design.inner) * len(design.outer) * config.replicates,
        "confirm": tuning * len(design.signal_settings()) * config.confirm.replicates,
        COMPARE: testing * len(ALGORITHMS) * config.compare.replicates,
    }


def stored_steps(manifest: StudyManifest) -> Iterator[Step]:
    """The steps that a study has begun, as it planned them."""
    design, steps = manifest.design(runnable=True), manifest.steps
    yield sweep_step(design, manifest.tuning)
    if "confirm" in steps:
        yield confirm_step(design, manifest.tuning, tuple(steps["confirm"].basis["levels"]))
    if "compare" in steps:
        yield compare_step(design, manifest.testing, *manifest.rd_sa())
    if "equal" in steps:
        yield equal_step(design, manifest.testing, steps["compare"].basis, steps["equal"].basis["lengths"])
    if MATCHED in steps:
        yield matched_step(design, manifest.testing, steps["equal"].basis, steps[MATCHED].basis["neighbours"])
