"""What a user's `setup` or `run` is given as its instance, in forms that travel to another machine."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from problems.files.errors import naming_file
from problems.files.inputs import HeldValue
from problems.files.text import read_bytes
from problems.own.shipping import CodeTable, unpicklable_part
from sa_engine import InputError
from sa_engine.compile.cache import cached_copy

LIMIT_MB = 200


@dataclass(frozen=True)
class ShippedFile:
    """An instance file, with its content."""

    path: Path
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "ShippedFile":
        with naming_file(path):
            return cls(path.absolute(), read_bytes(path, LIMIT_MB))

    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:20]

    def here(self) -> Path:
        """The original where this machine has it unchanged, and otherwise a copy of the same name."""
        try:
            if self.path.read_bytes() == self.content:
                return self.path
        except OSError:
            pass
        return cached_copy(f"instance_{self.digest()}/{self.path.name}", self.content)


@dataclass(frozen=True)
class ShippedValue:
    """Any value of a user's, pickled. Each use of it gets a copy, so the user's own is never changed."""

    pickled: bytes

    @classmethod
    def of(cls, held: HeldValue, table: CodeTable) -> "ShippedValue":
        """Pickle a value, or say which part of it cannot be."""
        try:
            return cls(table.dumps(held.value))
        except Exception as error:
            part = unpicklable_part(held.value, table)
            what = f"its attribute {part}" if part else "it"
            raise InputError(
                f"{held.name}: {what} cannot be copied or sent to another process ({error}). Give setup=, a class or a "
                "function that makes it, which each process then calls for itself"
            ) from None
