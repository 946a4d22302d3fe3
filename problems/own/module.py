"""A Python file of a user's own: a problem, some schemes or a target."""

import hashlib
import io
import os
import re
import sys
import tempfile
import traceback
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.files.errors import naming_file
from problems.files.text import read_bytes
from problems.own.code import UserCode
from problems.own.imports import LIMIT_MB, Files, Importer, imported_by
from problems.own.shipping import CodeTable
from sa_engine import InputError
from sa_engine.compile.cache import cache_folder, cached_copy
from sa_engine.compile.kernels import register_marked_functions
from sa_engine.digest.released.source import source_digest
from sa_engine.digest.values import value_digest
from sa_engine.forms.isolation import isolated_setup

# All that rdsa looks up in a problem's or a target's file.
_FUNCTIONS = ("setup", "run", "start", "energy", "propose", "apply", "restore", "move", "change", "violation")
_CONTRACT = (*_FUNCTIONS, "SPACE", "FORBIDDEN", "MAXIMISE", "MAXIMIZE", "REAL")


@dataclass(frozen=True)
class UserModule(UserCode):
    """It holds the file's text, so it can travel to workers, and an edit during a study changes nothing."""

    path: Path
    source: bytes
    imported_files: Files = ()
    # Where importing it again might give other data: a digest of what it defined here, and that, pickled.
    data_digest: str | None = None
    former_data_digest: str | None = None  # as release 0.3 made it
    shipped: bytes | None = field(default=None, compare=False)
    table: CodeTable = field(default_factory=lambda: CodeTable([]), compare=False)

    @classmethod
    def read(cls, path: Path, *, alone: bool = False) -> "UserModule":
        """Read a file, and unless it stands `alone`, the files beside it that it imports."""
        with naming_file(path):
            source = read_bytes(path, LIMIT_MB)
        return cls(path, source, () if alone else imported_by(path, source))

    def imported_afresh(self, *, may_differ: bool = False) -> "UserModule":
        """Import it now, even if this process has done so before, since the data that it reads may have been edited.

        It is first imported in an empty folder, as on a cluster's node. If that fails, or gives other data, then what
        it defines here is sent to the workers. A target `may_differ` between processes, as by a folder of its own.
        """
        elsewhere = self._digest_in_an_empty_folder()
        self._forget()
        names = _contract_of(self.load())
        if elsewhere is not None and (may_differ or elsewhere == value_digest(names)):
            return self
        digest = value_digest(names, [self.path.parent, Path.cwd()])
        table = CodeTable([module for name, module in sys.modules.items() if name.startswith(self._copy.stem)])
        known = replace(self, data_digest=digest, former_data_digest=source_digest(names))
        try:
            shipped = table.dumps(names)
            table.pickled_code()
        except Exception:  # each process must then import it for itself
            return known
        return replace(known, shipped=shipped, table=table)

    @property
    def name(self) -> str:
        return self.path.name

    def digest(self) -> str:
        """A digest of its text."""
        return hashlib.sha256(self.text()).hexdigest()[:20]

    def digests(self) -> dict[str, str]:
        texts = {self.name: self.source} | dict(self.imported_files)
        digests = {name: hashlib.sha256(text).hexdigest()[:20] for name, text in texts.items()}
        return digests | ({f"the data that {self.name} reads": self.data_digest} if self.data_digest else {})

    def text(self) -> bytes:
        """Its own text, and that of the files that it imports."""
        imported = [part for name, text in self.imported_files for part in (os.fsencode(name), text)]
        return b"\0".join([self.source, *imported])

    def load(self) -> ModuleType:
        stem = self._copy.stem
        if self.shipped is None or self.table.is_at_home:
            return sys.modules.get(stem) or self._execute(self.path)
        if getattr(sys.modules.get(stem), "__data_digest__", None) != self.data_digest:
            with suppress(InputError):  # for what else it does, such as setting an environment variable
                self._execute(self.path)
            module = sys.modules.setdefault(stem, ModuleType(stem))
            vars(module).update(self.table.loads(self.shipped), __data_digest__=self.data_digest)
        return sys.modules[stem]

    def is_cause_of(self, error: BaseException) -> bool:
        """Whether an error came from this file."""
        return self._copy.stem in "".join(traceback.format_exception(error))

    def place_of(self, error: BaseException) -> str | None:
        stem = self._copy.stem
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if stem in frame.filename:
                return f"{frame.filename[frame.filename.index(stem) :]}, line {frame.lineno}"
        return None

    def with_own_name(self, text: str) -> str:
        text = re.sub(rf'(?:[^"(\n]*/)?{self._copy.stem}_files[/.]', "", text)
        return re.sub(rf'(?:[^"(\n]*/)?{self._copy.name}', lambda _: self.path.name, text)

    @property
    def _copy(self) -> Path:
        """A copy named by its content, which no bytecode or Numba cache can confuse with another version."""
        return cache_folder() / f"rdsa_problem_{self.digest()}.py"

    def _execute(self, path: Path) -> ModuleType:
        """Import it, as if it lay at `path`."""
        copy = self._copy
        cached_copy(copy.name, self.source)
        if b"numba" in self.text():
            register_marked_functions()
        module = sys.modules[copy.stem] = ModuleType(copy.stem)
        module.__file__ = str(path)
        if self.imported_files:
            Importer(f"{copy.stem}_files", path.parent, self.imported_files).serve(module)
        try:
            with self.errors_explained(), isolated_setup():
                exec(compile(self.source, copy, "exec"), vars(module))
        except InputError:
            self._forget()
            raise
        return module

    def _forget(self) -> None:
        for name in [name for name in sys.modules if name.startswith(self._copy.stem)]:
            del sys.modules[name]

    def _digest_in_an_empty_folder(self) -> str | None:
        self._forget()
        unheard = io.TextIOWrapper(io.BytesIO())
        with tempfile.TemporaryDirectory() as folder, chdir(folder), redirect_stdout(unheard), redirect_stderr(unheard):
            try:
                return value_digest(_contract_of(self._execute(Path(folder, self.path.name))))
            except InputError:
                return None


def _contract_of(module: ModuleType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in _CONTRACT if hasattr(module, name)}
