"""A loop of events in one thread. All scheduling happens in that thread, so none of it needs a lock."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

_TICK_SECONDS = 1.0


class Events:
    """Calls that other threads, and Ray's answers, have queued for the scheduling thread."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def soon(self, handle: Callable[..., None], *arguments: Any) -> None:
        """Have `handle(*arguments)` called."""
        self._calls.put(partial(handle, *arguments))

    def when_done(self, future: "Future[Any]", handle: Callable[..., None], *arguments: Any) -> None:
        """Have `handle(*arguments, future)` called once the future is done."""
        future.add_done_callback(partial(self.soon, handle, *arguments))

    def stop(self) -> None:
        """Make `run` return."""
        self._calls.put(None)

    def run(self, tick: Callable[[], None], after_each: Callable[[], None]) -> None:
        """Make the queued calls until stopped, and call `tick` once a second."""
        next_tick = time.monotonic()
        while True:
            try:
                call = self._calls.get(timeout=max(0.0, next_tick - time.monotonic()))
            except Empty:
                call = _nothing
            if call is None:
                return
            call()
            if time.monotonic() >= next_tick:
                tick()
                next_tick = time.monotonic() + _TICK_SECONDS
            after_each()


def _nothing() -> None:
    pass
