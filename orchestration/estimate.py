"""How long a study will take, from timing a sample of its runs."""

import time
from dataclasses import dataclass

import numpy as np

from orchestration import plan
from orchestration.design.experiment import Design
from orchestration.execute.worker import Worker
from orchestration.problem_set import ProblemSet, variant_key

_SAMPLE_SECONDS = 3.0


@dataclass(frozen=True)
class Estimate:
    runs: dict[str, int]  # by stage
    core_seconds: dict[str, float]
    sampled: int


def estimate(design: Design, problems: ProblemSet) -> Estimate:
    """RD-SA is not known yet, so later stages assume the sweep's mean run, grown with each problem's chains."""
    sweep, worker = plan.sweep_step(design, problems.tuning), Worker(problems.parcels, "")
    seconds: list[float] = []
    for index in np.random.default_rng(0).permutation(len(sweep.cells)):
        cell = sweep.cells[index]
        annealer = worker.annealer(variant_key(cell.problem, cell.algorithm.parameters))
        began = time.perf_counter()
        annealer.run(cell.algorithm.schedule.settings(annealer.problem.neighbours), int(index))
        seconds.append(time.perf_counter() - began)
        if sum(seconds) > _SAMPLE_SECONDS:
            break
    config, baseline = design.config, design.baseline().schedule
    tuning, testing = (
        np.mean([baseline.settings(record.neighbours).base_length for record in records])
        for records in (problems.tuning, problems.testing)
    )
    runs = {
        "sweep": sweep.runs,
        "confirm": len(problems.tuning) * len(design.signal_settings()) * config.confirm.replicates,
        "compare": len(problems.testing) * 3 * config.compare.replicates,
    }
    growth = {"compare": float(testing / tuning)}
    mean = float(np.mean(seconds))
    return Estimate(runs, {stage: count * mean * growth.get(stage, 1) for stage, count in runs.items()}, len(seconds))
