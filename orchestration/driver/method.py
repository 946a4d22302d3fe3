"""What a method with stored runs provides. Everything else about running, resuming and reporting is shared."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from orchestration.config.algorithm import Annealer
from orchestration.config.compose import Request
from orchestration.config.invocation import Invocation
from orchestration.driver.problem_set import ProblemSet
from orchestration.plan.steps import Step
from sa_engine import Schedule

if TYPE_CHECKING:
    import polars as pl

    from orchestration.driver.runner import Runner
    from orchestration.store.reader import StudyReader
    from orchestration.store.writer import StudyWriter


class Results(Protocol):
    @property
    def tables(self) -> "dict[str, pl.DataFrame]": ...

    @property
    def verdict(self) -> str: ...

    @property
    def warnings(self) -> list[str]: ...

    def write(self, folder: Path) -> None:
        """Every derived file."""

    def print(self, folder: Path) -> None: ...


class Method(Protocol):
    """A method's `method.py`. Its functions import what they need, so that a mistake in config is told at once."""

    @property
    def MANIFEST(self) -> type[Any]: ...

    def configure(self, invocation: Invocation, request: Request) -> Any:
        """The config, once everything that needs no instance has been checked."""

    def load(self, config: Any, invocation: Invocation) -> tuple[Any, ProblemSet]:
        """The manifest of a new folder, and its instances."""

    def open_for_writing(self, job: "Job", stored: Any) -> "StudyWriter[Any]": ...

    def run(self, runner: "Runner") -> None:
        """Complete every step."""

    def steps(self, manifest: Any) -> Iterable[Step]:
        """The steps that have been begun, as they were planned."""

    def results(self, store: "StudyReader[Any]", analysis: Any) -> Results: ...

    def preview(self, job: "Job") -> None: ...


@dataclass(frozen=True)
class Job:
    manifest: Any
    problems: ProblemSet
    folder: Path
    invocation: Invocation


@dataclass(frozen=True)
class StudyFrames:
    """A stored study or search."""

    runs: "pl.LazyFrame"  # a row a run; lazy, since solutions can take more memory than there is
    tables: "dict[str, pl.DataFrame]"  # those of tables/, computed afresh
    config: dict[str, Any]
    verdict: str
    folder: Path
    parameters: dict[str, Any]  # the problem's after `run`, and all that were tuned after `tune`
    _annealer: Callable[[], Annealer]

    @cached_property
    def annealer(self) -> Annealer:
        """Loaded only when asked for, since schemes of the user's own are code."""
        return self._annealer()

    @property
    def rd_sa(self) -> Schedule:
        return self.annealer.schedule

    def __repr__(self) -> str:
        return f"<{self.folder}: {self.verdict}>"


def names_of(records: Sequence[Any], most: int = 3) -> str:
    return ", ".join(record.name for record in records) if len(records) <= most else f"{len(records)} instances"
