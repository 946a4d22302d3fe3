"""The annealers that `rdsa tune` designs, on instances that it was not tuned on."""

import random
import runpy
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import rdsa
import simanneal

from problems.sequencing import sequencing_problem
from problems.sequencing.benchmarks import benchmarks
from sa_engine.annealer import Annealer
from sa_engine.forms.objects import object_problem
from sa_engine.loop import walk
from scripts import generated
from scripts.benchmarks.measure import design_of, in_turns, launch, reference, seconds_of, table

_EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
_SIZES = {"II": (100, 10), "III": (500, 20)}
_BUDGETS = (("II", 4428), ("II", 10_600), ("II", 100_000), ("III", 267_120))
_QUICKLY = ("compare.changes=0", "runs=1000", "executor=serial")


def _group(group: str) -> list[str]:
    return [name for name, it in benchmarks().items() if it.group == group]


def _mf_sa_seconds(group: str) -> float:
    schedule, problems = design_of().baseline().schedule, [benchmarks()[name].demand for name in _group(group)]
    runs = [Annealer(sequencing_problem(demand)).run_function(schedule) for demand in problems]
    return float(f"{np.median([run(seed, False).seconds for run in runs for seed in range(10)]):.2g}")


def sequencing(scratch: Path) -> str:
    def gaps(group: str, budget: str) -> list[float]:
        demands = [generated.demand(scratch, *_SIZES[group], seed) for seed in range(4)]
        search = rdsa.tune(scratch / f"{group} {budget}", budget, *_QUICKLY, problem=demands, test=_group(group))
        return search.tables["comparison_groups"].filter(group="all")["gap_percent"].to_list()

    rows = []
    for group, evaluations in _BUDGETS:
        tuned, default = gaps(group, f"budget.evaluations={evaluations}")
        rows.append([group, f"{evaluations:,} evaluations", f"{default:.2f} %", f"{tuned:.2f} %"])
    for group in _SIZES:
        seconds = _mf_sa_seconds(group)
        tuned, default = gaps(group, f"budget.seconds={seconds}")
        rows.append([group, f"MF-SA's time, {1e3 * seconds:g} ms", f"{default:.2f} %", f"{tuned:.2f} %"])
    return table(["Group", "Budget", "Untuned", "Tuned"], rows)


def own_problems(scratch: Path) -> str:
    shops = dict(line.split(",") for line in reference("flowshop/optima.csv").read_text().split())
    problems = {
        "Flow shop, 50 jobs": (
            Path(__file__).with_name("flow_shop.py"),
            [generated.flow_shop(scratch, 50, 10, seed) for seed in range(4)],
            {path: float(shops[path.stem]) for path in sorted(reference("flowshop").glob("ta04*.txt"))},
            "3e5",
        ),
        "Knapsack, 100 items": (
            _EXAMPLES / "knapsack.py",
            [generated.knapsack(scratch, 100, 5, seed) for seed in range(4)],
            {path: float(path.read_text().split()[2]) for path in sorted(reference("knapsack").glob("*.txt"))},
            "2e6",
        ),
    }
    rows = []
    for title, (module, tuning, optima, evaluations) in problems.items():
        search = rdsa.tune(scratch / title, f"budget.evaluations={evaluations}", *_QUICKLY, problem=[module, *tuning])
        for how, design in {"untuned": {"module": module}, "tuned": {"study": search}}.items():
            answers = [
                (rdsa.solve(path, "time_limit=3", f"seed={seed}", **design), optima[path])
                for path in optima
                for seed in range(2)
            ]
            gap = np.mean([100 * abs(it.energy / optimum - 1) for it, optimum in answers])
            feasible = all(it.details.get("feasible", True) for it, _ in answers)
            rows.append([f"{title}, {how}", f"{gap:.2f} %" if feasible else f"{gap:.2f} %, some infeasible"])
    return table(["`rdsa solve` in 3 s", "Mean gap"], rows)


def beside_simanneal(scratch: Path) -> str:
    example, steps = runpy.run_path(str(_EXAMPLES / "flow_shop.py")), simanneal.Annealer.steps

    def speeds(jobs: int, machines: int, copying: str) -> str:
        class Shop(example["FlowShop"], simanneal.Annealer):
            copy_strategy, updates = copying, 0

        times = example["setup"](generated.flow_shop(scratch, jobs, machines, 0)).times
        problem, theirs = object_problem(Shop(times, 0.5), maximise=False), Shop(times, 0.5)
        random.seed(0)
        theirs.set_schedule({"tmax": 20.0, "tmin": 1.0, "steps": steps, "updates": 0})

        def in_the_engines_loop() -> None:
            with mock.patch.object(walk, "MakesOwnMoves", type("Nothing", (), {})):
                rdsa.anneal(problem, rdsa.Budget(evaluations=steps), 0)

        rivals = {
            "ours": lambda: seconds_of(lambda: rdsa.anneal(problem, rdsa.Budget(evaluations=steps), 0)),
            "theirs": lambda: seconds_of(theirs.anneal),
            "one loop": lambda: seconds_of(in_the_engines_loop),
        }
        found = in_turns(rivals, 5)
        return f"{found['theirs'] / found['ours']:.2f}× ({found['theirs'] / found['one loop']:.2f}×)"

    strategies = ("deepcopy", "slice", "method")
    rows = [
        [f"{jobs} jobs on {machines} machines", *(speeds(jobs, machines, copying) for copying in strategies)]
        for jobs, machines in ((20, 5), (6, 2))
    ]
    return table(["Flow shop", *(f"`{copying}`" for copying in strategies)], rows)


_TWO_SOLVES = """
import random, time, rdsa

class Dial:
    state = [0]
    def move(self):
        self.state[0] += random.choice([-1, 1])
    def energy(self):
        return abs(self.state[0] - 42)

for _ in range(2):
    began = time.perf_counter()
    rdsa.solve(Dial(), time_limit=1)
    print(time.perf_counter() - began)
"""


def solve_from_python(_: Path) -> str:
    calls = [launch(_TWO_SOLVES, program=[sys.executable, "-c"]).output.split() for _ in range(6)][1:]
    first, second = np.median(np.array(calls, dtype=float), axis=0)
    return table(["First call", "Second call"], [[f"{first:.2f}×", f"{second:.2f}×"]])
