"""Errors that name the file which they are about."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sa_engine.errors import InputError


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Put the file's name in front of any complaint about its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
