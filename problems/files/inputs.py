"""The files that a user names. Each is parsed once, however many families look at it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from problems.files.grid import Grid, read_grid
from problems.files.options import InstanceOptions
from problems.files.text import read_head


@dataclass(frozen=True, eq=False)
class InputFile:
    """A file or a folder, with the user's options for reading it."""

    path: Path
    options: InstanceOptions = field(default_factory=InstanceOptions)

    @cached_property
    def head(self) -> str:
        """The start of its text, which is empty for anything but a text file."""
        return read_head(self.path)

    @cached_property
    def grid(self) -> Grid:
        """Its cells, as a table."""
        return read_grid(self.path, self.options)

    def without_options(self) -> "InputFile":
        """The same file, as it would be read if the user had said nothing."""
        return self if self.options == InstanceOptions() else InputFile(self.path)


class Inputs:
    """The files of one request."""

    def __init__(self, options: InstanceOptions) -> None:
        self._options = options
        self._files: dict[Path, InputFile] = {}

    def file(self, reference: str | Path) -> InputFile:
        """The file at this path, with whatever has been read of it so far."""
        path = Path(reference)
        return self._files.setdefault(path, InputFile(path, self._options))
