"""The options of `rdsa solve`."""

from typing import Literal

from orchestration.config.schema import AnnealerConfig, Count, ObjectiveConfig, Section, Seed, about


class SolveConfig(Section):
    seed: Seed = about("The seed of the annealing runs.")
    solver: Literal["auto", "exact", "anneal"] = about(
        "`auto` is `exact` where the family has an exact solver, and `anneal` otherwise."
    )
    time_limit: float = about("Seconds to search, after loading the kernels.", gt=0)
    memory_mb: int = about("Memory for the exact solver's tables and states.", ge=64)
    restarts: Count | None = about("Stop after this many annealing runs. Each doubles the chain length of the last.")
    objective: ObjectiveConfig
    annealer: dict[str, AnnealerConfig]  # by family, and `other` for the rest
