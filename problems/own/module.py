"""A Python file of a user's own: a problem, some schemes or a target."""

import hashlib
import inspect
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.files.errors import naming_file
from problems.files.text import read_bytes
from problems.own.imports import LIMIT_MB, Files, Importer, imported_by
from problems.own.isolation import isolated_setup
from sa_engine import InputError
from sa_engine.compile.cache import cache_folder, cached_copy
from sa_engine.compile.kernels import register_marked_functions

_HINTS = {
    "No module named": "A file may import installed packages, and a problem or a target also the files beside it",
    "Cannot determine Numba type|non-precise type pyobject": "Numba needs @njit on helpers, and data made of arrays, "
    "numbers and tuples",
    "attribute '(integers|random|choice|uniform|shuffle|permutation)'": "Draw with below(rng, n), uniform(rng) and "
    "shuffle(rng, array) from sa_engine",
    r"setup\(\) missing": "Give instance files with --problem, and other values in problem.parameters",
}


@dataclass(frozen=True)
class UserModule:
    """It holds the file's text, so it can travel to workers, and an edit during a study changes nothing."""

    path: Path
    source: bytes
    imported_files: Files = ()

    @classmethod
    def read(cls, path: Path, *, alone: bool = False) -> "UserModule":
        with naming_file(path):
            source = read_bytes(path, LIMIT_MB)
        return cls(path, source, () if alone else imported_by(path, source))

    @property
    def _copy(self) -> Path:
        """A copy named by its content, which no bytecode or Numba cache can confuse with another version."""
        return cache_folder() / f"rdsa_problem_{self.digest()}.py"

    def digest(self) -> str:
        return hashlib.sha256(self.text()).hexdigest()[:20]

    def text(self) -> bytes:
        """Its own, and that of the files that it imports."""
        return b"\0".join(
            [self.source, *(part for name, text in self.imported_files for part in (os.fsencode(name), text))]
        )

    def mentions(self, word: bytes) -> bool:
        return word in self.text()

    def load(self) -> ModuleType:
        copy = self._copy
        if copy.stem not in sys.modules:
            cached_copy(copy.name, self.source)
            if self.mentions(b"numba"):
                register_marked_functions()
            module = sys.modules[copy.stem] = ModuleType(copy.stem)
            module.__file__ = str(self.path)
            if self.imported_files:
                Importer(f"{copy.stem}_files", self.path.parent, self.imported_files).serve(module)
            try:
                with self.errors_explained(), isolated_setup():
                    exec(compile(self.source, copy, "exec"), vars(module))
            except InputError:
                del sys.modules[copy.stem]
                raise
        return sys.modules[copy.stem]

    def require(self, *functions: str) -> None:
        if missing := [f"{name}()" for name in functions if not callable(getattr(self.load(), name, None))]:
            raise InputError(f"{self.path.name}: it must define {', '.join(missing)}")

    def parameters_of(self, function: str, after: int) -> dict[str, Any]:
        """Those that it names after its first few, with their defaults or None."""
        listed = list(inspect.signature(getattr(self.load(), function)).parameters.values())[after:]
        named = [it for it in listed if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY)]
        return {it.name: None if it.default is it.empty else it.default for it in named}

    def takes_any(self, function: str) -> bool:
        listed = inspect.signature(getattr(self.load(), function)).parameters.values()
        return any(it.kind is it.VAR_KEYWORD for it in listed)

    def maximises(self) -> bool:
        code = self.load()
        flags = [getattr(code, name) for name in ("MAXIMISE", "MAXIMIZE") if hasattr(code, name)]
        if not all(isinstance(flag, bool) for flag in flags) or len(set(flags)) > 1:
            raise InputError(f"{self.path.name}: MAXIMISE must be True or False")
        return any(flags)

    @contextmanager
    def errors_explained(self) -> Iterator[None]:
        """Report whatever goes wrong inside as a fault in the user's file."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from None

    def is_cause_of(self, error: BaseException) -> bool:
        return self._copy.stem in "".join(traceback.format_exception(error))

    def explain(self, error: BaseException) -> str:
        """The error in one message, with its line in the user's file where that is known."""
        frames = traceback.extract_tb(error.__traceback__)
        places = [f"{frame.filename}, line {frame.lineno}" for frame in frames if self._copy.stem in frame.filename]
        where = f"{self.path.name}" if not places else places[-1][places[-1].index(self._copy.stem) :]
        what = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {_gist(str(error))}"
        if not isinstance(error, InputError):
            what += "".join(f"\n  {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, str(error)))
        return self.with_own_name(what if what.startswith(self.path.name) else f"{where}: {what}")

    def with_own_name(self, text: str) -> str:
        """Messages name the copy that ran; the user knows the original."""
        text = re.sub(rf'(?:[^"(\n]*/)?{self._copy.stem}_files[/.]', "", text)
        return re.sub(rf'(?:[^"(\n]*/)?{self._copy.name}', lambda _: self.path.name, text)


def _gist(message: str) -> str:
    """Numba nests the cause deep in a long trace of the engine's own calls; the first place it names is the cause."""
    if "nopython" not in message:
        return message
    lines = [line.strip() for line in message.rpartition("nopython frontend)")[2].splitlines() if line.strip()]
    places = re.findall(r'File "([^"]*rdsa_problem_[^"]*)", (line \d+)', message)
    function = [*re.finditer(r"of function Function\(<function (\w+)_[0-9a-f]{20} at", message)]
    where = f"{function[-1][1]}()" if function else "it"
    if places:
        imported_file = places[0][0].partition("_files/")[2]
        where += f", at {places[0][1]}"
        if imported_file:
            where += f" of {imported_file}"
    return f"Numba cannot compile {where}: {lines[0]}"
