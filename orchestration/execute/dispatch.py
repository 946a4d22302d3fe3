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
from orchestration.messages.progress import say
from orchestration.plan.steps import Recipe, Step

_POLL_SECONDS = 0.1
_MOST_LOSSES = 4  # a run that takes down this many workers in turn is the cause, not a bystander
_LESS_MEMORY = "A lower executor.cpus helps, since each core's worker holds its own copy of the problem."


class Sink(Protocol):
    """Where finished runs go."""

    def add(self, batch: dict[str, Any]) -> None: ...

    def flush_if_due(self) -> None: ...

    def flush(self) -> None: ...


class _Losses:
    def __init__(self) -> None:
        self._by_suspect: Counter[str | None] = Counter()
        self._for_memory = 0

    def is_cause(self, suspect: str | None, loss: Lost) -> bool:
        """Count a death. `suspect` names what the worker was doing, if that was one thing."""
        if loss.for_memory and not self._for_memory:
            say(f"Warning: memory ran out, and a worker was killed. Its runs are redone. {_LESS_MEMORY}")
        self._for_memory += loss.for_memory
        self._by_suspect[suspect] += 1
        return suspect is not None and self._by_suspect[suspect] >= _MOST_LOSSES

    def of_memory(self) -> RunFailed | None:
        if 2 * self._for_memory < _MOST_LOSSES:
            return None
        return RunFailed(f"memory ran out, and workers were killed {self._for_memory} times. {_LESS_MEMORY}")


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
    losses = _Losses()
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
                    if losses.is_cause(_run_id(step, batch, 0) if len(batch) == 1 else None, outcome):
                        died = f"its worker died {_MOST_LOSSES} times ({outcome.reason})"
                        failure = losses.of_memory() or _failure(step, batch, 0, died)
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
    losses = _Losses()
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
            if losses.is_cause(name, outcome):
                raise losses.of_memory() or RunFailed(f"the task for {name} failed: {outcome.reason}")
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
