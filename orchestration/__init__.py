"""Design, plan, execute, store, analyse and report a study. `open_study` is the public way in from Python."""

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from orchestration.frames import StudyFrames

__all__ = ["open_study"]


def open_study(folder: str | PathLike[str], *overrides: str) -> "StudyFrames":
    """A stored study as Polars frames. `overrides` are those of `rdsa aggregate`. Nothing is written."""
    # Imported here because workers and `rdsa --help` import this package too, and need none of it.
    from orchestration.frames import open_frames

    return open_frames(folder, overrides)
