"""`rdsa check`: the check of a user's problem alone, and its speed."""

from dataclasses import dataclass

from orchestration.execute.background import Signals
from orchestration.execute.worker import Cargo
from orchestration.solving.method import Question, configure, pose
from problems.family import Instance
from sa_engine import Budget, InputError, Result, anneal
from sa_engine.compiler import is_switched_off

_SECONDS = 0.5


@dataclass(frozen=True)
class Checked:
    instance: Instance
    run: Result

    @property
    def details(self) -> dict[str, object]:
        compiled = self.instance.is_compiled() and not is_switched_off()
        speed = self.run.evaluations / self.run.seconds
        return {"problem": self.instance.name, "compiled": compiled, "evaluations_per_second": speed}

    def lines(self) -> list[str]:
        instance, speed = self.instance, float(f"{self.details['evaluations_per_second']:.2g}")
        how = "is compiled" if self.details["compiled"] else "is not compiled, but runs as plain Python"
        aim = f"It {'maximises' if instance.maximise else 'minimises'}" + ", under constraints" * instance.constrained
        return [
            f"{instance.name} passed the check. {aim}.",
            f"It {how}, at about {speed:,.{0 if speed >= 10 else 2}f} evaluations a second.",
            *instance.advice(),
            *[f"A run of {_SECONDS} s met no feasible solution."] * bool(self.run.violation),
        ]


def check(question: Question) -> Checked:
    instance, design = pose(question, configure(question), None)

    def timed() -> Result:
        instance.verify(design.parameters)
        try:
            return anneal(instance.problem(design.parameters), Budget(seconds=_SECONDS), 0)
        except Exception as error:
            raise InputError(Cargo({}, []).explain(error, instance)) from None

    with Signals().caught() as signals:
        return Checked(instance, signals.wait_for(timed))
