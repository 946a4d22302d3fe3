"""A stored study or search, as Python callers get it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestration.config.algorithm import AnnealerDesign
from sa_engine import Schedule

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class StudyFrames:
    """A stored study or search. `rdsa.run`, `rdsa.tune`, `rdsa.open_study` and `rdsa.aggregate` return one.

    Attributes:
        runs: A lazy Polars frame with a row for each run. It is lazy because the solutions may not fit in memory.
        tables: The tables of `tables/` by name, computed afresh.
        config: The whole config, as nested dicts.
        verdict: What the runs show, in a few sentences.
        folder: Where it is stored.
        parameters: After `run`, the chosen parameters of the problem. After `tune`, those of the search's winner.
        recommended: The parameters to use. After `tune`, they are the default's unless the winner did better.
    """

    runs: "pl.LazyFrame"
    tables: "dict[str, pl.DataFrame]"
    config: dict[str, Any]
    verdict: str
    folder: Path
    parameters: dict[str, Any]
    recommended: dict[str, Any]
    _annealer: Callable[[], AnnealerDesign]
    _html: Callable[[], str]
    _flat_runs: "Callable[[], pl.LazyFrame] | None" = None

    @cached_property
    def flat_runs(self) -> "pl.LazyFrame":
        """The runs as `--export` writes them, with their parameters, their instance's features and their gaps."""
        return self._flat_runs() if self._flat_runs else self.runs

    @cached_property
    def annealer(self) -> AnnealerDesign:
        """The recommended annealer. It is loaded only when asked for, since schemes of the user's own are code."""
        return self._annealer()

    @property
    def rd_sa(self) -> Schedule:
        """The designed annealer's schedule, under the paper's name for it."""
        return self.annealer.schedule

    def __repr__(self) -> str:
        return f"<{self.folder}: {self.verdict}>"

    def _repr_html_(self) -> str:
        return self._html()
