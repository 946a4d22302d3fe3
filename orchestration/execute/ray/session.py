"""One driver's use of Ray. Tasks and outcomes pass through it as bytes, so it loads nothing else that is heavy."""

import itertools
from queue import Empty
from typing import Any, NamedTuple

from orchestration.execute.pool import Lost
from orchestration.execute.ray import connection
from orchestration.execute.ray.scheduling.scheduler import News, Scheduler


class PoolUpdate(NamedTuple):
    """What has happened since the last one."""

    outcomes: list[tuple[int, bytes | Lost]]  # with their tickets
    messages: list[str]
    cores: int
    error: Exception | None  # why nothing more will be done


class RaySession:
    """It begins with one of `start_local`, `join` and `borrow`, each of which returns the number of cores."""

    def __init__(self) -> None:
        self._tickets = itertools.count()

    def start_local(self, cores: int, home: str, *, trimmed: bool) -> int:
        """Start a private Ray."""
        connection.start_local(cores, home, trimmed=trimmed)
        self._scheduler = Scheduler(cores, is_private=True)
        return self._scheduler.cores

    def join(self, address: str, most_cores: int | None) -> int:
        """Join a cluster."""
        connection.join(address)
        return self.borrow(most_cores)

    def borrow(self, most_cores: int | None) -> int:
        """Use the Ray to which this process is connected."""
        self._scheduler = Scheduler(most_cores, is_private=False)
        return self._scheduler.cores

    def vital_ports(self) -> dict[str, tuple[str, int]]:
        """The parts of Ray that a driver cannot do without, by their descriptions."""
        return connection.vital_ports()

    def share(self, bundle: tuple[Any, ...]) -> None:
        """Set the bundle that later tasks are performed with."""
        self._scheduler.share(connection.SharedBundle(bundle))

    def submit(self, task: bytes) -> int:
        """Queue a pickled task, and return its ticket."""
        ticket = next(self._tickets)
        self._scheduler.submit(ticket, task)
        return ticket

    def collect(self, timeout: float) -> PoolUpdate:
        """Wait up to `timeout` seconds for something to report."""
        if worker := self._scheduler.unstarted_worker():
            worker.await_start(timeout)
            timeout = 0
        news: list[News] = []
        try:
            while True:
                news.append(self._scheduler.news.get(timeout=0 if news else timeout))
        except Empty:
            return PoolUpdate(
                outcomes=[item for item in news if isinstance(item, tuple)],
                messages=[item for item in news if isinstance(item, str)],
                cores=self._scheduler.cores,
                error=next((item for item in news if isinstance(item, Exception)), None),
            )

    def close(self) -> None:
        """End the workers, for a Ray that outlives this session."""
        self._scheduler.close()
