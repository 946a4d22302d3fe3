"""A search's config, from the command line."""

import math
from dataclasses import replace
from typing import Any

from orchestration.config.compose import Request, composed, opened
from orchestration.config.invocation import Invocation, located, problem_config, register_benchmarks, require_sound
from orchestration.config.schema import BudgetConfig, validated
from orchestration.config.stored import flattened
from orchestration.tuning.rounds import MOST_WIDTHS
from orchestration.tuning.schema import TuneConfig
from problems.family import Instance
from sa_engine import InputError

_USUAL_EVALUATIONS = {True: 100_000, False: 10_000}  # by whether the problem is compiled


def tune_config(request: Request, invocation: Invocation) -> TuneConfig:
    register_benchmarks()
    overrides = opened(request.overrides, "space", "problem.parameters")
    values = composed(replace(request, overrides=overrides)).values
    target = str(invocation.target) if invocation.target else values.get("target")
    problem = problem_config(values.get("problem"), invocation.problem, invocation.test, is_own=bool(target))
    config = validated(TuneConfig, values | {"problem": problem.model_dump(), "target": target})
    require_sound(config.executor)
    config.budget.value()
    if target and problem.module:
        raise InputError(f"give a target or a problem's module, not both {target} and {problem.module}")
    if target and config.schemes:
        raise InputError("a target is not annealed by rdsa, so it takes no schemes")
    if config.timeout and not target:
        raise InputError("timeout is for a target. An annealer's time is limited by budget.seconds")
    if config.search.width and config.search.width * MOST_WIDTHS < config.runs:
        least = math.ceil(config.runs / MOST_WIDTHS)
        raise InputError(f"search.width must be at least {least}, for {config.runs} runs")
    return config.model_copy(update={"schemes": located(config.schemes), "target": target and located([target])[0]})


def with_budget(config: TuneConfig, instance: Instance) -> TuneConfig:
    if config.budget.value() or not instance.is_annealed:
        return config
    return config.model_copy(update={"budget": BudgetConfig(evaluations=_USUAL_EVALUATIONS[instance.is_compiled()])})


def result_settings(config: TuneConfig) -> dict[str, Any]:
    """The values that stored runs depend on. Rounds are stored, so their width and number may change."""
    kept = config.model_dump(include={"seed", "budget", "space", "objective", "timeout"})
    return flattened(kept | {"problem": {"parameters": config.problem.parameters}})
