"""What the dispatcher needs from a place to run tasks."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from orchestration.execute.worker import Task
from problems.parcel import Parcel


@dataclass(frozen=True)
class Lost:
    """The outcome of a task whose worker or node died."""

    reason: str


class Pool(Protocol):
    def share(self, parcels: Mapping[str, Parcel]) -> None:
        """Set the problems that later tasks refer to."""

    def cores(self) -> int:
        """How many tasks can run at once, which on a cluster may change."""

    def capacity(self) -> int:
        """How many tasks to keep in flight."""

    def submit(self, task: Task) -> Hashable:
        """Start a task, and return its ticket."""

    def collect(self, timeout: float) -> list[tuple[Hashable, Any]]:
        """Tickets and outcomes of finished tasks, waiting up to `timeout` seconds for the first."""

    def close(self) -> None:
        """Abandon what is in flight, and end every process that the pool started."""
