"""The options of `rdsa tune`."""

import math
from typing import Annotated, Any

from pydantic import Field

from orchestration.config.schema import (
    BudgetConfig,
    Count,
    ExecutorConfig,
    ObjectiveConfig,
    OptimaConfig,
    ProblemConfig,
    Section,
    Seed,
    option,
)
from orchestration.tuning.aims import NAMES, RELATIVE, Aim

_USUAL_REPLICATES, _FEWEST_REPLICATES, _AMPLE_PAIRS = 5, 2, 400
_FEW_INSTANCES, _QUANTILE_SAMPLES = 10, 6


class SearchConfig(Section):
    width: Count | None = option("How many runs can be made at once. If absent, 15 % of `runs`.")


class CompareConfig(Section):
    replicates: Count | None = option(
        "Runs of each design on each compared instance. If absent, enough for `runs`/5 pairs up to 400, and "
        "at least 5, or 2 where instances are many."
    )
    changes: Annotated[int, Field(ge=0)] | None = option(
        "The most runs for measuring what each change from the default contributed. If absent, a fifth of `runs`."
    )


class TuneAnalysisConfig(Section):
    confidence: float = option("The level of intervals and tests.", gt=0, lt=1)


class TuneConfig(Section):
    seed: Seed = option("The search's choices, and every run's seed, come from this.")
    runs: int = option("The most runs that the search may make. Raising it goes on from those stored.", ge=10, le=10**6)
    aim: Annotated[str, Field(pattern=NAMES)] = option(
        "What better means: `relative`, `mean`, `median`, a quantile such as `q90`, or `robust`.", default=RELATIVE
    )
    budget: BudgetConfig
    space: dict[str, Any] = option("Parameters to narrow, fix or add, by name.")
    forbidden: list[str] = option("Conditions that no design may meet, such as `a == 0 & b == 0`.", default=[])
    start: list[dict[str, Any] | str] = option(
        "Designs to try first: values by name, or an earlier search's folder.", default=[]
    )
    problem: ProblemConfig
    objective: ObjectiveConfig
    schemes: list[str] = option("Python files with schemes of your own.")
    target: str | None = option("A Python file whose `run` is tuned in place of an annealer. `--target` sets it.")
    timeout: Annotated[float, Field(gt=0)] | None = option("Seconds after which a target's run is ended, as failed.")
    scenario: str | None = option("An irace scenario, whose runner is the target. `--scenario` sets it.", default=None)
    deterministic: bool = option("Whether a target ignores its seed. No run is then made twice.", default=False)
    max_time: Annotated[float, Field(gt=0)] | None = option(
        "The most seconds that the search's runs may take together. The comparison is extra.", default=None
    )
    search: SearchConfig
    compare: CompareConfig
    optima: OptimaConfig
    analysis: TuneAnalysisConfig
    executor: ExecutorConfig

    def compared_replicates(self, instances: int) -> int:
        """The runs of each design on each of so many instances."""
        return self.compare.replicates or usual_replicates(self.runs, instances, Aim(self.aim))


def usual_replicates(runs: int, instances: int, aim: Aim) -> int:
    """Of the comparison, which should not cost much more than the search."""
    pairs = min(_AMPLE_PAIRS, runs / 5)
    if aim.quantile is not None:
        pairs = max(pairs, _QUANTILE_SAMPLES * aim.fewest_runs)
    floor = _USUAL_REPLICATES
    if instances > _FEW_INSTANCES:
        floor = min(floor, max(_FEWEST_REPLICATES, runs // (2 * instances)))
    return max(floor, math.ceil(pairs / instances))
