"""Searchers side by side, each handing over what it finds as it goes.

Our own kernels run in threads. A user's code runs in child processes, since Python would hold the interpreter's lock,
the global generators are one to a process, and a crash in compiled code must be told and not shared.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, Protocol

from orchestration.execute.pool import RunFailed
from orchestration.execute.processes.background import in_background
from orchestration.execute.processes.child import ChildEnded, ChildProcess
from orchestration.execute.processes.crash import CRASHES, crash_message
from orchestration.solving.annealing import AnnealingJob, Clock, Finding


class Searcher(Protocol):
    """A search on one core."""

    def load(self) -> None:
        """Get ready, which the time limit does not count."""

    def findings(self) -> Iterable[Finding]:
        """Search, and yield what is found."""


class ThreadSearcher:
    """Anneals in this process."""

    def __init__(self, job: AnnealingJob, clock: Clock) -> None:
        self._job, self._clock = job, clock

    def load(self) -> None:
        self._annealer = self._job.load(self._clock)

    def findings(self) -> Iterator[Finding]:
        return self._job.findings(self._annealer, self._clock)


class ProcessSearcher:
    """Anneals in a child process, which starts to load at once."""

    def __init__(self, job: AnnealingJob, clock: Clock) -> None:
        self._clock = clock
        self._child = ChildProcess(serve, shares_output=True)
        self._loading = in_background(lambda: self._send_job(job))
        self._is_told_to_halt = False

    def load(self) -> None:
        self._loading.result()

    def findings(self) -> Iterator[Finding]:
        self._child.tell((self._clock.began, self._clock.deadline))
        while (finding := self._receive()) is not None:
            yield finding

    def close(self) -> None:
        """End its process."""
        self._child.end()

    def _send_job(self, job: AnnealingJob) -> None:
        self._child.tell(job.setup.scheme_modules)
        self._child.tell(job)
        self._receive()

    def _receive(self) -> Any:
        self._pass_on_halt()
        try:
            message = self._child.receive(check=self._pass_on_halt)
        except ChildEnded as ending:
            if -ending.status in CRASHES:
                raise RunFailed(crash_message(-ending.status)) from None
            raise RunFailed(f"a search {ending}. If memory ran out, a lower cpus= helps") from None
        if isinstance(message, Exception):
            raise message
        return message

    def _pass_on_halt(self) -> None:
        if self._clock.halted() and not self._is_told_to_halt:
            self._is_told_to_halt = True
            self._child.tell("halt")


def serve(connection: Connection) -> None:
    """The child's side. It answers None when it has loaded, and again after its last finding."""
    clock = Clock()

    def await_halt() -> None:
        connection.recv()
        clock.halt[0] = True

    try:
        for module in connection.recv():  # whose classes the job's schedule may be made of
            module.load()
        job = connection.recv()
        annealer = job.load(clock)
        connection.send(None)
        clock.began, clock.deadline = connection.recv()
        in_background(await_halt)
        for finding in job.findings(annealer, clock):
            connection.send(finding)
        connection.send(None)
        # Ending with the word to halt still unread would reset the connection, and lose the last findings.
        threading.Event().wait()
    except (EOFError, ConnectionError):
        raise
    except Exception as error:
        connection.send(error)


class RunningSearches:
    """Runs each search in a thread of its own, and collects what they find."""

    def __init__(self, searches: Iterable[Callable[[], Iterable[Finding]]]) -> None:
        self._found: SimpleQueue[Finding] = SimpleQueue()
        self._running = [self._start(search) for search in searches]

    def wait(self, seconds: float) -> tuple[list[Finding], bool]:
        """Return what has been found since the last call, and whether all have ended. Raises what a search raised."""
        ended, running = wait(self._running, seconds, FIRST_EXCEPTION)
        for future in ended:
            future.result()
        return [self._found.get() for _ in range(self._found.qsize())], not running

    def _start(self, search: Callable[[], Iterable[Finding]]) -> "Future[None]":
        def hand_over() -> None:
            for finding in search():
                self._found.put(finding)

        return in_background(hand_over)
