"""Running a user's set-up code so that it repeats, and leaves the process as it found it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sa_engine.forms.seeding import seeded


@contextmanager
def isolated_setup() -> Iterator[None]:
    """simanneal's constructor takes over Ctrl-C, which in any thread but the first is an error besides."""
    with seeded(0):
        install = signal.signal
        thread = threading.current_thread()

        def unless_theirs(number: int, handler: Any) -> Any:
            return signal.getsignal(number) if threading.current_thread() is thread else install(number, handler)

        signal.signal = unless_theirs  # type: ignore[assignment]
        try:
            yield
        finally:
            signal.signal = install
