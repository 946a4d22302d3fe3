"""A problem that a user defines in a Python file: `setup`, and the four functions of `sa_engine.Moves`."""

import pickle
from collections.abc import Mapping, Sequence
from contextlib import chdir, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from problems.family import Instance
from problems.own.file import TravellingFile
from problems.own.first_digest import first_digest
from problems.own.module import UserModule
from problems.parameters import Space
from sa_engine import InputError, Moves, Problem, check
from sa_engine.check import is_restorable
from sa_engine.compiler import is_compiled, is_switched_off
from sa_engine.fingerprint import fingerprint
from sa_engine.state import Functions


def parameter_key(parameters: Mapping[str, Any]) -> str:
    return repr(sorted(parameters.items()))


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnInstance(Instance):
    family = "user"
    module: UserModule = field()
    path: Path | None
    file: TravellingFile | None = None  # only where `setup` may have to run on a worker
    made: dict[str, bytes] = field(default_factory=dict)  # what `setup` returned, pickled, by its parameters
    folder: Path | None = None  # the driver's working folder, likewise
    former: tuple[str, ...] = ()

    @classmethod
    def of(cls, module: UserModule, path: Path | None) -> "OwnInstance":
        module.require("setup", *Moves._fields)
        return cls(name=(path or module.path).stem, content="", module=module, path=path)

    def space(self) -> Space:
        return getattr(self.module.load(), "SPACE", {})

    def parameter_defaults(self) -> dict[str, Any]:
        return self.module.parameters_of("setup", after=int(self.path is not None))

    def takes_any(self) -> bool:
        return self.module.takes_any("setup")

    def can_restore(self, parameters: Mapping[str, Any]) -> bool:
        with self.module.blamed():
            return is_restorable(self.problem(parameters))

    def is_compiled(self) -> bool:
        return not self._plain_functions()

    def build(self, **parameters: Any) -> Problem:
        code, made = self.module.load(), self.made.get(parameter_key(parameters))
        # Functions come from the module's text: pickled, a Numba function would lose its cache.
        moves = Moves(*(getattr(code, name) for name in Moves._fields))
        with self.module.blamed():
            data, size, neighbours = pickle.loads(made) if made else self._set_up(parameters)
            return Problem(moves, data, size, neighbours, restore=getattr(code, "restore", None))

    def prepared(self, parameter_sets: Sequence[Mapping[str, Any]]) -> "OwnInstance":
        """`setup` runs here, where the user's other files are. Only what it returns tells the content."""
        built = {parameter_key(parameters): self.build(**parameters) for parameters in parameter_sets}
        try:
            made = {key: pickle.dumps((it.data, it.size, it.neighbours), protocol=4) for key, it in built.items()}
        except Exception as error:
            raise InputError(f"the data from setup() cannot be pickled for the workers: {error}") from None
        everything = (
            self.module.source,
            [(it.moves, it.data, int(it.size), int(it.neighbours)) for it in built.values()],
        )
        return replace(
            self, made=made, content=fingerprint(everything, lasting=True), former=(first_digest(everything),)
        )

    def portable(self, parameters: Mapping[str, Any]) -> "OwnInstance":
        again = replace(self, made={})
        if len({fingerprint(again.problem(parameters).data) for _ in range(2)}) > 1:
            raise InputError(
                f"{self.module.path.name}: setup() gives other data each time, so designs would be tried on different "
                "instances. Seed its random numbers"
            )
        return replace(self, file=TravellingFile.read(self.path) if self.path else None, folder=Path.cwd())

    def verify(self, parameters: Mapping[str, Any]) -> None:
        with self.module.blamed():
            check(self.problem(parameters))

    def advice(self) -> list[str]:
        plain = [f"{name}()" for name in self._plain_functions()]
        if not plain or is_switched_off():
            return []
        return [f"{self.module.path.name} runs as plain Python. With @njit on {', '.join(plain)} it is compiled"]

    def former_contents(self) -> list[str]:
        return list(self.former)

    def _plain_functions(self) -> list[str]:
        code = self.module.load()
        return [name for name in Functions._fields if hasattr(code, name) and not is_compiled(getattr(code, name))]

    def _set_up(self, parameters: Mapping[str, Any]) -> tuple[Any, int, int]:
        path = self.file.here() if self.file else self.path
        with chdir(self.folder) if self.folder and self.folder.is_dir() else nullcontext():
            made = self.module.load().setup(*([path] if path else []), **parameters)
        if not isinstance(made, tuple) or len(made) not in (2, 3) or not hasattr(made[0], "__index__"):
            raise InputError("setup() must return (size, data) or (size, data, neighbours)")
        size, data, *neighbours = made
        return data, size, neighbours[0] if neighbours else max(size, size * (size - 1) // 2)
