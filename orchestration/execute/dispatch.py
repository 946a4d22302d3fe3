"""Keeps a pool busy with a step's missing runs, and hands on results as they arrive."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from orchestration.execute.background import Signals
from orchestration.execute.backlog import Backlog
from orchestration.execute.pool import Lost, Pool, RunFailed
from orchestration.execute.worker import Batch, Slice, Task
from orchestration.plan.steps import Recipe, Step

_POLL_SECONDS = 0.1
_MOST_LOSSES = 4  # a run that takes down this many workers in turn is the cause, not a bystander


class Sink(Protocol):
    """Where finished runs go."""

    def add(self, batch: dict[str, Any]) -> None: ...

    def flush_if_due(self) -> None: ...

    def flush(self) -> None: ...


def slices_of(step: Step, missing: NDArray[np.bool_]) -> list[Slice]:
    slices = []
    for index, cell in enumerate(step.cells):
        recipe, replicates = (
            Recipe(cell.algorithm.schedule, cell.algorithm.parameters),
            np.flatnonzero(missing[index]) + 1,
        )
        slices.append(Slice(index, cell.problem, recipe, step.traced, replicates, cell.seeds(replicates)))
    return slices


def run_step(
    step: Step,
    missing: NDArray[np.bool_],
    largest_solution: int,
    pool: Pool,
    sink: Sink,
    signals: Signals,
    advance: Callable[[int], None],
    watch: Callable[[dict[str, Any]], None] = lambda columns: None,
) -> None:
    """`watch` sees each batch of finished runs, and may raise."""
    backlog = Backlog(slices_of(step, missing), len(step.cells), largest_solution)
    in_flight: dict[Hashable, Batch] = {}
    losses: Counter[str] = Counter()
    try:
        while backlog or in_flight:
            while backlog and len(in_flight) < pool.capacity():
                batch = backlog.take(pool.cores())
                in_flight[pool.submit(batch)] = batch
            failure, finished = None, 0
            for ticket, outcome in pool.collect(_POLL_SECONDS):
                batch = in_flight.pop(ticket)
                if isinstance(outcome, Lost):
                    backlog.settle(batch, np.empty(0))
                    losses[_run_id(step, batch, 0)] += len(batch) == 1
                    if losses[_run_id(step, batch, 0)] >= _MOST_LOSSES:
                        failure = _failure(step, batch, 0, f"its worker died {_MOST_LOSSES} times ({outcome.reason})")
                    continue
                backlog.settle(batch, outcome.seconds)
                finished += outcome.finished
                if outcome.columns:
                    sink.add(outcome.columns)
                    watch(outcome.columns)
                if outcome.failure:
                    failure = _failure(step, batch, outcome.finished, outcome.failure)
            advance(finished)
            signals.check()
            if failure:
                raise failure
            sink.flush_if_due()
    finally:
        sink.flush()


def run_tasks(tasks: Mapping[str, Task], pool: Pool, signals: Signals) -> Iterator[tuple[str, Any]]:
    """Each named task's result, as it arrives."""
    waiting = list(tasks)
    in_flight: dict[Hashable, str] = {}
    losses: Counter[str] = Counter()
    while waiting or in_flight:
        while waiting and len(in_flight) < pool.capacity():
            name = waiting.pop()
            in_flight[pool.submit(tasks[name])] = name
        for ticket, outcome in pool.collect(_POLL_SECONDS):
            name = in_flight.pop(ticket)
            if not isinstance(outcome, Lost):
                yield name, outcome
                continue
            waiting.append(name)
            losses[name] += 1
            if losses[name] >= _MOST_LOSSES:
                raise RunFailed(f"the task for {name} failed: {outcome.reason}")
        signals.check()


def _run_id(step: Step, batch: Batch, index: int) -> str:
    part, index = batch.place(index)
    return step.cells[part.cell].run_id(part.replicates[index])


def _failure(step: Step, batch: Batch, index: int, cause: str) -> RunFailed:
    (part, within), run_id = batch.place(index), _run_id(step, batch, index)
    cell = step.cells[part.cell]
    condition = f"condition {cell.condition}, " if cell.condition else ""
    identity = f"{cell.name}, {condition}replicate {part.replicates[within]}, seed {part.seeds[within]}"
    return RunFailed(f"the {cell.stage} run on {cell.problem} ({identity}) failed: {cause}", run_id)
