"""From what a user asks of `rdsa solve` to an answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from orchestration.config.algorithm import AnnealerDesign
from orchestration.config.compose import ConfigSource, compose_config, with_open_keys
from orchestration.config.schema import validated
from orchestration.messages.progress import say
from orchestration.solving import annealer_choice
from orchestration.solving.schema import SolveConfig
from problems.best_known import with_best_known
from problems.capabilities import CallsUsersFunction, ListsAnOrder, SetUpByUser
from problems.display import Answer
from problems.families import benchmarks, families, load_instance, recognised_family
from problems.family import BestFound, Instance
from problems.files.inputs import InputFile, Inputs
from problems.files.options import InstanceOptions
from problems.own.module import UserModule
from sa_engine import InputError
from sa_engine.errors import suggestion
from sa_engine.forms.states import as_json


@dataclass(frozen=True)
class SolveRequest:
    """What `rdsa solve` was given. The command line and the Python function both build one."""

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
    """The best solution that `rdsa.solve` found.

    Attributes:
        energy: Its energy, or its value if the problem maximises.
        solution: A list of numbers, or for an object its `state`.
        details: Everything that `rdsa solve --json` prints.
        instance: The instance as it was read. This is internal.
    """

    energy: float
    solution: Any
    details: Answer
    instance: Instance

    def __repr__(self) -> str:
        return f"<{self.instance.name}: {self.instance.headline(self.details)}>"


def configure(request: SolveRequest) -> SolveConfig:
    """Compose the config."""
    overrides = with_open_keys(request.overrides, "problem.parameters")
    config = validated(SolveConfig, compose_config(ConfigSource("solve", overrides, request.config_dir)).values)
    known = [*families(), annealer_choice.OTHER]
    if unknown := [name for name in config.annealer if name not in known]:
        raise InputError(f"annealer.{unknown[0]} is not an option.{suggestion(unknown[0], known)}")
    return config


def solve(request: SolveRequest, given: AnnealerDesign | None) -> Solved:
    """Solve an instance, with the `given` annealer or else the usual one."""
    config = configure(request)
    instance, design = load_instance_and_design(request, config, given)

    from orchestration.solving.export import export, require_writable

    if request.out:
        require_writable(request.out, request.problem, instance)
    if about := [*filter(None, [instance.summary()]), *instance.notes]:
        say(f"{instance.name}: {'; '.join(about)}")
    for line in instance.advice:
        say(line)
    best, how = _as_given(instance) if request.score else _searched(request, config, instance, design, bool(given))
    answer: Answer = {"problem": instance.name, "family": instance.family} | instance.answer(best)
    answer |= {"solution": answer.get("solution") or as_json(best.solution)} | how
    if request.out:
        export(instance, answer, request.out)
        say(f"Wrote {request.out}")
    solution = best.solution if instance.solutions == "json" else answer["solution"]
    return Solved(answer["energy"], solution, answer, instance)


def _as_given(instance: Instance) -> tuple[BestFound, Answer]:
    if not isinstance(instance, ListsAnOrder):
        raise InputError(
            f"--score is for an input that lists units in an order, and not for a {instance.family} problem"
        )
    return instance.given(), {"solver": "none"}


def _searched(
    request: SolveRequest, config: SolveConfig, instance: Instance, design: AnnealerDesign, is_designed: bool
) -> tuple[BestFound, Answer]:
    from orchestration.execute.processes.background import Signals
    from orchestration.solving.session import Session

    with Signals().caught() as signals:
        session = Session(instance, config, design, signals)
        if is_designed and not session.anneals:
            say("A designed annealer has no effect on the exact solver. Add solver=anneal to use it")
        session.run(request.tradeoff)
        say(f"{'Stopped' if signals.received else 'Finished'} after {session.seconds:.1f} s")
    if session.best.violation:
        remedy = "A higher penalty or a longer" if instance.module else "A longer"
        say(f"Warning: no feasible solution was found. {remedy} time_limit may find one")
    how: Answer = {"solver": "anneal" if session.anneals else "exact"}
    return session.best, how if session.tradeoff is None else how | {"tradeoff": session.tradeoff}


def load_instance_and_design(
    request: SolveRequest, config: SolveConfig, given: AnnealerDesign | None
) -> tuple[Instance, AnnealerDesign]:
    """The instance, and the design with which it is annealed."""
    instance = _instance(request, config, given)
    design = annealer_choice.suited_design(given, instance) if given else None
    parameters = (design.parameters if design else {}) | config.problem.parameters
    if isinstance(instance, CallsUsersFunction) and not instance.takes_any():
        known = list(instance.parameter_defaults())
        if unknown := [name for name in config.problem.parameters if name not in known]:
            raise InputError(f"setup() has no parameter {unknown[0]}.{suggestion(unknown[0], known)}")
    if isinstance(instance, SetUpByUser):
        instance = instance.set_up(parameters)
    if design is None:
        untouched = configure(SolveRequest("")) if request.config_dir else config
        design = annealer_choice.usual_design(instance, config, request.overrides, untouched.annealer)
    return instance, replace(design, parameters=design.parameters | parameters)


def _instance(request: SolveRequest, config: SolveConfig, given: AnnealerDesign | None) -> Instance:
    is_module = request.module is None and request.problem.endswith(".py")
    path = Path(request.problem) if is_module else request.module
    module = UserModule.read(path.absolute()) if path else _reader_of(given, request.problem)
    reference = None if is_module else request.problem
    instance = load_instance(reference, Inputs(request.options), dict(config.objective), module)
    if request.best_known:
        return with_best_known({instance.name: instance}, request.best_known)[instance.name]
    return instance


def _reader_of(design: AnnealerDesign | None, reference: str) -> UserModule | None:
    """The user's problem that a design was made for, if that reads instance files."""
    if design is None or design.module is None or reference in benchmarks():
        return None
    if not design.module.is_file():
        if recognised_family(InputFile(Path(reference))):
            say(f"{design.module}, the design's problem, is gone, so {reference} is read as a built-in family's file")
            return None
        raise InputError(f"the design is for the problem {design.module}, which is gone. Name it with --module")
    module = UserModule.read(design.module.absolute())
    module.require("setup")
    first = next(iter(module.parameters_of("setup", after=0).items()), None)
    return module if first and first[0] not in design.parameters and first[1] is None else None
