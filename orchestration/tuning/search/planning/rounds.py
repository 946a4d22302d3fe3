"""A round of the search: what was chosen for it, and what its runs gave."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from orchestration.space.parameter import Floats
from orchestration.space.space import Design

Trial = tuple[Design, list[int]]  # a design, and the instances to run it on


class Round(BaseModel):
    """All that was chosen for a round. It is stored before its runs are made."""

    kind: Literal["array", "model", "race"]
    of_runs: int  # the `runs` that it was planned for
    designs: list[Design]
    instances: list[list[int]]  # those of each design, by their places among the tuning instances
    replicates: int
    model: list[float] = []  # the hyperparameters that chose it
    expected: list[float] = []  # in a race, each design's score as the model saw it
    repeated: list[int] = []  # the trials, from 1, whose designs it runs again since one of their runs was very bad
    budget: float | None = None  # of each of its runs, if the search has several

    @property
    def runs(self) -> int:
        return sum(map(len, self.instances)) * self.replicates

    def trials(self) -> list[Trial]:
        return list(zip(self.designs, self.instances, strict=True))

    def copies(self) -> list[int]:
        """How often each design has come before in this round. Designs share their seeds, but copies do not."""
        return [self.designs[:place].count(design) for place, design in enumerate(self.designs)]


@dataclass(frozen=True)
class FinishedRound:
    round: Round
    costs: Floats  # by design, instance and replicate. Lower is better, and a run that failed is NaN
    violations: Floats | None = None  # likewise, where there are constraints. An infeasible run's cost is NaN too
    rejected: Sequence[Design] = ()  # those for which a target returned infinity
