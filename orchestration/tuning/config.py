"""A search's config, from the command line."""

import math
from dataclasses import replace
from typing import Any

from orchestration.config.compose import ConfigSource, compose_config, with_open_keys
from orchestration.config.request import (
    StudyRequest,
    absolute_references,
    method_config,
    problem_config,
    register_benchmarks,
)
from orchestration.config.schema import BudgetConfig
from orchestration.config.stored import flattened
from orchestration.tuning.aims import RELATIVE
from orchestration.tuning.schema import TuneConfig
from orchestration.tuning.search.rounds import MOST_WIDTHS
from problems.family import Instance
from problems.files.inputs import held_reference
from sa_engine import InputError

_USUAL_EVALUATIONS = {True: 100_000, False: 10_000}  # by whether the problem is compiled


def tune_config(request: StudyRequest, source: ConfigSource) -> TuneConfig:
    """Compose a search's config, and refuse settings that contradict each other."""
    register_benchmarks()
    overrides = with_open_keys(source.overrides, "space", "problem.parameters")
    values = compose_config(replace(source, overrides=overrides)).values
    target = str(request.target) if request.target else values.get("target")
    if request.held_target:
        target = held_reference(request.held_target.name)
    problem = problem_config(values.get("problem"), request, is_own=bool(target))
    config = method_config(TuneConfig, values | {"target": target}, problem)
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
    return config.model_copy(update={"target": target and absolute_references([target])[0]})


def with_budget(config: TuneConfig, instance: Instance) -> TuneConfig:
    """Give a config that has no budget the usual one."""
    if config.budget.value() or not instance.is_annealed:
        return config
    return config.model_copy(update={"budget": BudgetConfig(evaluations=_USUAL_EVALUATIONS[instance.is_compiled])})


def result_settings(config: TuneConfig) -> dict[str, Any]:
    """The values that stored runs depend on. Rounds are stored, so their width and number may change."""
    kept = config.model_dump(include={"seed", "budget", "space", "objective", "timeout"})
    if config.aim != RELATIVE:  # a search's usual folder is named by these, and must stay that of earlier releases
        kept["aim"] = config.aim
    return flattened(kept | {"problem": {"parameters": config.problem.parameters}})
