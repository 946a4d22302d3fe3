"""rdsa's own annealer, with the built-in schemes and any of the user's."""

import json
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from orchestration.algorithms.base import (
    Algorithm,
    AlgorithmRequest,
    Configuration,
    RunContext,
    RunFunction,
    Runner,
)
from orchestration.algorithms.rechecks import Rechecks
from orchestration.config.own_schemes import SchemeFile, scheme_types
from orchestration.space.annealers import scale_model, schedule_of, usual_entries
from orchestration.space.scope import Signature
from problems.capabilities import CallsUsersFunction, ChecksAnswers, SetUpByUser, verify
from problems.family import Instance
from problems.own.arguments import SharedFile
from problems.own.code import UserCode
from problems.own.instance import OwnInstance, parameter_key
from sa_engine import Budget, InputError, Result, Schedule
from sa_engine.annealer import Annealer
from sa_engine.forms.json_form import as_json
from sa_engine.result import negated_result
from sa_engine.schemes.catalogue import SchemeTypes

_USUAL_EVALUATIONS = {True: 100_000, False: 10_000}  # by whether the problem is compiled
_KEPT_BYTES, _MOST_KEPT = 2**28, 64


@dataclass(frozen=True, eq=False, kw_only=True)
class Annealing(Algorithm):
    given_as = "an annealer"
    anneals = True

    title: str = "An annealer"
    scheme_files: list[SchemeFile] = field(default_factory=list)

    @classmethod
    def from_request(cls, request: AlgorithmRequest) -> "Annealing | None":
        return None

    def own_schemes(self) -> SchemeTypes:
        """Loading them also lets a schedule that has them be unpickled."""
        return scheme_types(self.scheme_files, runnable=True)

    def signature(self, instance: Instance, fixed: Mapping[str, Any]) -> Signature:
        if instance.module and isinstance(instance, CallsUsersFunction):
            problems = Signature.of_code(instance.module, instance.parameter_defaults(), instance.takes_any())
        else:
            problems = Signature(instance.space(), {name: it.get("default") for name, it in instance.space().items()})
        can_restore = instance.can_restore(fixed) if isinstance(instance, SetUpByUser) else True
        return replace(problems, annealers=usual_entries(can_restore=can_restore), own_schemes=self.own_schemes())

    def runner(self, context: RunContext) -> Runner:
        return _AnnealingRunner(self.own_schemes(), context)

    def takes_budget(self, parameters: Sequence[str]) -> bool:
        return True

    def usual_budget(self, instance: Instance) -> Budget:
        return Budget(evaluations=_USUAL_EVALUATIONS[instance.is_compiled])

    def verify(self, instance: Instance, configuration: Configuration) -> None:
        verify(instance, configuration.parameters)
        if instance.module is None and configuration.parameters:
            instance.problem(configuration.parameters)
        if self.scheme_files:  # which shows whether they compile
            self.warm_up(instance, configuration)

    def warm_up(self, instance: Instance, configuration: Configuration) -> None:
        try:
            Annealer(instance.problem(configuration.parameters), None, self.own_schemes())
        except Exception as error:
            raise InputError(self.explain(error, instance)) from None

    def is_built_in(self, instance: Instance) -> bool:
        return not self.users_code(instance)

    def users_code(self, instance: Instance) -> list[UserCode]:
        """The files of schemes, and the problem's code."""
        return [*(file.module() for file in self.scheme_files), *filter(None, [instance.module])]

    def explain(self, error: BaseException, instance: Instance) -> str:
        schemes = [file.module() for file in self.scheme_files]
        if module := next((it for it in schemes if it.is_cause_of(error)), instance.module):
            return module.explain(error)
        return super().explain(error, instance)

    def with_own_names(self, text: str, instance: Instance) -> str:
        for module in self.users_code(instance):
            text = module.with_own_name(text)
        return text


def schedule_for(configuration: Configuration, own: SchemeTypes) -> Schedule:
    """The engine's schedule. One that is given whole has its budget already."""
    schemes, budget = configuration.schemes, configuration.budget
    if isinstance(schemes, Schedule):
        return schemes
    assert budget is not None
    if configuration.full_budget:
        return scale_model(schemes or {}, configuration.full_budget, budget, own)
    return schedule_of(schemes or {}, budget, own)


class _AnnealingRunner:
    """One process's problems, built as they are needed."""

    def __init__(self, own: SchemeTypes, context: RunContext) -> None:
        self._own, self._context = own, context
        self._annealers: dict[tuple[str, str], Annealer] = {}
        self._bytes: dict[str, int] = {}
        self._rechecks = Rechecks()

    def run_function(self, instance: Instance, configuration: Configuration) -> RunFunction:
        if isinstance(instance, OwnInstance) and isinstance(instance.argument, SharedFile):
            instance = replace(instance, argument=self._context.local_path(instance.argument))
        annealer = self._annealer(instance, configuration.parameters)
        run = annealer.run_function(schedule_for(configuration, self._own))
        if isinstance(instance, ChecksAnswers):
            run = self._rechecks.around(run, instance, configuration.parameters, annealer.problem.form)
        if not instance.maximise and instance.solutions != "json":
            return run
        return lambda seed, trace: _as_stored(run(seed, trace), instance)

    def close(self) -> None:
        pass

    def _annealer(self, instance: Instance, parameters: dict[str, Any]) -> Annealer:
        key = (instance.name, parameter_key(parameters))
        if key not in self._annealers:
            if instance.name not in self._bytes:
                self._bytes[instance.name] = _size_of(instance)
            kept_bytes = sum(self._bytes[name] for name, _ in self._annealers)
            if len(self._annealers) >= _MOST_KEPT or kept_bytes > _KEPT_BYTES:
                self._annealers.clear()
            self._annealers[key] = Annealer(instance.problem(parameters), self._context.halt, self._own)
        return self._annealers[key]


def _size_of(instance: Instance) -> int:
    try:
        return len(pickle.dumps(instance, protocol=5))
    except InputError:  # code that cannot be sent, which only the serial executor runs
        return 0


def _as_stored(result: Result, instance: Instance) -> Result:
    if instance.solutions == "json":
        result = replace(result, solution=json.dumps(as_json(result.solution)))
    return negated_result(result) if instance.maximise else result


KIND = Annealing
