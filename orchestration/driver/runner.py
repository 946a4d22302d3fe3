"""Completes steps, running only what their folder lacks."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import nullcontext
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from orchestration.driver.estimate import cores_of
from orchestration.driver.forecast import Forecast
from orchestration.driver.problem_set import ProblemSet
from orchestration.execute.dispatch import run_step, run_tasks
from orchestration.execute.pool import Pool
from orchestration.execute.pools import Pools
from orchestration.execute.worker import FindReference
from orchestration.messages.progress import progress, say
from orchestration.plan.records import ReferenceRecord
from orchestration.plan.steps import Step
from orchestration.store.runs import Columns
from orchestration.store.writer import RunSink, StudyWriter

Value = TypeVar("Value")


class Runner:
    def __init__(self, store: StudyWriter[Any], problems: ProblemSet, pools: Pools, preparing: "Future[None]") -> None:
        self.store, self.problems, self._pools = store, problems, pools
        self._preparing, self._forecast = preparing, Forecast()

    @cached_property
    def _pool(self) -> Pool:
        pool = self._pools.get(self.store.manifest.config.executor)
        pool.share(self.problems.cargo())
        return pool

    def expect(self, runs: int, shorter_by: str) -> None:
        """Warn if that many runs, less those stored, will take long. `shorter_by` says how to make it less."""
        stored = sum(sum(step.files.values()) for step in self.store.manifest.steps.values())
        self._forecast, config = Forecast(runs - stored, shorter_by), self.store.manifest.config
        if config.budget.seconds and self.problems.first.is_annealed and config.executor.kind != "cluster":
            self._forecast.tell(config.budget.seconds, cores_of(config.executor))

    def compute(self, function: Callable[[], Value]) -> Value:
        """A method's own long computing, which a signal can end. Two threads must not load a library at once."""
        self._pools.signals.wait_for(self._preparing.result)
        return self._pools.signals.wait_for(function)

    def complete(
        self, step: Step, advance: Callable[[int], None] | None = None, watch: Callable[[Columns], None] | None = None
    ) -> None:
        """With `advance`, the step is part of a longer stretch of progress. `watch` sees runs as they finish."""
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

        def see(batch: Columns) -> None:
            self._forecast.learn(batch, pool.cores())
            if watch:
                watch(batch)

        with nullcontext(advance) if advance else progress(step.title, step.runs, stored, "runs") as shown:
            run_step(step, missing, largest, pool, sink, self._pools.signals, shown, see)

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
