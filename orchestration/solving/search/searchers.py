"""Searchers side by side, each handing over what it finds as it goes.

Our own kernels run in threads. A user's code runs in child processes, since Python would hold the interpreter's lock,
the global generators are one to a process, and a crash in compiled code must be told and not shared.
"""

import math
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, NamedTuple, Protocol

from orchestration.execute.pool import RunFailed
from orchestration.processes.background import in_background
from orchestration.processes.child import ChildEnded
from orchestration.processes.crash import CRASHES, crash_message
from orchestration.solving.search.annealing import (
    AnnealingJob,
    Clock,
    Finding,
    LoadedJob,
    errors_explained,
    packed,
    unpacked,
)
from orchestration.solving.search.spares import Spares
from problems.own.held import HeldCode
from sa_engine.annealer import Progress

_REPORT_SECONDS = 0.02


class Searcher(Protocol):
    """A search on one core."""

    def load(self) -> None:
        """Get ready, which the time limit does not count."""

    def findings(self) -> Iterable[Finding]:
        """Search, and yield what is found."""

    def progress(self) -> Progress:
        """How far it has come. Another thread asks this."""


class _Done(NamedTuple):
    """A child's last message of a search."""

    is_reusable: bool


class ThreadSearcher:
    """Anneals in this process."""

    def __init__(self, job: AnnealingJob, clock: Clock) -> None:
        self._job, self._clock = job, clock

    def load(self) -> None:
        self._loaded = LoadedJob(self._job, self._clock)

    def findings(self) -> Iterator[Finding]:
        return self._loaded.findings()

    def progress(self) -> Progress:
        return self._loaded.progress()


class ProcessSearcher:
    """Anneals in a child process, which starts to load at once."""

    def __init__(self, job: AnnealingJob, clock: Clock) -> None:
        self._instance, self._clock = job.instance, clock
        self._progress = Progress(0, math.inf)
        self._is_told_to_halt = False
        pickled = pickle.dumps(job)  # here, before the check has run any of the user's code
        # A file is imported once in a process, and must be imported afresh for every search.
        self._may_share = isinstance(job.instance.module, HeldCode) and not job.setup.scheme_modules
        self._is_reusable = False
        self._child = SPARES.take() if self._may_share else SPARES.start()
        self._loading = in_background(lambda: self._send_job(job.setup.scheme_modules, pickled))

    def load(self) -> None:
        self._loading.result()

    def findings(self) -> Iterator[Finding]:
        self._child.tell((self._clock.began, self._clock.deadline))
        while not isinstance(message := self._receive(), _Done):
            if isinstance(message, Progress):
                self._progress = message
            else:
                yield unpacked(message, self._instance)
        self._tell_to_halt()
        self._is_reusable = self._may_share and message.is_reusable

    def progress(self) -> Progress:
        return self._progress

    def close(self) -> None:
        """End its process, or keep that for the next search."""
        if self._is_reusable:
            SPARES.keep(self._child)
        else:
            in_background(self._child.end)

    def _send_job(self, scheme_modules: list[Any], pickled: bytes) -> None:
        self._child.tell(scheme_modules)
        self._child.tell(pickled)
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
        if self._clock.halted():
            self._tell_to_halt()

    def _tell_to_halt(self) -> None:
        if not self._is_told_to_halt:
            self._is_told_to_halt = True
            self._child.tell("halt")


def serve(connection: Connection) -> None:
    """The child's side. For each job, it answers None when it has loaded, and `_Done` after its last finding."""
    try:
        while True:
            for module in connection.recv():  # whose classes the job's schedule may be made of
                module.load()
            _search(connection, pickle.loads(connection.recv()))
    except (EOFError, ConnectionError):
        raise
    except Exception as error:
        connection.send(error)
    # Ending with the word to halt still unread would reset the connection, and lose the last messages.
    threading.Event().wait()


SPARES = Spares(serve)


def _search(connection: Connection, job: AnnealingJob) -> None:
    clock = Clock()
    loaded = LoadedJob(job, clock)
    connection.send(None)
    clock.began, clock.deadline = connection.recv()
    sending, has_ended = threading.Lock(), threading.Event()

    def report_until_halted() -> None:
        while not connection.poll(_REPORT_SECONDS):
            with sending:
                if not has_ended.is_set():
                    connection.send(loaded.progress())
        clock.halt[0] = True
        connection.recv()

    reporting = in_background(report_until_halted)
    try:
        for finding in loaded.findings():
            with errors_explained(job.setup, job.instance):
                message = packed(finding, job.instance)
            with sending:
                connection.send(message)
    finally:
        with sending:
            has_ended.set()
    connection.send(loaded.progress())
    # Numba would take a function that it is sent again for the one that it has, with that one's old global variables.
    connection.send(_Done(is_reusable="numba" not in sys.modules))
    reporting.result()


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
