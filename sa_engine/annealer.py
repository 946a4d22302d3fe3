"""Running the loop from Python."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sa_engine import loop
from sa_engine.compiler import bind
from sa_engine.errors import InputError
from sa_engine.problem import Problem, Solution
from sa_engine.rng import new_rng
from sa_engine.schedule import Schedule, Settings
from sa_engine.schemes.stopping import REASONS

_TRACE_ROWS = 256
_NO_TRACE = np.empty((0, 3))
_ANY_SETTINGS = Settings(*[(0.0, 0.0, 0.0, 0.0)] * 4, 1, 1, 1, 1.0, False)  # type: ignore[call-arg, arg-type]


@dataclass(eq=False, slots=True)
class Result:
    """One run. `solution` and `energy` are the best it saw, and `evaluations` includes the pilot."""

    solution: Solution
    energy: float
    final_energy: float
    start_energy: float
    evaluations: int
    stop_reason: str
    initial_temperature: float
    temperature_fallback: bool
    seconds: float
    trace: NDArray[np.float64]  # rows of (evaluations, temperature, energy) at the ends of chains, if asked for


class Annealer:
    """The loop bound to one problem, for many runs. Another thread ends a run early by setting `halt[0]`."""

    def __init__(self, problem: Problem, halt: NDArray[np.bool_] | None = None) -> None:
        self.problem = problem
        self.halt = np.zeros(1, dtype=np.bool_) if halt is None else halt
        self._run = bind(loop.run, self._arguments(_ANY_SETTINGS, 0, False), problem.moves)

    def run(self, settings: Settings, seed: int, trace: bool = False) -> Result:
        arguments = self._arguments(settings, seed, trace)
        began = time.perf_counter()
        energy, final, start, evaluations, reason, first, fell_back, traced = self._run(*arguments)
        seconds = time.perf_counter() - began
        if not (abs(energy) < np.inf and abs(final) < np.inf):
            raise InputError(f"the run ended on the energy {final}, which is not a finite number")
        best, rows = arguments[1], arguments[6][:traced]
        return Result(best, energy, final, start, evaluations, REASONS[reason], first, fell_back, seconds, rows)

    def _arguments(self, settings: Settings, seed: int, trace: bool) -> tuple[Any, ...]:
        problem = self.problem
        solution, best = np.zeros(problem.size, dtype=np.int32), np.zeros(problem.size, dtype=np.int32)
        rows = np.empty((_TRACE_ROWS, 3)) if trace else _NO_TRACE
        return solution, best, problem.data, new_rng(seed), settings, bool(problem.neighbours), rows, self.halt


def anneal(problem: Problem, schedule: Schedule, seed: int, *, trace: bool = False) -> Result:
    """Anneal once. The same problem, schedule and seed always give the same result."""
    return Annealer(problem).run(schedule.settings(problem.neighbours), seed, trace)
