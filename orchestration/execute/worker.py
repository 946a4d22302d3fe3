"""What runs on a worker. It needs NumPy and Numba, and knows nothing of Ray or of a study's files."""

import json
import math
import pickle
import re
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from orchestration.execute.rechecks import Rechecks
from orchestration.plan.steps import Algorithm
from problems.capabilities import ChecksAnswers, HasExactSolver, RunMaker, RunsItself
from problems.family import Instance, Reference
from problems.own.instance import parameter_key
from problems.own.module import UserModule
from sa_engine import InputError, Result
from sa_engine.annealer import Annealer
from sa_engine.forms.json_form import as_json
from sa_engine.result import negated_result
from sa_engine.schemes.catalogue import SchemeTypes, defined_in

_MEASURED = (
    "energy",
    "final_energy",
    "start_energy",
    "evaluations",
    "initial_temperature",
    "temperature_fallback",
    "seconds",
)
_KEPT_BYTES, _MOST_KEPT = 2**28, 64
_NO_ROOM = re.compile(r".*(?:No space left on device|Disk quota exceeded).*")
_NO_MODULE = re.compile(r".*No module named.*")


class WorkerSetup(NamedTuple):
    """What a worker gets once."""

    instances: Mapping[str, Instance]
    scheme_modules: list[UserModule]

    def own_schemes(self) -> SchemeTypes:
        return tuple(kind for module in self.scheme_modules for kind in defined_in(module.load()))

    def explain(self, error: BaseException, instance: Instance) -> str:
        """An error in one message, laid to the user's file that it came from."""
        modules = [module for module in self.scheme_modules if module.is_cause_of(error)]
        if module := next(iter(modules), instance.module):
            return module.explain(error)
        return str(error) if isinstance(error, InputError) else "".join(traceback.format_exception(error)).strip()

    def with_own_names(self, text: str) -> str:
        for module in {*self.scheme_modules, *(it.module for it in self.instances.values() if it.module)}:
            text = module.with_own_name(text)
        return text


class Worker:
    """One process's problems, built as they are needed."""

    def __init__(self, setup: WorkerSetup, node: str) -> None:
        self.setup, self.node = setup, node
        self.halt = np.zeros(1, dtype=np.bool_)
        self._own = setup.own_schemes()  # also lets the tasks that use them be unpickled
        self._run_makers: dict[tuple[str, str], RunMaker] = {}
        self._bytes: dict[str, int] = {}
        self._rechecks = Rechecks()

    def run_function(self, instance_name: str, algorithm: Algorithm) -> Callable[[int, bool], Result]:
        """A function from a seed, and whether to keep a trace, to a run with its energies in the user's own sign."""
        key = (instance_name, parameter_key(algorithm.parameters))
        instance = self.setup.instances[instance_name]
        if key not in self._run_makers:
            if instance_name not in self._bytes:
                self._bytes[instance_name] = _size_of(instance)
            if (
                len(self._run_makers) >= _MOST_KEPT
                or sum(self._bytes[name] for name, _ in self._run_makers) > _KEPT_BYTES
            ):
                self._run_makers.clear()
            self._run_makers[key] = run_maker(instance, algorithm.parameters, self.halt, self._own)
        maker = self._run_makers[key]
        run = maker.run_function(algorithm.schedule)
        if isinstance(instance, ChecksAnswers) and isinstance(maker, Annealer):
            run = self._rechecks.around(run, instance, algorithm.parameters, maker.problem.form)
        if not instance.maximise and instance.solutions != "json":
            return run
        return lambda seed, trace: _as_stored(run(seed, trace), instance)

    def fault_of_node(self, outcome: Any) -> str | None:
        """The line of an outcome's errors that blames this machine and not a run, if there is one."""
        if not isinstance(outcome, BatchResult):
            return None
        failure = outcome.failure or ""
        errors = filter(None, outcome.columns["error"]) if outcome.columns else ()
        found = _NO_MODULE.search(failure) or _NO_ROOM.search("\n".join([failure, *errors]))
        return found[0].strip() if found else None

    def close(self) -> None:
        self.halt[0] = True
        for instance in self.setup.instances.values():
            if isinstance(instance, RunsItself):
                instance.release()


def run_maker(instance: Instance, parameters: dict[str, Any], halt: Any, own: SchemeTypes) -> RunMaker:
    """What makes an instance's runs: the annealer, unless the instance has an algorithm of its own."""
    if isinstance(instance, RunsItself):
        return instance.run_maker(parameters, halt)
    return Annealer(instance.problem(parameters), halt, own)


def result_of_a_call(cost: float, reason: str, seconds: float, error: str | None) -> Result:
    """A target's run, which has a cost and none of annealing's other figures."""
    return Result(
        solution=np.zeros(0, dtype=np.int32),
        energy=cost,
        final_energy=cost,
        start_energy=math.nan,
        evaluations=0,
        stop_reason=reason,
        initial_temperature=math.nan,
        temperature_fallback=False,
        seconds=seconds,
        trace=np.zeros((0, 3)),
        error=error,
    )


def _size_of(instance: Instance) -> int:
    try:
        return len(pickle.dumps(instance, protocol=5))
    except InputError:  # code that cannot be sent, which only the serial executor runs
        return 0


def _as_stored(result: Result, instance: Instance) -> Result:
    if instance.solutions == "json":
        result = replace(result, solution=json.dumps(as_json(result.solution)))
    if not instance.maximise:
        return result
    return negated_result(result)


class Task(Protocol):
    def perform(self, worker: Worker) -> Any: ...


class Slice(NamedTuple):
    """Some replicates of one cell."""

    cell: int
    instance_name: str
    algorithm: Algorithm
    traced: int  # replicates up to this one keep their trace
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
        seconds = []
        spent = 0.0
        failure = None
        try:
            for part, run, replicate, seed in self._runs(worker):
                began = time.perf_counter()
                result = run(seed, replicate <= part.traced)
                if worker.halt[0]:
                    break
                done.append((part.cell, replicate, seed, result))
                seconds.append(time.perf_counter() - began)
                if (spent := spent + seconds[-1]) > self.patience:
                    break
        except (Exception, SystemExit) as error:
            failure = worker.setup.explain(error, worker.setup.instances[self.place(len(done))[0].instance_name])
        return BatchResult(len(done), columns_of(done, worker.node) if done else None, np.array(seconds), failure)

    def place(self, index: int) -> tuple[Slice, int]:
        """The slice of the batch's run with this index, and the run's index in it."""
        for part in self.slices:
            if index < len(part.replicates):
                break
            index -= len(part.replicates)
        return part, index

    def _runs(self, worker: Worker) -> Iterator[tuple[Slice, Callable[[int, bool], Result], int, int]]:
        for part in self.slices:
            run = worker.run_function(part.instance_name, part.algorithm)
            for replicate, seed in zip(part.replicates.tolist(), part.seeds.tolist(), strict=True):
                yield part, run, replicate, seed


@dataclass(frozen=True)
class FindReference:
    instance_name: str
    width: int

    def perform(self, worker: Worker) -> Reference:
        instance = worker.setup.instances[self.instance_name]
        assert isinstance(instance, HasExactSolver)
        *_, best = instance.solver().improve(lambda: bool(worker.halt[0]), self.width)
        return best.reference()


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Solutions are most of what travels to the driver, and their entries mostly fit one or two bytes."""
    if values.dtype.kind != "i" or not len(values) or values.min() < 0:
        return values
    return values.astype(np.min_scalar_type(values.max()))


def columns_of(done: list[tuple[int, int, int, Result]], node: str) -> dict[str, Any]:
    cells, replicates, seeds, results = zip(*done, strict=True)
    solutions = [result.solution for result in results]
    return {name: np.array([getattr(result, name) for result in results]) for name in _MEASURED} | {
        "stop_reason": [result.stop_reason for result in results],
        "cell": np.array(cells),
        "replicate": np.array(replicates, dtype=np.int32),
        "seed": np.array(seeds),
        "size": np.array(list(map(len, solutions))),
        "solution": solutions if isinstance(solutions[0], str) else _narrowed(np.concatenate(solutions)),
        "trace_rows": np.array([len(result.trace) for result in results]),
        "trace": np.concatenate([result.trace for result in results]),
        "error": [result.error for result in results],
        "violation": [result.violation for result in results],
        "node": node,
    }
