"""From what a user asks of `rdsa solve` to an answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from orchestration.config.algorithm import Annealer
from orchestration.config.compose import Request, composed, opened
from orchestration.config.schema import validated
from orchestration.messages.progress import say
from orchestration.solving import design as designs
from orchestration.solving.schema import SolveConfig
from problems.best_known import with_best_known
from problems.display import Answer
from problems.families import benchmarks, families, is_recognised, load_instance
from problems.family import Best, Instance, Reading
from problems.files.options import InstanceOptions
from problems.own.module import UserModule
from sa_engine import InputError
from sa_engine.errors import suggestion
from sa_engine.forms.states import as_json


@dataclass(frozen=True)
class Question:
    problem: str
    overrides: Sequence[str] = ()
    options: InstanceOptions = field(default_factory=InstanceOptions)
    config_dir: Path | None = None
    module: Path | None = None
    best_known: Path | None = None
    out: Path | None = None
    tradeoff: bool = False
    score: bool = False


@dataclass(frozen=True, repr=False)
class Solved:
    """The best solution found. `details` holds everything that `rdsa solve --json` prints."""

    energy: float
    solution: Any
    details: Answer
    instance: Instance

    def __repr__(self) -> str:
        return f"<{self.instance.name}: {self.instance.headline(self.details)}>"


def configure(question: Question) -> SolveConfig:
    overrides = opened(question.overrides, "problem.parameters")
    config = validated(SolveConfig, composed(Request("solve", overrides, question.config_dir)).values)
    known = [*families(), designs.OTHER]
    if unknown := [name for name in config.annealer if name not in known]:
        raise InputError(f"annealer.{unknown[0]} is not an option.{suggestion(unknown[0], known)}")
    return config


def solve(question: Question, given: Annealer | None) -> Solved:
    config = configure(question)
    instance, design = pose(question, config, given)

    from orchestration.solving.export import export, require_writable

    if question.out:
        require_writable(question.out, question.problem, instance)
    if about := [*filter(None, [instance.summary()]), *instance.notes]:
        say(f"{instance.name}: {'; '.join(about)}")
    for line in instance.advice():
        say(line)
    best, how = _as_given(instance) if question.score else _searched(question, config, instance, design, bool(given))
    answer: Answer = {"problem": instance.name, "family": instance.family} | instance.answer(best)
    answer |= {"solution": answer.get("solution") or as_json(best.solution)} | how
    if question.out:
        export(instance, answer, question.out)
        say(f"Wrote {question.out}")
    solution = best.solution if instance.solutions == "json" else answer["solution"]
    return Solved(answer["energy"], solution, answer, instance)


def _as_given(instance: Instance) -> tuple[Best, Answer]:
    if (best := instance.given()) is None:
        raise InputError(
            f"--score is for an input that lists units in an order, and not for a {instance.family} problem"
        )
    return best, {"solver": "none"}


def _searched(
    question: Question, config: SolveConfig, instance: Instance, design: Annealer, is_designed: bool
) -> tuple[Best, Answer]:
    from orchestration.execute.background import Signals
    from orchestration.solving.session import Session

    with Signals().caught() as signals:
        session = Session(instance, config, design, signals)
        if is_designed and not session.anneals:
            say("A designed annealer has no effect on the exact solver. Add solver=anneal to use it")
        session.run(question.tradeoff)
        say(f"{'Stopped' if signals.received else 'Finished'} after {session.seconds:.1f} s")
    if session.best.violation:
        remedy = "A higher penalty or a longer" if instance.module else "A longer"
        say(f"Warning: no feasible solution was found. {remedy} time_limit may find one")
    how: Answer = {"solver": "anneal" if session.anneals else "exact"}
    return session.best, how if session.tradeoff is None else how | {"tradeoff": session.tradeoff}


def pose(question: Question, config: SolveConfig, given: Annealer | None) -> tuple[Instance, Annealer]:
    """The instance, and the design with which it is annealed."""
    instance = _instance(question, config, given)
    design = designs.suited(given, instance) if given else None
    parameters = (design.parameters if design else {}) | config.problem.parameters
    if not instance.takes_any() and instance.module:
        known = list(instance.parameter_defaults())
        if unknown := [name for name in config.problem.parameters if name not in known]:
            raise InputError(f"setup() has no parameter {unknown[0]}.{suggestion(unknown[0], known)}")
    instance = instance.set_up(parameters)
    if design is None:
        untouched = configure(Question("")) if question.config_dir else config
        design = designs.usual(instance, config, question.overrides, untouched.annealer)
    return instance, replace(design, parameters=design.parameters | parameters)


def _instance(question: Question, config: SolveConfig, given: Annealer | None) -> Instance:
    is_module = question.module is None and question.problem.endswith(".py")
    path = Path(question.problem) if is_module else question.module
    module = UserModule.read(path.absolute()) if path else _reader_of(given, question.problem)
    reading = Reading(question.options, dict(config.objective))
    instance = load_instance(None if is_module else question.problem, reading, module)
    if question.best_known:
        return with_best_known({instance.name: instance}, question.best_known)[instance.name]
    return instance


def _reader_of(design: Annealer | None, reference: str) -> UserModule | None:
    """The user's problem that a design was made for, if that reads instance files."""
    if design is None or design.module is None or reference in benchmarks():
        return None
    if not design.module.is_file():
        if is_recognised(Path(reference)):
            say(f"{design.module}, the design's problem, is gone, so {reference} is read as a built-in family's file")
            return None
        raise InputError(f"the design is for the problem {design.module}, which is gone. Name it with --module")
    module = UserModule.read(design.module.absolute())
    module.require("setup")
    first = next(iter(module.parameters_of("setup", after=0).items()), None)
    return module if first and first[0] not in design.parameters and first[1] is None else None
