"""Loading libraries without a trace in the caller's environment."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def environment_kept() -> Iterator[None]:
    """Undo what is set inside. As it loads, Polars sets up its allocator through the environment."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for variable in set(os.environ) - set(before):
            del os.environ[variable]
        os.environ.update(before)
