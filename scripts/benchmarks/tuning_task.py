"""The problems on which tuners are compared. Each tuner sees only `space` and `run`."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from orchestration.tuning.space.annealers import schedule_of
from orchestration.tuning.space.scope import scope_of
from orchestration.tuning.space.space import Design
from problems.families import load_instance
from problems.family import Instance
from problems.files.inputs import Inputs
from problems.files.options import InstanceOptions
from problems.own.module import UserModule
from problems.sequencing import Weights
from sa_engine import Budget, anneal
from sa_engine.annealer import Annealer
from scripts import generated

TUNING, _HELD_OUT = 4, 5
_SCORING_SEEDS = range(10**9, 10**9 + 100)
_LONG_RUN, _LONG_RUNS = Budget(evaluations=1_000_000), 8
_OBJECTIVE = {"usage_weight": Weights().usage, "setup_weight": Weights().setup}
PROBLEMS = {"Sequencing": 4428, "QAP": 10_000, "TSP": 15_000, "Flow shop": 4000}  # and the evaluations of a run


def instance_of(reference: str | Path, module: UserModule | None = None, **options: str) -> Instance:
    return load_instance(str(reference), Inputs(InstanceOptions(**options)), _OBJECTIVE, module)


class Task:
    def __init__(self, problem: str, folder: Path) -> None:
        seeds, module = range(TUNING + _HELD_OUT), None
        if problem == "Sequencing":
            references = [f"II-{number}" for number in (2, 4, 6, 8, 1, 3, 5, 7, 9)]
        elif problem == "QAP":
            references = [generated.assignment(folder, "grid", (25, 30, 36)[it % 3], it) for it in seeds]
        elif problem == "TSP":
            references = [generated.cities(folder, ("uniform", "clustered")[it % 2], 200, it) for it in seeds]
        else:
            references = [generated.flow_shop(folder, 20, 10, it) for it in seeds]
            module = UserModule.read(Path(__file__).with_name("flow_shop.py"))
        self._instances = [instance_of(it, module) for it in references]
        self._scope, self._budget = scope_of(self._instances[0], {}, {}, ()), Budget(evaluations=PROBLEMS[problem])
        self.space, self.default = self._scope.space(), self._scope.default
        self._runs_of = lru_cache(maxsize=64)(self._runner)
        self._best = [self._best_known(place) for place in seeds]

    def run(self, design: Design, instance: int, seed: int) -> float:
        """The gap in per cent, which spares the rivals the instances' scales."""
        return 100 * (self.energy(design, instance, seed) / self._best[instance] - 1)

    def energy(self, design: Design, instance: int, seed: int) -> float:
        return self._runs_of(tuple(design.items()), instance)(seed, False).energy

    def score(self, design: Design) -> float:
        held_out = range(TUNING, len(self._instances))
        return float(np.mean([self.run(design, place, seed) for place in held_out for seed in _SCORING_SEEDS]))

    def _runner(self, design: tuple, instance: int):
        annealers, problems = self._scope.split(dict(design))
        return Annealer(self._instances[instance].problem(problems)).run_function(
            schedule_of(annealers, self._budget, ())
        )

    def _best_known(self, place: int) -> float:
        instance = self._instances[place]
        if known := instance.reference():
            return known.energy
        problem = instance.problem(self._scope.split(self.default)[1])
        return min(anneal(problem, _LONG_RUN, seed).energy for seed in range(_LONG_RUNS))
