"""What runs on a worker. It needs NumPy and Numba, and knows nothing of Ray or of files."""

import time
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from problems.parcel import Parcel
from problems.sequencing import Weights
from problems.sequencing.exact.solver import Answer, improve
from sa_engine import InputError, Result
from sa_engine.annealer import Annealer
from sa_engine.schedule import Settings

_MEASURED = (
    "energy",
    "final_energy",
    "start_energy",
    "evaluations",
    "stop_reason",
    "initial_temperature",
    "temperature_fallback",
    "seconds",
)
_KEPT_BYTES = 2**28


class Worker:
    """One process's unpacked problems."""

    def __init__(self, parcels: Mapping[str, Parcel], node: str) -> None:
        self.parcels, self.node = parcels, node
        self.halt = np.zeros(1, dtype=np.bool_)
        self._annealers: dict[str, Annealer] = {}

    def annealer(self, variant: str) -> Annealer:
        if variant not in self._annealers:
            if sum(len(self.parcels[key].payload) for key in self._annealers) > _KEPT_BYTES:
                self._annealers.clear()
            self._annealers[variant] = Annealer(self.parcels[variant].unpack(), self.halt)
        return self._annealers[variant]


class Task(Protocol):
    def perform(self, worker: Worker) -> Any: ...


class Slice(NamedTuple):
    """Some replicates of one cell."""

    cell: int
    variant: str
    settings: Settings
    traced: bool  # whether replicate 1 keeps its trace
    replicates: NDArray[np.int64]
    seeds: NDArray[np.int64]


class BatchResult(NamedTuple):
    finished: int  # the first so many runs of the batch
    columns: dict[str, Any] | None
    seconds: NDArray[np.float64]  # what each cost, overheads included
    failure: str | None  # why the run after them raised


@dataclass(frozen=True)
class Batch:
    slices: list[Slice]
    patience: float  # seconds after which it hands back what is left, so that a wrong estimate idles no core

    def __len__(self) -> int:
        return sum(len(part.replicates) for part in self.slices)

    def perform(self, worker: Worker) -> BatchResult:
        done: list[tuple[int, int, int, Result]] = []
        seconds, spent, failure = [], 0.0, None
        try:
            for part, replicate, seed in self._runs():
                annealer = worker.annealer(part.variant)
                began = time.perf_counter()
                result = annealer.run(part.settings, seed, part.traced and replicate == 1)
                if worker.halt[0]:
                    break
                done.append((part.cell, replicate, seed, result))
                seconds.append(time.perf_counter() - began)
                if (spent := spent + seconds[-1]) > self.patience:
                    break
        except (Exception, SystemExit) as error:
            failure = _explain(error, worker.parcels[part.variant])
        return BatchResult(len(done), _columns(done, worker.node) if done else None, np.array(seconds), failure)

    def _runs(self) -> Iterator[tuple[Slice, int, int]]:
        for part in self.slices:
            for replicate, seed in zip(part.replicates.tolist(), part.seeds.tolist(), strict=True):
                yield part, replicate, seed


@dataclass(frozen=True)
class FindOptimum:
    demand: tuple[int, ...]
    weights: Weights
    max_width: int

    def perform(self, worker: Worker) -> Answer:
        *_, answer = improve(self.demand, self.weights, lambda: bool(worker.halt[0]), max_width=self.max_width)
        return answer


def _columns(done: list[tuple[int, int, int, Result]], node: str) -> dict[str, Any]:
    cells, replicates, seeds, results = zip(*done, strict=True)
    return {name: np.array([getattr(result, name) for result in results]) for name in _MEASURED} | {
        "cell": np.array(cells),
        "replicate": np.array(replicates, dtype=np.int32),
        "seed": np.array(seeds),
        "size": np.array([len(result.solution) for result in results]),
        "solution": np.concatenate([result.solution for result in results]),
        "trace_rows": np.array([len(result.trace) for result in results]),
        "trace": np.concatenate([result.trace for result in results]),
        "node": node,
    }


def _explain(error: BaseException, parcel: Parcel) -> str:
    if parcel.module is None:
        return str(error) if isinstance(error, InputError) else "".join(traceback.format_exception(error)).strip()
    return parcel.module.explain(error)
