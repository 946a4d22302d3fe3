"""A search's config, from the command line."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from orchestration.config.compose import ConfigSource, compose_config, key_of, with_open_keys
from orchestration.config.request import (
    StudyRequest,
    absolute_references,
    method_config,
    problem_config,
    register_benchmarks,
)
from orchestration.config.schema import BudgetConfig
from orchestration.config.stored import flattened
from orchestration.messages.progress import say
from orchestration.tuning.irace.scenario import config_values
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
    if isinstance(values.get("start"), str | dict):
        values["start"] = [values["start"]]
    target = str(request.target) if request.target else values.get("target")
    if request.held_target:
        target = held_reference(request.held_target.name)
    if scenario := request.scenario or values.get("scenario"):
        if target or request.problem or request.test or request.held_setup:
            raise InputError("a scenario names its own runner and instances, so it takes no target, problem or test")
        target = str(Path(scenario).absolute())
        values = _with_scenario(values | {"scenario": target}, source)
    problem = problem_config(values.get("problem"), request, is_own=bool(target))
    config = method_config(TuneConfig, values | {"target": target}, problem)
    config.budget.value()
    if target and problem.module:
        raise InputError(f"give a target or a problem's module, not both {target} and {problem.module}")
    if target and config.schemes:
        raise InputError("a target is not annealed by rdsa, so it takes no schemes")
    if config.timeout and not target:
        raise InputError("timeout is for a target. An annealer's time is limited by budget.seconds")
    if config.deterministic and not target:
        raise InputError("deterministic is for a target. An annealer's runs depend on their seeds")
    if config.scenario and config.problem.parameters:
        raise InputError("a scenario takes no problem.parameters. To fix a parameter, write space.NAME=VALUE")
    if config.search.width and not config.max_time and config.search.width * MOST_WIDTHS < config.runs:
        least = math.ceil(config.runs / MOST_WIDTHS)
        raise InputError(f"search.width must be at least {least}, for {config.runs} runs")
    start = [str(Path(it).absolute()) if isinstance(it, str) else it for it in config.start]
    return config.model_copy(update={"target": target and absolute_references([target])[0], "start": start})


def _with_scenario(values: dict[str, Any], source: ConfigSource) -> dict[str, Any]:
    """Config's values, with the scenario's in place of those that the user has not given."""
    given = [*map(key_of, source.overrides), *flattened(dict(source.settings))]
    chooses_executor = any(key.partition(".")[0] == "executor" for key in given)
    for key, value in config_values(Path(values["scenario"])).items():
        section, _, name = key.rpartition(".")
        if key in given or (section == "executor" and chooses_executor):
            continue
        (values[section] if section else values)[name] = value
        if key == "executor.kind":
            say("The scenario does not set parallel, so it makes one run at a time. executor=local uses every core")
    return values


def with_budget(config: TuneConfig, instance: Instance) -> TuneConfig:
    """Give a config that has no budget the usual one."""
    if config.budget.value() or not instance.is_annealed:
        return config
    return config.model_copy(update={"budget": BudgetConfig(evaluations=_USUAL_EVALUATIONS[instance.is_compiled])})


def result_settings(config: TuneConfig) -> dict[str, Any]:
    """The values that stored runs depend on. Rounds are stored, so their width and number may change."""
    kept = config.model_dump(include={"seed", "budget", "space", "objective", "timeout"})
    # A search's usual folder is named by these. It must stay that of the releases which lacked the later ones.
    kept |= config.model_dump(include={"aim", "forbidden", "start", "deterministic"}, exclude_defaults=True)
    return flattened(kept | {"problem": {"parameters": config.problem.parameters}})
