"""The annealer that `rdsa solve` uses."""

import re
from collections.abc import Sequence
from dataclasses import replace

from orchestration.config.algorithm import AnnealerDesign, read_annealer
from orchestration.config.compose import CONF
from orchestration.config.schedules import make_schedule
from orchestration.config.schema import AnnealerConfig
from orchestration.solving.schema import SolveConfig
from problems.capabilities import ChoosesItsAnnealer
from problems.family import Instance
from sa_engine import Budget, InputError, Schedule

OTHER, TUNED = "other", CONF / "tuned"
_USUAL_EVALUATIONS = {True: 1_000_000, False: 20_000}  # of a restart, by whether the problem is compiled
_SWEEPS_A_RESTART, _LONGEST_RESTART = 500, 10_000_000  # of the neighbours, and in evaluations


def usual_design(
    instance: Instance, config: SolveConfig, overrides: Sequence[str], untouched: dict[str, AnnealerConfig]
) -> AnnealerDesign:
    """The one in config if the user has named or changed it, else the family's own, else the default."""
    name = instance.family if instance.family in config.annealer else OTHER
    is_named = any(re.match(rf"[^=]*annealer\.{name}\b", override) for override in overrides)
    if name in config.annealer and (is_named or config.annealer[name] != untouched.get(name)):
        return AnnealerDesign(make_schedule(config.annealer[name], f"annealer.{name}"), {})
    tuned_name = instance.annealer_name() if isinstance(instance, ChoosesItsAnnealer) else instance.family
    if (file := TUNED / f"{tuned_name}.yaml").is_file():
        design = read_annealer(file)
        return _repeatable(design, instance) if config.restarts and not config.budget.value() else design
    return AnnealerDesign(Schedule.default(Budget(evaluations=_USUAL_EVALUATIONS[instance.is_compiled])), {})


def _repeatable(design: AnnealerDesign, instance: Instance) -> AnnealerDesign:
    """A family's own design may have been tuned by the clock, and on instances of another size."""
    neighbours = instance.dimensions(design.parameters)[1]
    budget = Budget(evaluations=min(_SWEEPS_A_RESTART * max(neighbours, 1), _LONGEST_RESTART))
    return replace(design, schedule=design.schedule.stretched(budget, 1.0))


def suited_design(design: AnnealerDesign, instance: Instance) -> AnnealerDesign:
    """A design for another family keeps its schedule, if that finds its own scale, and loses its parameters."""
    if design.family in (None, instance.family):
        return design
    if not (design.schedule.relative or "survey" in design.schedule.initial.needs()):
        raise InputError(
            f"that annealer has its temperatures designed for {design.family} energies, so they do not suit "
            f"{instance.name}"
        )
    return replace(design, parameters={})


def with_budget(design: AnnealerDesign, budget: Budget) -> AnnealerDesign:
    """A design for runs of another effort."""
    own = design.schedule.budget
    factor = 1.0
    if own and own.evaluations and budget.evaluations:
        factor = budget.evaluations / own.evaluations
    elif own and own.seconds and budget.seconds:
        factor = budget.seconds / own.seconds
    return replace(design, schedule=design.schedule.stretched(budget, factor))
