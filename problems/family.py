"""The protocol that every family stands behind. Nothing outside `problems` knows one family from another."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from problems.display import Answer, Drawing, Table, gap_percent, number
from problems.files.options import InstanceOptions
from problems.own.module import UserModule
from problems.parameters import Space
from sa_engine import InputError, Problem, Result
from sa_engine.annealer import Annealer
from sa_engine.catalogue import SchemeTypes

SolutionKind = Literal["whole", "real", "json"]  # the last is an object's state


@dataclass(frozen=True)
class Reading:
    """What a user has said about how instances are read and valued."""

    options: InstanceOptions
    objective: Mapping[str, float]


class Reference(NamedTuple):
    """What gaps are measured from."""

    kind: Literal["optimum", "bound", "best known"]
    energy: float


@dataclass(frozen=True, eq=False)
class Best:
    """What a search has come to."""

    solution: Any = None
    energy: float = math.inf
    lower_bound: float | None = None
    violation: float = 0.0

    @property
    def proven(self) -> bool:
        return self.lower_bound is not None and self.energy <= self.lower_bound + 1e-10 * abs(self.lower_bound)

    def reference(self) -> Reference:
        assert self.lower_bound is not None
        return Reference("optimum" if self.proven else "bound", self.lower_bound)


class Solver(Protocol):
    """A family's exact method."""

    def prepare(self) -> None:
        """Compile or load its kernels."""

    def improve(self, halted: Callable[[], bool], width: int | None = None) -> Iterator[Best]:
        """Ever better answers, the first at once. `width` limits the work, so that the last answer repeats."""

    def shipped(self) -> Best | None:
        """The result of a far longer search, if this instance is a benchmark."""

    def tradeoff(self, solution: Any, halted: Callable[[], bool], left: Callable[[], float]) -> list[dict[str, Any]]:
        """The best found at other weights of the objective, in the seconds that are `left`."""


class Runner(Protocol):
    def runs_of(self, schedule: Any) -> Callable[[int, bool], Result]:
        """A function from a seed, and whether to keep a trace, to a run."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """One instance, as read. It is pickled for the workers. A family derives its own, and must define `build`."""

    family: ClassVar[str]
    solution_title: ClassVar[str] = "Solution"
    value_name: ClassVar[str] = "value"  # of what stands at a position
    counts_from: ClassVar[int] = 0  # as the family's own files do
    is_annealed: ClassVar[bool] = True  # or else its runner is an algorithm of the user's own, whose runs may fail

    name: str
    content: str  # a digest of what was read
    best_known: float | None = None
    best_known_file: Path | None = None  # the solution that it was read from
    group: str | None = None
    origin: str = "user"  # or "paper" or "added", for a benchmark
    notes: tuple[str, ...] = ()  # what the reader passed over or assumed, for the user to check
    module: UserModule | None = None  # the user's file that defines it
    maximise: bool = False
    constrained: bool = False  # a run may end without a feasible solution
    solutions: SolutionKind = "whole"

    def space(self) -> Space:
        """The parameters of `build`."""
        return {}

    def parameter_defaults(self) -> dict[str, Any]:
        """Those of the parameters that `build` names, in `space` or not, with None where there is none."""
        return {name: entry.get("default") for name, entry in self.space().items()}

    def takes_any(self) -> bool:
        """Whether `build` also takes parameters that it does not name."""
        return False

    def can_restore(self, parameters: Mapping[str, Any]) -> bool:
        """Whether a run can go back to its best solution, whatever the other parameters are."""
        return True

    def style(self) -> str:
        """The name of its annealer in conf/tuned/, for a family whose instances need different ones."""
        return self.family

    def is_compiled(self) -> bool:
        return True

    def build(self, **parameters: Any) -> Problem:
        raise NotImplementedError

    def problem(self, parameters: Mapping[str, Any]) -> Problem:
        """A problem with working tables of its own."""
        if self.module is None and (unknown := set(parameters) - set(self.space())):
            raise InputError(f"a {self.family} problem has no parameter {min(unknown)!r}")
        return self.build(**parameters)

    def dimensions(self, parameters: Mapping[str, Any]) -> tuple[int, int]:
        """The size of a solution, and the number of moves from one."""
        problem = self.problem(parameters)
        return int(problem.size), int(problem.neighbours)

    def runner(self, parameters: Mapping[str, Any], halt: Any, own: SchemeTypes) -> Runner:
        return Annealer(self.problem(parameters), halt, own)

    def verify(self, parameters: Mapping[str, Any]) -> None:
        """Check a user's code before it is trusted. The built-in families have tests for that."""

    def advice(self) -> list[str]:
        """For the user, about their code."""
        return []

    def set_up(self, parameters: Mapping[str, Any]) -> "Instance":
        """This instance, with all that only running a user's code can tell about it."""
        return self

    def prepared(self, parameter_sets: Sequence[Mapping[str, Any]]) -> "Instance":
        """This instance, ready to be built with any of these on another machine."""
        return self

    def portable(self, parameters: Mapping[str, Any]) -> "Instance":
        """This prepared instance, ready to be built with any other parameters too."""
        return self

    def release(self) -> None:
        """End whatever its runs have left running in this process."""

    def former_contents(self) -> list[str]:
        """The digests that earlier releases gave to the same content."""
        return []

    def reference(self) -> Reference | None:
        """One that is known without a search."""
        return None if self.best_known is None else Reference("best known", self.best_known)

    def given(self) -> Best | None:
        """The solution that the input itself is, where it lists things in an order."""
        return None

    def combined(self, better: Best, other: Best) -> Best:
        """A solution made of the best parts of two, and no worse than the first."""
        return better

    def solver(self, memory: int | None = None) -> Solver | None:
        return None

    def summary(self) -> str | None:
        """What was read, in a few words."""
        return None

    def answer(self, best: Best) -> Answer:
        """The figures of a solution, as JSON holds them. They may give `solution` in the user's own terms."""
        answer: Answer = {"energy": 0.0 - best.energy if self.maximise else best.energy}
        if self.constrained:
            answer |= {"feasible": not best.violation, "violation": best.violation}
        if self.best_known is None:
            return answer
        gap = None if best.violation else gap_percent(answer["energy"], self.best_known, self.maximise)
        return answer | {"best_known": self.best_known, "gap_percent": gap}

    def headline(self, answer: Answer) -> str:
        value, gap = f"{'Value' if self.maximise else 'Energy'} {number(answer['energy'])}", answer.get("gap_percent")
        if answer.get("violation"):
            return f"No feasible solution was found. The nearest has a violation of {number(answer['violation'])}."
        value += ", feasible." if self.constrained else "."
        if "best_known" not in answer:
            return value
        ending = "." if gap is None else f" (gap {gap:.2f} %)."
        return f"{value} The best known is {number(answer['best_known'])}{ending}"

    def in_words(self, answer: Answer) -> str:
        return f"{self.solution_title}: {' '.join(str(value + self.counts_from) for value in answer['solution'])}"

    def tables(self, answer: Answer) -> list[Table]:
        """The first is the solution itself."""
        values = [value + self.counts_from for value in answer["solution"]]
        return [Table("positions", "Positions", {"position": range(1, len(values) + 1), self.value_name: values})]

    def drawings(self, answer: Answer) -> list[Drawing]:
        return []

    def own_formats(self) -> dict[str, Callable[[Answer], str]]:
        """The family's own files for a solution, by their endings."""
        return {}


class Family:
    name: ClassVar[str]
    suffixes: ClassVar[tuple[str, ...]]  # of its files, where no family recognises the content
    formats: ClassVar[str]  # what it reads, in words
    has_paper_scale: ClassVar[bool] = False  # whether the paper's temperatures and chain lengths suit it

    def benchmarks(self) -> list[str]:
        """The instances that come with it, by name."""
        return []

    def recognises(self, path: Path, head: str, options: InstanceOptions) -> bool:
        """Whether the content is of this family, whatever its name. `head` is the start of a text file."""
        return False

    def load(self, reference: str, reading: Reading) -> Instance:
        """`reference` is a path or a benchmark's name."""
        raise NotImplementedError

    def assumptions(self, objective: Mapping[str, float]) -> list[str]:
        """For a report."""
        return []


def beside(path: Path, ending: str) -> Path | None:
    """The file with the same stem and this ending, if there is one."""
    candidates = (path.with_name(path.stem + case) for case in (ending, ending.upper()))
    return next((file for file in candidates if file.is_file()), None)
