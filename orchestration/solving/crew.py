"""Searches side by side, each handing over what it finds as it goes.

Our own kernels run in threads. A user's code runs in forked processes, since Python would hold the interpreter's lock,
the global generators are one to a process, and a crash in compiled code must not take the answer with it.
"""

import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from orchestration.execute.background import in_background
from orchestration.execute.crash import CRASHES, crash_message
from orchestration.execute.pool import RunFailed

Finding = TypeVar("Finding")


def shared_flag() -> NDArray[np.bool_]:
    """One that forked processes see change."""
    return np.frombuffer(mmap.mmap(-1, 1), dtype=np.bool_)


class Crew(Generic[Finding]):
    def __init__(self) -> None:
        self._found: SimpleQueue[Finding] = SimpleQueue()
        self._running: list[Future[None]] = []
        self._children: set[int] = set()

    def add(self, search: Callable[[], Iterable[Finding]], *, forked: bool = False) -> None:
        findings = self._forked(search) if forked else None

        def hand_over() -> None:
            for finding in findings or search():
                self._found.put(finding)

        self._running.append(in_background(hand_over))

    def wait(self, seconds: float) -> tuple[list[Finding], bool]:
        """What has been found since the last call, and whether all have ended. Raises what a search raised."""
        ended, running = wait(self._running, seconds, FIRST_EXCEPTION)
        for future in ended:
            future.result()
        return [self._found.get() for _ in range(self._found.qsize())], not running

    def close(self) -> None:
        for child in list(self._children):
            with suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)

    def _forked(self, search: Callable[[], Iterable[Finding]]) -> Iterator[Finding]:
        ours, theirs = Pipe(duplex=False)
        _flush()
        parent, child = os.getpid(), os.fork()
        if not child:
            _serve(search, theirs, parent)
        theirs.close()
        self._children.add(child)
        return self._received(ours, child)

    def _received(self, connection: Connection, child: int) -> Iterator[Finding]:
        try:
            with connection, suppress(EOFError):
                while not isinstance(message := connection.recv(), BaseException):
                    yield message
                raise message
        finally:
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            self._children.discard(child)
        if -status in CRASHES:
            raise RunFailed(crash_message(-status))
        if status:
            how = f"was ended by {signal.Signals(-status).name}" if status < 0 else f"exited with status {status}"
            raise RunFailed(f"a search {how}. If memory ran out, a lower cpus= helps")


def _serve(search: Callable[[], Iterable[Any]], connection: Connection, parent: int) -> NoReturn:
    status = 1
    try:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # the parent stops it, and takes its best
            signal.signal(number, signal.SIG_IGN)
        for number in CRASHES:
            signal.signal(number, signal.SIG_DFL)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
        try:
            for finding in search():
                connection.send(finding)
        except Exception as error:
            connection.send(error)
        _flush()
        status = 0
    finally:
        os._exit(status)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _flush() -> None:
    for stream in (sys.__stdout__, sys.__stderr__):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()  # type: ignore[union-attr]
