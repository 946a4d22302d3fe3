"""How long runs will take, from timing a sample of them."""

import time
from collections.abc import Sequence

import numpy as np

from orchestration.config.schema import ExecutorConfig
from orchestration.driver.problem_set import ProblemSet
from orchestration.execute.host import allowed_cores
from orchestration.execute.worker import Worker
from orchestration.messages.text import duration
from orchestration.plan.steps import Cell
from orchestration.report.terminal import show, write
from orchestration.report.views import View

_SAMPLE_SECONDS = 3.0


def time_sample(cells: Sequence[Cell], problems: ProblemSet) -> list[float]:
    """The seconds of one run each of randomly drawn cells."""
    worker, seconds = Worker(problems.cargo(), ""), []
    try:
        for index in np.random.default_rng(0).permutation(len(cells)):
            run = worker.runs_of(cells[index].problem, cells[index].algorithm)
            began = time.perf_counter()
            run(int(index), False)
            seconds.append(time.perf_counter() - began)
            if sum(seconds) > _SAMPLE_SECONDS:
                break
    finally:
        worker.close()
    return seconds


def cores_of(executor: ExecutorConfig) -> int:
    return 1 if executor.kind == "serial" else executor.cpus or allowed_cores()


def show_estimate(stages: dict[str, tuple[int, float]], sampled: int, executor: ExecutorConfig) -> None:
    """`stages` has the runs and the core seconds of each."""
    rows = [[stage, f"{runs:,}", duration(seconds)] for stage, (runs, seconds) in stages.items()]
    show(View("", "Runs", ["stage", "runs", "core time"], rows, [False, True, True]))
    cores, (runs, seconds) = cores_of(executor), map(sum, zip(*stages.values(), strict=True))
    write(
        f"\n{runs:,} runs in all. Estimated time: {duration(seconds / cores)} on {cores} "
        f"core{'s' * (cores > 1)}, from {sampled} timed runs, plus start-up, optima and the report."
    )
