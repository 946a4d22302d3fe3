"""An instance file that travels, for code that reads it on another machine."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from problems.files.errors import naming_file
from problems.files.text import read_bytes
from sa_engine.compile.cache import cached_copy

LIMIT_MB = 200


@dataclass(frozen=True)
class ShippedFile:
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
