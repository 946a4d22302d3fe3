"""Child processes that wait for the next search, since starting one takes a quarter of a second."""

import os
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from orchestration.processes.child import ChildProcess

_IDLE_SECONDS = 60.0


class Spares:
    """A spare ends when it has been idle for a minute, or with this process."""

    def __init__(self, serve: Callable[[Connection], None]) -> None:
        self._serve = serve
        self._lock = threading.Lock()
        self._idle: dict[ChildProcess, tuple[Any, threading.Timer]] = {}

    def start(self) -> ChildProcess:
        """A new child."""
        return ChildProcess(self._serve, shares_output=True)

    def take(self) -> ChildProcess:
        """A spare that has the surroundings which a new child would have, or else a new child."""
        with self._lock:
            for child, (surroundings, timer) in self._idle.items():
                if surroundings == _surroundings() and child.is_running:
                    timer.cancel()
                    del self._idle[child]
                    return child
        return self.start()

    def keep(self, child: ChildProcess) -> None:
        """Keep a child that is ready for another job."""
        timer = threading.Timer(_IDLE_SECONDS, self._end, [child])
        timer.daemon = True
        with self._lock:
            self._idle[child] = _surroundings(), timer
        timer.start()

    def have_ready(self, count: int) -> None:
        """Start children now, so that they load while this process does."""
        for child in [self.take() for _ in range(count)]:
            self.keep(child)

    def _end(self, child: ChildProcess) -> None:
        with self._lock:
            is_idle = self._idle.pop(child, None) is not None
        if is_idle:
            child.end()


def _surroundings() -> Any:
    return os.getpid(), Path.cwd(), dict(os.environ), list(sys.path)
