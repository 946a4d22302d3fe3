"""Searches with a total effort, and over a range of budgets. Each has the effort of 200 full runs."""

from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from orchestration.processes.host import allowed_cores
from orchestration.tuning.search.next_round import winners
from orchestration.tuning.search.planning.ladder import Ladder
from orchestration.tuning.search.planning.settings import SearchSettings
from scripts.benchmarks.measure import table
from scripts.benchmarks.tuning import tuners
from scripts.benchmarks.tuning.searching import history_of
from scripts.benchmarks.tuning.task import LARGER_PROBLEMS, TUNING, Task

RUNS, SEEDS = 200, range(10)
DIVISORS = (100, 10, 1)  # of the full budget: the ends and the middle of the range
Entry = tuple[str, str, int]  # a problem, a way to tune and a seed
Gaps = Mapping[Entry, list[float]]


def _with_effort(task: Task, seed: int) -> list[float]:
    full = task.kind.evaluations
    settings = SearchSettings(task.space, TUNING, RUNS, None, seed, ladder=Ladder.of(full, full, counts_effort=True))
    return [task.score(design) for design in winners(settings, history_of(settings, task.stand_in))]


def _over_the_range(task: Task, seed: int) -> list[float]:
    full = task.kind.evaluations
    ladder = Ladder.of(full // DIVISORS[0], full, counts_effort=True)
    settings = SearchSettings(task.space, TUNING, RUNS, None, seed, ladder=ladder)
    designs = dict(zip(ladder.wanted, winners(settings, history_of(settings, task.energy)), strict=True))
    return [task.score(designs[full // divisor], full // divisor) for divisor in DIVISORS]


def _shortened(tuner: Callable, divisor: int, task: Task, seed: int) -> list[float]:
    """Tune on shorter runs, and then use the design at the full budget."""
    budget = task.kind.evaluations // divisor
    return [task.score(tuner(task, RUNS * divisor, seed, budget=budget), made_for=budget)]


def _for_one_budget(divisor: int, task: Task, seed: int) -> list[float]:
    budget = task.kind.evaluations // divisor
    return [task.score(tuners.rdsa(task, RUNS * divisor, seed, budget), budget)]


EFFORT_WAYS = {
    "rdsa, `effort`": _with_effort,
    "rdsa: 1": partial(_shortened, tuners.rdsa, 1),
    "rdsa: 1/4": partial(_shortened, tuners.rdsa, 4),
    "rdsa: 1/16": partial(_shortened, tuners.rdsa, 16),
    "irace: 1": partial(_shortened, tuners.irace, 1),
    "irace: 1/4": partial(_shortened, tuners.irace, 4),
    "Optuna: 4 a trial, 1": partial(_shortened, partial(tuners.tpe, each=4), 1),
    "Optuna: Wilcoxon, 1": partial(_shortened, partial(tuners.tpe, each=None), 1),
    "Optuna: Wilcoxon, 1/4": partial(_shortened, partial(tuners.tpe, each=None), 4),
    "Optuna: Hyperband": lambda task, seed: [task.score(tuners.hyperband(task, RUNS, seed))],
}
RANGE_WAYS = {"range": _over_the_range} | {f"alone {it}": partial(_for_one_budget, it) for it in DIVISORS}


@cache
def _task(problem: str, scratch: Path) -> Task:
    return Task(LARGER_PROBLEMS[problem], Path(mkdtemp(dir=scratch)))


def held_out_gaps(entry: Entry, scratch: Path) -> list[float]:
    problem, way, seed = entry
    return (EFFORT_WAYS | RANGE_WAYS)[way](_task(problem, scratch), seed)


def _measured(ways: Mapping, scratch: Path) -> Gaps:
    entries = [(problem, way, seed) for problem in LARGER_PROBLEMS for way in ways for seed in SEEDS]
    with ProcessPoolExecutor(allowed_cores()) as pool:
        return dict(zip(entries, pool.map(partial(held_out_gaps, scratch=scratch), entries), strict=True))


def _over_seeds(gaps: Gaps, problem: str, way: str, place: int = 0) -> np.ndarray:
    return np.array([gaps[problem, way, seed][place] for seed in SEEDS])


def _cell(gaps: np.ndarray) -> str:
    return f"{gaps.mean():.2f} ± {gaps.std(ddof=1) / len(gaps) ** 0.5:.2f}"


def effort_table(gaps: Gaps, scratch: Path) -> str:
    def at_its_best(problem: str, tuner: str) -> str:
        tried = {way: _over_seeds(gaps, problem, way) for way in EFFORT_WAYS if way.startswith(f"{tuner}: ")}
        best = min(tried, key=lambda way: tried[way].mean())
        return f"{_cell(tried[best])} ({best.partition(': ')[2]})"

    rows = []
    for problem, kind in LARGER_PROBLEMS.items():
        task = _task(problem, scratch)
        ours = _cell(_over_seeds(gaps, problem, "rdsa, `effort`"))
        others = [at_its_best(problem, tuner) for tuner in ("rdsa", "irace", "Optuna")]
        rows.append([problem, f"{kind.evaluations:,}", f"{task.score(task.default):.2f}", ours, *others])
    return table(["Problem", "Budget", "Untuned", "rdsa, `effort`", "rdsa, `runs`", "irace", "Optuna"], rows)


def range_table(gaps: Gaps, scratch: Path) -> str:
    rows = []
    for problem, kind in LARGER_PROBLEMS.items():
        task = _task(problem, scratch)
        for place, divisor in enumerate(DIVISORS):
            budget = kind.evaluations // divisor
            ours, alone = _over_seeds(gaps, problem, "range", place), _over_seeds(gaps, problem, f"alone {divisor}")
            cells = [f"{task.score(task.default, budget):.2f}", _cell(ours), _cell(alone)]
            rows.append([problem, f"{budget:,}", *cells, f"{ours.mean() / alone.mean():.2f}"])
    return table(["Problem", "Budget", "Untuned", "Tuned for the range", "For that budget alone", "Ratio"], rows)


def with_an_effort(scratch: Path) -> str:
    return effort_table(_measured(EFFORT_WAYS, scratch), scratch)


def over_a_range(scratch: Path) -> str:
    return range_table(_measured(RANGE_WAYS, scratch), scratch)
