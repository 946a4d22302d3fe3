"""Every option, defined once. Values come from conf/, and the manual's option reference from these descriptions."""

import difflib
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sa_engine.errors import InputError

Count = Annotated[int, Field(ge=1, le=1_000_000)]
Seed = Annotated[int, Field(ge=0)]
Weight = Annotated[float, Field(ge=0, le=1e12)]
Part = Literal["initial", "chain", "cooling", "stopping"]
SchemeValues = dict[str, dict[str, Any]]
Array = dict[str, list[int]]


def about(description: str, **constraints: Any) -> Any:
    return Field(description=description, **constraints)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


class ProblemConfig(Section):
    instances: list[str] = about("Benchmark names, files or folders to design on. `--problem` sets it.", default=[])
    test: list[str] = about(
        "Instances to compare on. `--test` sets it. If empty: all 27 after benchmarks, else the same instances.",
        default=[],
    )
    module: str | None = about("A Python file that defines your own problem.", default=None)
    parameters: dict[str, Any] = about("Keyword arguments of the problem's `setup`; `move` in sequencing.", default={})


class ObjectiveConfig(Section):
    usage_weight: Weight = about("w_U, the weight of usage in a sequence's energy.")
    setup_weight: Weight = about("w_S, the weight of each setup.")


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


class AnnealerConfig(Section):
    relative: bool = about("As `signals.relative`.")
    initial: dict[str, Any] = about("A `scheme` and its parameters.")
    chain: dict[str, Any] = about("The same, for the chain length.")
    cooling: dict[str, Any] = about("The same, for cooling.")
    stopping: dict[str, Any] = about("The same, for stopping.")


class DesignConfig(Section):
    full: bool = about("Run every combination of levels at every signal setting.")
    interactions: list[str] = about("Pairs of factors whose interaction is estimated, such as `B:C`.")
    inner: Array | None = about("A column of levels a factor. If absent or unfit, the smallest fitting array is used.")
    outer: Array | None = about("The same, for signal levels.")


class ExecutorConfig(Section):
    kind: Literal["local", "cluster", "serial"] = about("Set by `executor=local`, `cluster` or `serial`.")
    cpus: Annotated[int, Field(ge=1)] | None = about("The most cores to use. If absent, all that are allowed.")
    address: str | None = about("The cluster's `host:port`. If absent, `RAY_ADDRESS`, or else this node's cluster.")


class StageConfig(Section):
    replicates: Count = about("Runs of each setting or algorithm on each problem in this stage.")


class AnnealingConfig(Section):
    pilot_moves: Count = about("The length of the pilot's random walk.")
    fallback_temperature: float = about("T₁ where the pilot yields none.", gt=0)
    max_evaluations: int = about("A run's evaluation cap. It grows with the problem as chain lengths do.", ge=1)
    reference_neighbours: int = about("The neighbourhood size above which chain lengths grow.", ge=1)


class OptimaConfig(Section):
    max_width: int = about("States a stage when a study computes optima. It limits work, so results repeat.", ge=1)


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
    factors: dict[str, FactorConfig]
    signals: SignalsConfig
    baseline: AnnealerConfig
    design: DesignConfig
    annealing: AnnealingConfig
    optima: OptimaConfig
    analysis: AnalysisConfig
    executor: ExecutorConfig


class DefaultAnnealers(Section):
    sequencing: AnnealerConfig
    other: AnnealerConfig


class SolveConfig(Section):
    seed: Seed = about("The seed of the annealing runs.")
    solver: Literal["auto", "exact", "anneal"] = about("`auto` is `exact` for a demand, and `anneal` otherwise.")
    time_limit: float = about("Seconds to search, after loading the kernels.", gt=0)
    memory_mb: int = about("Memory for the exact solver's tables and states.", ge=64)
    restarts: Count | None = about("Stop after this many annealing runs. Each doubles the chain length of the last.")
    objective: ObjectiveConfig
    annealer: DefaultAnnealers


Model = TypeVar("Model", bound=Section)


def suggestion(word: str, choices: list[str]) -> str:
    close = difflib.get_close_matches(word, choices, n=1)
    return f" Did you mean {close[0]}?" if close else ""


def validated(model: type[Model], values: Any, prefix: str = "") -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults: dict[str, str] = {}
        for fault in error.errors():
            # A union reports each of its alternatives under a type's name; the first says enough.
            key = prefix + ".".join(str(part) for part in fault["loc"] if part not in ("str", "int", "float", "bool"))
            rule = fault["msg"].removeprefix("Input ")
            known = {"extra_forbidden": f"{key} is not an option", "missing": f"{key} is missing"}
            faults.setdefault(key, known.get(fault["type"], f"{key}={fault['input']!r}: {rule}"))
        raise InputError("\n  ".join(faults.values())) from None
