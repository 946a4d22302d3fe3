"""Running the loop from Python."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sa_engine.budget import Budget
from sa_engine.compile.kernels import compile_for, functions_of, in_python, is_compilable
from sa_engine.errors import InputError
from sa_engine.forms.check import checked_start, is_restorable
from sa_engine.forms.form import BEST, PLAIN_FORM, VIOLATION
from sa_engine.loop import scheme_calls
from sa_engine.loop.chain import MakesOwnMoves
from sa_engine.loop.ranks import Rank, run_in_ranks
from sa_engine.loop.run import anneal_once
from sa_engine.loop.state import REASONS, STATE_RECORD, ActiveSchemes, EnergyHints, Limits, State, Workspace
from sa_engine.loop.survey import Descent
from sa_engine.problem import Problem, Solution
from sa_engine.result import TRACE_ROWS
from sa_engine.result import Result as Result
from sa_engine.rng import new_rng
from sa_engine.schedule import ScaledSchedule, Schedule
from sa_engine.schemes.catalogue import SchemeTypes, built_in, require_not_read

_NO_TRACE = np.empty((0, 3))
_NO_HINTS = EnergyHints(-np.inf, 0.0, 0.0)
_COMPILED_STRETCH, _PYTHON_STRETCH = 4096, 32
_DESCENT = Descent()
_STOPPING = ActiveSchemes._fields.index("stopping")
_ANY_SETTINGS = Schedule.default(Budget(evaluations=1)).settings(1)


class Annealer:
    """The loop bound to one problem, for many runs. Another thread ends a run early by setting `halt[0]`.

    `own` are the schemes beyond the built-in ones that its runs may use.
    """

    def __init__(self, problem: Problem, halt: NDArray[np.bool_] | None = None, own: SchemeTypes = ()) -> None:
        self.problem = problem
        self._functions = functions_of(problem)
        self.halt = np.zeros(1, dtype=np.bool_) if halt is None else halt
        self._places = {kind: place for place, kind in enumerate(scheme_calls.all_kinds(own))}
        self._last: tuple[ScaledSchedule | None, ActiveSchemes | None, list[NDArray[Any]]] = None, None, []
        # One that walks by itself looks at `halt` by itself.
        self._kernel = None
        self._stretch = _COMPILED_STRETCH if isinstance(problem.data, MakesOwnMoves) else _PYTHON_STRETCH
        if is_compilable(self._functions):
            self._stretch = _COMPILED_STRETCH
            arguments = self._compiled_arguments(_ANY_SETTINGS, self._workspace(0, False, None))
            try:
                self._kernel = compile_for(anneal_once, arguments, self._functions, scheme_calls.compiled_calls(own))
            except KeyError as error:  # all that Numba says of a field that a record lacks
                require_not_read(own, str(error.args[0]), "a run")
                raise
            except AttributeError as error:
                require_not_read(own, str(error.name), getattr(error.obj, "__name__", "its object"))
                raise

    def run(self, settings: ScaledSchedule, seed: int, trace: bool = False, start: ArrayLike | None = None) -> Result:
        if (settings.limits.from_best or start is not None) and not self._is_restorable:
            raise InputError(
                "this problem keeps working tables in its data. To begin from a given solution or go back to the "
                "best, it needs restore(solution, data), which sets them for that solution"
            )
        workspace = self._workspace(seed, trace, None if start is None else checked_start(self.problem, start))
        form = self.problem.form
        if self.problem.ranking:
            cool = partial(self._cool_rank, settings, workspace)
            return run_in_ranks(
                self.problem.ranking, cool, settings.limits, workspace.best if workspace.has_start else None
            )
        if form is PLAIN_FORM:
            return self._run(settings, workspace)
        with form.running(seed):
            result = self._run(settings, workspace)
        if form.record:
            solution = form.record.solution.copy()
            figures = form.record.figures.tolist()
            result = replace(result, solution=solution, energy=figures[BEST], violation=figures[VIOLATION])
        return replace(result, solution=form.state_of(result.solution)) if form.state_of else result

    def _cool_rank(
        self, settings: ScaledSchedule, first: Workspace, rank: Rank, limits: Limits, start: Solution | None
    ) -> Result:
        """The coolings of one run draw from one generator."""
        workspace = self._workspace(0, bool(len(first.trace)), None if start is None else start.copy())
        workspace = workspace._replace(data=rank.data, hints=rank.hints, rng=first.rng)
        return self._run(settings._replace(limits=limits), workspace)

    def _run(self, settings: ScaledSchedule, workspace: Workspace) -> Result:
        if self._kernel is None:
            kernel = in_python(anneal_once, self._functions, scheme_calls.python_calls(settings.schemes))
            rules = ActiveSchemes(*map(scheme_calls.as_self, (*settings.schemes, _DESCENT)))
            arguments: tuple[Any, ...] = rules, settings.limits, workspace, [State()]
        else:
            kernel = self._kernel
            arguments = self._compiled_arguments(settings, workspace)
        began = time.perf_counter()
        energy, final, first_energy, evaluations, reason, first, fell_back, traced = kernel(*arguments)
        seconds = time.perf_counter() - began
        if not (abs(energy) < np.inf and abs(final) < np.inf):
            raise InputError(f"the run ended on the energy {final}, which is not a finite number")
        why = REASONS.get(reason) or settings.schemes[_STOPPING].key
        rows = workspace.trace[:traced]
        return Result(workspace.best, energy, final, first_energy, evaluations, why, first, fell_back, seconds, rows)

    def run_function(self, schedule: Schedule) -> Callable[[int, bool], Result]:
        """A function from a seed, and whether to keep a trace, to a run."""
        return partial(self.run, schedule.settings(self.problem.neighbours))

    @cached_property
    def _is_restorable(self) -> bool:
        return is_restorable(self.problem)

    def _workspace(self, seed: int, trace: bool, start: Solution | None) -> Workspace:
        problem = self.problem
        solution = self.problem.form.blank(self.problem.size)
        best = solution.copy() if start is None else start
        rows = np.empty((TRACE_ROWS, 3)) if trace else _NO_TRACE
        size = int(problem.size)
        has_start = start is not None
        rng = new_rng(seed)
        return Workspace(solution, best, problem.data, rng, rows, self.halt, size, has_start, self._stretch, _NO_HINTS)

    def _compiled_arguments(self, settings: ScaledSchedule, workspace: Workspace) -> tuple[Any, ...]:
        """Runs come in series with the same settings, and a short one takes no longer than building its rules."""
        if settings is not self._last[0]:
            schemes = (*settings.schemes, _DESCENT)
            rules = [
                scheme_calls.PackedScheme(
                    self._places[type(scheme)], scheme_calls.values_of(scheme), scheme_calls.new_state(scheme)
                )
                for scheme in schemes
            ]
            states = [rule.state for rule, it in zip(rules, schemes, strict=True) if it.state_size]
            self._last = settings, ActiveSchemes(*rules), states
        for state in self._last[2]:
            state.fill(0)
        return self._last[1], settings.limits, workspace, np.zeros(1, STATE_RECORD)


def own_schemes(schedule: Schedule) -> SchemeTypes:
    return tuple(type(scheme) for scheme in schedule.parts() if type(scheme) not in built_in())


def anneal(
    problem: Problem, schedule: Schedule | Budget, seed: int, *, trace: bool = False, start: ArrayLike | None = None
) -> Result:
    """Anneal once, in this thread. The same arguments always give the same result, unless the budget is in seconds.

    Args:
        problem: What to minimise.
        schedule: The annealer. A `Budget` alone stands for the default annealer, which finds its own temperatures.
        seed: Any whole number.
        trace: Whether to record the temperature and the energy along the run.
        start: A solution to begin from, in place of the problem's own start.

    Returns:
        The best solution that the run saw, with its energy and the run's other figures.

    Raises:
        InputError: `start` is not a solution of the problem, or the run ended on an energy that is not finite.

    Example:
        >>> result = rdsa.anneal(sequencing_problem([3, 2, 1]), rdsa.Budget(evaluations=500), seed=1)
        >>> result.energy <= result.start_energy
        True
    """
    if isinstance(schedule, Budget):
        schedule = Schedule.default(schedule)
    if not isinstance(schedule, Schedule):
        raise InputError(f"the schedule must be a Schedule or a Budget, not {schedule!r}")
    annealer = Annealer(problem, own=own_schemes(schedule))
    return annealer.run(schedule.settings(problem.neighbours), seed, trace, start)
