"""What `--dry-run` shows: the space, the number of runs and an estimated time."""

import numpy as np

from orchestration.driver.estimate import show_estimate, time_sample
from orchestration.driver.method import Job
from orchestration.report.terminal import show, write
from orchestration.tuning.rounds import array_round
from orchestration.tuning.steps import round_step, run_counts
from orchestration.tuning.views import space_view


def show_preview(job: Job) -> None:
    manifest, terms = job.manifest, job.manifest.terms()
    first = array_round(terms, [])
    assert first is not None
    show(space_view(manifest.scope))
    budget = "" if manifest.config.target else f" Each run has a budget of {manifest.config.budget.value()}."
    write(f"\nAbout {terms.runs_at_once:,} runs can be made at once.{budget}")
    sample = time_sample(round_step(manifest, [], first).cells, job.problems)
    stages = {stage: (runs, runs * float(np.mean(sample))) for stage, runs in run_counts(manifest).items()}
    show_estimate(stages, len(sample), manifest.config.executor)
