"""How often a search's verdict is right, on targets whose true costs are known."""

import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orchestration.processes.host import allowed_cores
from orchestration.space.parameter import Parameter
from orchestration.space.space import Space
from orchestration.tuning.schema import usual_replicates
from orchestration.tuning.search.learning.scores import ScoredRuns
from orchestration.tuning.search.next_round import winners
from orchestration.tuning.search.planning.settings import SearchSettings
from orchestration.tuning.verdict.decision import Outcome, decide
from scripts.benchmarks.measure import table
from scripts.benchmarks.tuning.searching import history_of

SEARCHES, RUNS, TUNING, TESTING = 200, 100, 4, (1, 4, 30)
_SPACE = Space({"x": Parameter(low=0, high=1, default=0.0)})


class Truth(NamedTuple):
    """A target whose mean cost is `level` at x = 0, the default, and falls by the share `gain` up to x = 1."""

    gain: float
    draw: Callable[[float, float, np.random.Generator], float]  # a cost, from its mean, from x and from a generator
    spread: float = 0.0  # of the gain, over the instances
    level: float = 100.0


def _normal(mean: float, _: float, rng: np.random.Generator) -> float:
    return mean + 5 * rng.standard_normal()


def _log_normal(mean: float, _: float, rng: np.random.Generator) -> float:
    return mean * math.exp(rng.standard_normal() - 0.5)


def _with_disasters(mean: float, x: float, rng: np.random.Generator) -> float:
    """The usual run looks better as x rises, but up to one in 25 costs a hundred times as much."""
    usual, rate = 100 - 50 * x, 0.04 * x
    return (mean - (1 - rate) * usual) / rate if rng.random() < rate else usual + 2 * rng.standard_normal()


def _count(mean: float, _: float, rng: np.random.Generator) -> float:
    return float(rng.poisson(mean))


TRUTHS = {
    "No effect": Truth(0.0, _normal),
    "A gain of 3 %": Truth(0.03, _normal),
    "A gain of 5 ± 15 % by instance": Truth(0.05, _normal, spread=0.15),
    "A gain of 0 ± 15 % by instance": Truth(0.0, _normal, spread=0.15),
    "Log-normal costs, no effect": Truth(0.0, _log_normal),
    "Log-normal costs, a gain of 40 %": Truth(0.4, _log_normal),
    "Rare disasters behind a seeming gain": Truth(-3.5, _with_disasters),
    "Counts near zero, no effect": Truth(0.0, _count, level=0.5),
    "Counts near zero, a gain of 60 %": Truth(0.6, _count, level=0.5),
}


class Judged(NamedTuple):
    is_covered: bool | None  # None where the default won, so that there is no interval
    is_wrongly_helped: bool
    is_recommended: bool


def judged(truth_name: str, seed: int) -> list[Judged]:
    """One search, and its verdict for each number of test instances."""
    truth, rng = TRUTHS[truth_name], np.random.default_rng([seed, list(TRUTHS).index(truth_name)])
    gains = rng.normal(truth.gain, truth.spread, TUNING + max(TESTING))
    sizes = 10.0 ** rng.integers(3, size=len(gains))

    def cost(design: dict, instance: int, _: int = 0) -> float:
        mean = truth.level * (1 - gains[instance] * design["x"])
        return sizes[instance] * truth.draw(mean, design["x"], rng)

    settings = SearchSettings(_SPACE, TUNING, RUNS, None, seed)
    history = history_of(settings, cost)
    tuned, default = winners(settings, history)[0], _SPACE.completed({})
    rare = ScoredRuns(history, settings).disasters()
    verdicts = []
    for count in TESTING:
        places, replicates = range(TUNING, TUNING + count), range(usual_replicates(RUNS, count, settings.aim))
        costs = np.array([[[cost(it, place) for _ in replicates] for it in (tuned, default)] for place in places])
        decision = decide(settings.aim, costs, 0.95, is_changed=tuned != default, are_held_out=True, disasters=rare)
        claimed = decision.main
        true_percent = -100 * tuned["x"] * (truth.gain if claimed is decision.on_new else gains[places].mean())
        is_covered = claimed.low <= true_percent <= claimed.high if tuned != default else None
        is_wrong = decision.outcome is Outcome.BETTER and true_percent >= 0
        verdicts.append(Judged(is_covered, is_wrong, decision.recommends_winner))
    return verdicts


def measure(_: Path) -> str:
    with ProcessPoolExecutor(allowed_cores()) as pool:
        searches = list(product(TRUTHS, range(SEARCHES)))
        results = dict(zip(searches, pool.map(judged, *zip(*searches, strict=True), chunksize=20), strict=True))
    rows = []
    for name in TRUTHS:
        by_count = list(zip(*(results[name, seed] for seed in range(SEARCHES)), strict=True))
        shares = [
            " / ".join(f"{100 * np.mean([it[field] for it in own if it[field] is not None]):.0f}" for own in by_count)
            for field in range(len(Judged._fields))
        ]
        rows.append([name, *shares])
    return table(["Truth", "Interval covers (%)", '"Helped" is wrong (%)', "Tuned design recommended (%)"], rows)
