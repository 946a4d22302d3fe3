"""The options of `rdsa run`."""

from typing import Any, Literal

from orchestration.config.schema import (
    AnnealerConfig,
    AnnealingConfig,
    BudgetConfig,
    Count,
    ExecutorConfig,
    ObjectiveConfig,
    OptimaConfig,
    ProblemConfig,
    Section,
    Seed,
    StageConfig,
    about,
)

Part = Literal["initial", "chain", "cooling", "stopping", "acceptance", "reheating"]
SchemeValues = dict[str, dict[str, Any]]
Array = dict[str, list[int]]


class FactorConfig(Section):
    levels: list[str | int | float | bool] = about("Schemes of its part, or values of its parameter.", min_length=1)
    part: Part | None = about("The part of the schedule that it chooses.", default=None)
    parameter: str | None = about("Or the problem's parameter that it varies.", default=None)
    title: str | None = about("Its name in words.", default=None)


class SignalsConfig(Section):
    relative: bool = about("Count temperatures in the pilot's mean energy step, and lengths in neighbourhoods.")
    initial: SchemeValues = about("Each scheme's parameters: one value, or a list with a value a signal level.")
    chain: SchemeValues = about("The same, for the chain length.")
    cooling: SchemeValues = about("The same, for cooling.")
    stopping: SchemeValues = about("The same, for stopping.")
    acceptance: SchemeValues = about("The same, for acceptance, if a factor has that part.", default={})
    reheating: SchemeValues = about("The same, for reheating.", default={})


class DesignConfig(Section):
    full: bool = about("Run every combination of levels at every signal setting.")
    interactions: list[str] = about("Pairs of factors whose interaction is estimated, such as `B:C`.")
    inner: Array | None = about("A column of levels a factor. If absent or unfit, the smallest fitting array is used.")
    outer: Array | None = about("The same, for signal levels.")


class AnalysisConfig(Section):
    response: Literal["energy", "final_energy"] = about("Quality is the best energy seen, or the one ended on.")
    quality_weight: float = about("The weight of quality in the choice. Effort has the rest.", ge=0, le=1)
    normalise: Literal["auto", True] = about(
        "Scale responses for each instance. `auto` does with several instances, relative signals or energies ≤ 0."
    )
    pool: list[str] = about("Terms to pool into the ANOVA's error, such as `[A,B:C]`.")
    confidence: float = about("The level of intervals and tests.", gt=0, lt=1)
    resamples: int = about("Resamples of the replicates, to see how sure the choice is.", ge=1, le=100_000)


class StudyConfig(Section):
    seed: Seed = about("Every run's seed comes from this and the run's identity.")
    replicates: Count = about("Runs of each condition in the sweep. Raising it reuses stored runs.")
    confirm: StageConfig
    compare: StageConfig
    problem: ProblemConfig
    objective: ObjectiveConfig
    schemes: list[str] = about("Python files with schemes of your own.", default=[])
    budget: BudgetConfig = BudgetConfig()
    factors: dict[str, FactorConfig]
    signals: SignalsConfig
    baseline: AnnealerConfig
    design: DesignConfig
    annealing: AnnealingConfig
    optima: OptimaConfig
    analysis: AnalysisConfig
    executor: ExecutorConfig
