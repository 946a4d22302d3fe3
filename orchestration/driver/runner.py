"""Completes steps, running only what their folder lacks."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from orchestration.driver.problem_set import ProblemSet
from orchestration.execute.dispatch import run_step, run_tasks
from orchestration.execute.pool import Pool
from orchestration.execute.pools import Pools
from orchestration.execute.worker import FindReference
from orchestration.messages.progress import progress, say
from orchestration.plan.records import ReferenceRecord
from orchestration.plan.steps import Step
from orchestration.store.writer import RunSink, StudyWriter


class Runner:
    def __init__(self, store: StudyWriter[Any], problems: ProblemSet, pools: Pools) -> None:
        self.store, self.problems, self._pools = store, problems, pools

    @cached_property
    def _pool(self) -> Pool:
        pool = self._pools.get(self.store.manifest.config.executor)
        pool.share(self.problems.cargo())
        return pool

    def complete(self, step: Step, advance: Callable[[int], None] | None = None) -> None:
        """With `advance`, the step is part of a longer stretch of progress, and shows none of its own."""
        if self.store.begin(step):
            say(f"{step.title}: the steps before it now decide otherwise, so its old runs moved to set-aside/")
        missing = self.store.missing(step)
        stored = step.runs - int(np.count_nonzero(missing))
        if stored == step.runs:
            if advance is None:
                say(f"{step.title}: all {step.runs:,} runs are already stored")
            return
        pool, sink = self._pool, RunSink(self.store, step)
        largest = max(record.size for record in self.problems.tuning + self.problems.testing)
        if advance is not None:
            run_step(step, missing, largest, pool, sink, self._pools.signals, advance)
            return
        with progress(step.title, step.runs, stored, "runs") as shown:
            run_step(step, missing, largest, pool, sink, self._pools.signals, shown)

    def find_references(self, width: int) -> None:
        """What the compared instances' gaps are from. `width` limits the work of a family's exact solver."""
        references, tasks = self.store.manifest.references, {}
        for record in self.problems.testing:
            instance = self.problems.instances[record.name]
            if known := instance.reference():
                references[record.name] = ReferenceRecord(**known._asdict())
            elif record.name not in references and instance.solver():
                tasks[record.name] = FindReference(record.name, width)
        if tasks:
            pool = self._pool
            with progress("Optima", len(tasks), 0, "problems") as advance:
                for name, found in run_tasks(tasks, pool, self._pools.signals):
                    references[name] = ReferenceRecord(**found._asdict())
                    self.store.save()
                    advance(1)
        self.store.save()
