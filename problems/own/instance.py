"""A problem that a user defines in a Python file, with a `setup` that returns an object or the data of functions."""

import json
import pickle
from collections.abc import Mapping, Sequence
from contextlib import chdir, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from problems.display import Answer, Table
from problems.family import Instance
from problems.own import diagnosis, forms
from problems.own.file import ShippedFile
from problems.own.isolation import isolated_setup
from problems.own.module import UserModule
from problems.parameters import Space
from sa_engine import InputError, Moves, Problem, check
from sa_engine.compile.kernels import is_compiled, is_switched_off
from sa_engine.digest.content import content_digest
from sa_engine.digest.released import FirstRelease, SecondRelease
from sa_engine.forms.check import is_restorable
from sa_engine.forms.objects import is_constrained
from sa_engine.forms.states import attributes_of

_watched: set[str] = set()  # the digests of the files whose moves were seen to write whole numbers


def parameter_key(parameters: Mapping[str, Any]) -> str:
    return repr(sorted(parameters.items()))


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnInstance(Instance):
    family = "user"
    module: UserModule = field()
    path: Path | None
    file: ShippedFile | None = None  # only where `setup` may have to run on a worker
    made: dict[str, bytes] = field(default_factory=dict)  # what `setup` returned, pickled, by its parameters
    folder: Path | None = None  # the driver's working folder, likewise
    former: tuple[str, ...] = ()

    @classmethod
    def of(cls, module: UserModule, path: Path | None) -> "OwnInstance":
        module.require("setup")
        return cls(name=(path or module.path).stem, content="", module=module, path=path, maximise=module.maximises())

    def space(self) -> Space:
        return getattr(self.module.load(), "SPACE", {})

    def parameter_defaults(self) -> dict[str, Any]:
        return self.module.parameters_of("setup", after=int(self.path is not None))

    def takes_any(self) -> bool:
        return self.module.takes_any("setup")

    def can_restore(self, parameters: Mapping[str, Any]) -> bool:
        with self.module.errors_explained():
            return is_restorable(self.problem(parameters))

    def build(self, **parameters: Any) -> Problem:
        with self.module.errors_explained():
            return forms.problem_of(self.module, self._made(parameters))

    def set_up(self, parameters: Mapping[str, Any]) -> "OwnInstance":
        with self.module.errors_explained():
            made = self._made(parameters)
            instance = self._in_form_of(made)
        try:
            return replace(instance, made={parameter_key(parameters): pickle.dumps(made, protocol=4)})
        except Exception:  # each process must then call `setup` for itself
            pass
        try:
            pickle.dumps(getattr(made, "state", None))
            return instance.portable(parameters)
        except Exception:
            return replace(instance, can_be_sent=False)

    def prepared(self, parameter_sets: Sequence[Mapping[str, Any]]) -> "OwnInstance":
        """Run `setup` here, where the user's other files are. Only what it returns tells the content."""
        with self.module.errors_explained():
            made = {parameter_key(parameters): self._made(parameters) for parameters in parameter_sets}
            instance = self._in_form_of(next(iter(made.values())))._identified_by(list(made.values()))
        try:
            return replace(instance, made={key: pickle.dumps(it, protocol=4) for key, it in made.items()})
        except Exception as error:
            if instance.solutions != "json":
                raise InputError(f"the data from setup() cannot be pickled for the workers: {error}") from None
        return instance.portable(parameter_sets[0])

    def _identified_by(self, made: list[Any]) -> "OwnInstance":
        contents = [self._content(it) for it in made]
        everything = self.module.text(), contents
        former = [SecondRelease().digest(everything)]
        if self.solutions == "whole" and not (self.maximise or self.constrained):
            former.append(FirstRelease().digest((self.module.source, contents)))
        return replace(self, content=content_digest(everything), former=tuple(former))

    def portable(self, parameters: Mapping[str, Any]) -> "OwnInstance":
        with self.module.errors_explained():
            if len({content_digest(self._content(self._call_setup(parameters))) for _ in range(2)}) > 1:
                raise InputError(
                    "setup() gives other data each time, so designs would be tried on different instances. Seed its "
                    "random numbers"
                )
        return replace(self, file=ShippedFile.read(self.path) if self.path else None, folder=Path.cwd())

    def verify(self, parameters: Mapping[str, Any]) -> None:
        with self.module.errors_explained():
            made = self._made(parameters)
            problem = forms.problem_of(self.module, made)
            has_functions = isinstance(made, forms.SetupData)
            functions = forms.functions_in(self.module) if has_functions else {}
            if functions and problem.neighbours and forms.is_real(self.module) is None:
                if self.module.digest() not in _watched:
                    diagnosis.require_whole_numbers(functions, self._made(parameters))
                _watched.add(self.module.digest())
            try:
                check(problem)
            except IndexError as error:
                placed = functions and diagnosis.index_error(functions, self._made(parameters), problem.form.kind)
                raise placed or error from None

    def former_contents(self) -> list[str]:
        return list(self.former)

    def in_words(self, answer: Answer) -> str:
        if self.solutions == "json":
            return f"State: {json.dumps(answer['solution'], ensure_ascii=False)}"
        if self.solutions == "real":
            return f"Solution: {' '.join(f'{value:.6g}' for value in answer['solution'])}"
        return super().in_words(answer)

    def tables(self, answer: Answer) -> list[Table]:
        if self.solutions != "json":
            return super().tables(answer)
        state = answer["solution"]
        entries = (
            state if isinstance(state, dict) else dict(enumerate(state if isinstance(state, list) else [state], 1))
        )
        values = [json.dumps(it, ensure_ascii=False) if isinstance(it, list | dict) else it for it in entries.values()]
        return [Table("positions", "State", {"key" if entries is state else "position": [*entries], "value": values})]

    def _in_form_of(self, made: Any) -> "OwnInstance":
        if not isinstance(made, forms.SetupData):
            can_compile = forms.can_compile(made)
            return replace(self, solutions="json", constrained=is_constrained(made), is_compiled=can_compile)
        functions = forms.functions_in(self.module)
        plain = [f"{name}()" for name, function in functions.items() if not is_compiled(function)]
        name, advice = self.module.path.name, []
        if hasattr(self.module.load(), "violation") and "violation" not in functions:
            advice.append(f"{name}: violation() is taken for a helper, since its parameters are not those of energy()")
        if plain and not is_switched_off():
            advice.append(f"{name} runs as plain Python. With @njit on {', '.join(plain)} it is compiled")
        return replace(
            self,
            solutions="real" if forms.is_real(self.module) else "whole",
            constrained="violation" in functions,
            is_compiled=not plain,
            advice=tuple(advice),
        )

    def _content(self, made: Any) -> Any:
        if not isinstance(made, forms.SetupData):
            return attributes_of(made)
        functions = forms.functions_in(self.module)
        code = Moves(*(functions[name] for name in Moves._fields)) if "propose" in functions else functions
        return code, made.data, int(made.size), int(made.neighbours)

    def _made(self, parameters: Mapping[str, Any]) -> Any:
        """What `setup` returns, for the caller alone to change."""
        self.module.load()
        pickled = self.made.get(parameter_key(parameters))
        return pickle.loads(pickled) if pickled else self._call_setup(parameters)

    def _call_setup(self, parameters: Mapping[str, Any]) -> Any:
        path = self.file.here() if self.file else self.path
        setup = self.module.load().setup
        with isolated_setup(), chdir(self.folder) if self.folder and self.folder.is_dir() else nullcontext():
            return forms.checked_setup_result(setup(*([path] if path else []), **parameters))
