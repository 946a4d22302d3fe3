"""Keeps a pool busy with a step's missing runs, and hands on results as they arrive."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orchestration.execute.background import Signals
from orchestration.execute.backlog import Backlog
from orchestration.execute.pool import Lost, Pool
from orchestration.execute.worker import Batch, Slice, Task
from orchestration.plan import Step
from orchestration.problem_set import ProblemSet, variant_key
from orchestration.store.writer import RunSink

_POLL_SECONDS = 0.1
_MOST_LOSSES = 4  # a run that takes down this many workers in turn is the cause, not a bystander


class RunFailed(Exception):
    def __init__(self, what: str, cause: str, run_id: str | None = None) -> None:
        super().__init__(f"{what} failed: {cause}")
        self.run_id = run_id


def slices_of(step: Step, problems: ProblemSet, missing: NDArray[np.bool_]) -> list[Slice]:
    slices = []
    for index, cell in enumerate(step.cells):
        variant, replicates = variant_key(cell.problem, cell.algorithm.parameters), np.flatnonzero(missing[index]) + 1
        settings = cell.algorithm.schedule.settings(problems.neighbours[variant])
        slices.append(Slice(index, variant, settings, cell.stage == "compare", replicates, cell.seeds(replicates)))
    return slices


def run_step(
    step: Step,
    problems: ProblemSet,
    missing: NDArray[np.bool_],
    pool: Pool,
    sink: RunSink,
    signals: Signals,
    advance: Callable[[int], None],
) -> None:
    largest = max(record.size for record in problems.tuning + problems.testing)
    backlog = Backlog(slices_of(step, problems, missing), len(step.cells), largest)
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
                raise RunFailed(f"the task for {name}", outcome.reason)
        signals.check()


def _place(batch: Batch, index: int) -> tuple[Slice, int]:
    for part in batch.slices:
        if index < len(part.replicates):
            break
        index -= len(part.replicates)
    return part, index


def _run_id(step: Step, batch: Batch, index: int) -> str:
    part, index = _place(batch, index)
    return step.cells[part.cell].run_id(part.replicates[index])


def _failure(step: Step, batch: Batch, index: int, cause: str) -> RunFailed:
    (part, within), run_id = _place(batch, index), _run_id(step, batch, index)
    cell = step.cells[part.cell]
    condition = f"condition {cell.condition}, " if cell.condition else ""
    identity = f"{cell.name}, {condition}replicate {part.replicates[within]}, seed {part.seeds[within]}"
    return RunFailed(f"the {cell.stage} run on {cell.problem} ({identity})", cause, run_id)
