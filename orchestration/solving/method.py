"""From what a user asks of `rdsa solve` to an answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from orchestration.config.algorithm import Annealer
from orchestration.config.compose import Request, composed
from orchestration.config.schedules import make_schedule
from orchestration.config.schema import suggestion, validated
from orchestration.messages.progress import say
from orchestration.solving.schema import SolveConfig
from problems.best_known import with_best_known
from problems.display import Answer
from problems.families import families, load_instance
from problems.family import Instance, Reading
from problems.files.options import InstanceOptions
from problems.own.module import UserModule
from sa_engine import InputError

_OTHER = "other"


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
    config = validated(SolveConfig, composed(Request("solve", question.overrides, question.config_dir)).values)
    known = [*families(), _OTHER]
    if unknown := [name for name in config.annealer if name not in known]:
        raise InputError(f"annealer.{unknown[0]} is not an option.{suggestion(unknown[0], known)}")
    return config


def solve(question: Question, given: Annealer | None) -> Solved:
    config = configure(question)
    instance = _instance(question, config)
    design = _suited(given, instance) if given else _usual(config, instance)

    from orchestration.execute.background import Signals
    from orchestration.solving.export import export, require_writable
    from orchestration.solving.session import Session

    if question.out:
        require_writable(question.out, question.problem)
    if about := [*filter(None, [instance.summary()]), *instance.notes]:
        say(f"{instance.name}: {'; '.join(about)}")
    with Signals().caught() as signals:
        session = Session(instance, config, design, signals)
        if given and not session.anneals:
            say("A designed annealer has no effect on the exact solver. Add solver=anneal to use it")
        session.run(question.tradeoff)
        say(f"{'Stopped' if signals.received else 'Finished'} after {session.seconds:.1f} s")
    answer: Answer = {"problem": instance.name, "family": instance.family} | instance.answer(session.best)
    answer |= {"solution": session.best.solution.tolist(), "solver": "anneal" if session.anneals else "exact"}
    if session.tradeoff is not None:
        answer["tradeoff"] = session.tradeoff
    if question.out:
        export(instance, answer, question.out)
        say(f"Wrote {question.out}")
    return Solved(answer["energy"], answer["solution"], answer, instance)


def _instance(question: Question, config: SolveConfig) -> Instance:
    is_module = question.module is None and question.problem.endswith(".py")
    path = Path(question.problem) if is_module else question.module
    module = UserModule.read(path.absolute()) if path else None
    reading = Reading(question.options, dict(config.objective))
    instance = load_instance(None if is_module else question.problem, reading, module)
    if question.best_known:
        return with_best_known({instance.name: instance}, question.best_known)[instance.name]
    return instance


def _usual(config: SolveConfig, instance: Instance) -> Annealer:
    name = instance.family if instance.family in config.annealer else _OTHER
    return Annealer(make_schedule(config.annealer[name], f"annealer.{name}"), {})


def _suited(design: Annealer, instance: Instance) -> Annealer:
    """A design for another family keeps its schedule, if that finds its own scale, and loses its parameters."""
    if design.family in (None, instance.family):
        return design
    if not (design.schedule.relative or "survey" in design.schedule.initial.needs()):
        raise InputError(
            f"that annealer has its temperatures designed for {design.family} energies, so they do not suit "
            f"{instance.name}"
        )
    return replace(design, parameters={})
