"""What `--dry-run` shows: the arrays, the number of runs and an estimated time."""

from collections.abc import Sequence

import numpy as np

from orchestration.driver.estimate import show_estimate, time_sample
from orchestration.driver.method import Job
from orchestration.report.terminal import show
from orchestration.report.views import View
from orchestration.study.design import Design, Setting
from orchestration.study.steps import run_counts, sweep_step


def show_preview(job: Job) -> None:
    design = job.manifest.design(runnable=True)
    levels = [
        [factor.title, ", ".join(f"{factor.code(at)} {factor.words(at)}" for at in range(1, factor.levels + 1))]
        for factor in design.factors
    ]
    show(View("", "Factors", ["factor", "levels"], levels, [False, False], f"Terms: {', '.join(design.terms())}"))
    show(_array_view(design, "Inner", design.inner, ""))
    show(_array_view(design, "Outer", design.outer, "′"))
    sample = time_sample(sweep_step(design, job.problems.tuning).cells, job.problems)
    show_estimate(stages(job, float(np.mean(sample))), len(sample), design.config.executor)


def stages(job: Job, seconds: float) -> dict[str, tuple[int, float]]:
    """RD-SA is not known yet, so later stages assume the sweep's mean run, grown with each problem's chains."""
    design, problems = job.manifest.design(), job.problems
    baseline = design.baseline().schedule
    tuning, testing = (
        np.mean([baseline.settings(record.neighbours).limits.base_length for record in records])
        for records in (problems.tuning, problems.testing)
    )
    runs = run_counts(design, len(problems.tuning), len(problems.testing))
    growth = {"compare": float(testing / tuning)}
    return {stage: (count, count * seconds * growth.get(stage, 1)) for stage, count in runs.items()}


def _array_view(design: Design, title: str, array: Sequence[Setting], mark: str) -> View:
    rows = [[str(value) for value in (number, *row)] for number, row in enumerate(array, 1)]
    dummies = [
        name + mark
        for name, column in zip(design.names, zip(*array, strict=True), strict=True)
        if len(set(map(column.count, column))) > 1
    ]
    note = f"A level of {', '.join(dummies)} is repeated to fill its column (a dummy level)." if dummies else ""
    headings = ["", *(name + mark for name in design.names)]
    return View("", f"{title} array: L{len(array)}, verified orthogonal", headings, rows, [True] * len(headings), note)
