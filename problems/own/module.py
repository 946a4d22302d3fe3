"""A Python file of a user's own: a problem, some schemes or a target."""

import hashlib
import inspect
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.files.errors import about
from problems.files.text import read_bytes
from sa_engine import InputError
from sa_engine.cache import cache_folder, cached_copy
from sa_engine.compiler import teach_numba

_HINTS = {
    "No module named": "A problem is one file, and may import only installed packages",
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

    @classmethod
    def read(cls, path: Path) -> "UserModule":
        with about(path):
            return cls(path, read_bytes(path, 1))

    @property
    def _copy(self) -> Path:
        """A copy named by its content, which no bytecode or Numba cache can confuse with another version."""
        return cache_folder() / f"rdsa_problem_{self.digest()}.py"

    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest()[:20]

    def load(self) -> ModuleType:
        copy = self._copy
        if copy.stem not in sys.modules:
            cached_copy(copy.name, self.source)
            if b"numba" in self.source:
                teach_numba()
            module = sys.modules[copy.stem] = ModuleType(copy.stem)
            module.__file__ = str(self.path)
            try:
                with self.blamed():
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
    def blamed(self) -> Iterator[None]:
        """Report whatever goes wrong inside as a fault in the user's file."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from None

    def is_cause_of(self, error: BaseException) -> bool:
        return self._copy.name in "".join(traceback.format_exception(error))

    def explain(self, error: BaseException) -> str:
        """The error in one message, with its line in the user's file where that is known."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(self._copy)]
        where = f"{self.path.name}, line {lines[-1]}" if lines else self.path.name
        what = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {_gist(str(error))}"
        if not isinstance(error, InputError):
            what += "".join(f"\n  {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, str(error)))
        return self.with_own_name(what if what.startswith(self.path.name) else f"{where}: {what}")

    def with_own_name(self, text: str) -> str:
        """Messages name the copy that ran; the user knows the original."""
        return re.sub(rf'[^"(\n]*{self._copy.name}', lambda _: self.path.name, text)


def _gist(message: str) -> str:
    """Numba nests the cause deep in a long trace of the engine's own calls; the first place it names is the cause."""
    if "nopython" not in message:
        return message
    lines = [line.strip() for line in message.rpartition("nopython frontend)")[2].splitlines() if line.strip()]
    places = re.findall(r'File "([^"]*rdsa_problem_[^"]*)", (line \d+)', message)
    function = [*re.finditer(r"of function Function\(<function (\w+)_[0-9a-f]{20} at", message)]
    where = (f"{function[-1][1]}()" if function else "it") + (f", at {places[0][1]}" if places else "")
    return f"Numba cannot compile {where}: {lines[0]}"
