"""The options of `rdsa solve`."""

from typing import Any, Literal

from orchestration.config.schema import AnnealerConfig, Count, ObjectiveConfig, Section, Seed, option


class ProblemParameters(Section):
    parameters: dict[str, Any] = option("The problem's parameters. They take the place of the design's.")


class SolveConfig(Section):
    seed: Seed = option("The seed of the annealing runs.")
    solver: Literal["auto", "exact", "anneal"] = option(
        "`auto` is `exact` where the family has an exact solver, and `anneal` otherwise."
    )
    time_limit: float = option("Seconds to search, after loading the kernels.", gt=0)
    memory_mb: int = option("Memory for the exact solver's tables and states.", ge=64)
    restarts: Count | None = option(
        "Stop after this many annealing runs, each as it was designed, so that the answer repeats. Without a budget, "
        "each doubles the chain length of the last."
    )
    cpus: Count | None = option("The most cores to use. If absent, all that are allowed.")
    problem: ProblemParameters
    objective: ObjectiveConfig
    annealer: dict[str, AnnealerConfig]  # by family, and `other` for the rest. One is used only if the user touches it
