"""A designed algorithm against its baselines: summaries by problem and by group, and paired tests."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from orchestration.compare.cube import Floats, cube
from orchestration.plan.records import ProblemRecord, ReferenceRecord
from problems.display import gap_percent

ALL, HELD_OUT = "all", "held out"
# With fewer problems than this, a signed-rank test cannot reach 5 %, so single runs are paired in a t-test instead.
_FEWEST_PROBLEMS = 6


class Comparison:
    def __init__(
        self,
        runs: pl.DataFrame,
        algorithms: Sequence[str],
        problems: Sequence[ProblemRecord],
        tuning: Sequence[ProblemRecord],
        references: Mapping[str, ReferenceRecord],
        confidence: float,
        response: str = "energy",
    ) -> None:
        """The first of `algorithms` is the designed one."""
        self.algorithms = algorithms
        self.problems, self.references, self.confidence = problems, references, confidence
        names = [problem.name for problem in problems]
        energy, evaluations, self._start = (
            cube(runs, column, names, "algorithm", algorithms) for column in (response, "evaluations", "start_energy")
        )
        self.values = {"energy": energy, "evaluations": evaluations}
        seen = {problem.content for problem in tuning}
        self.held_out = [problem.content not in seen for problem in problems]

    def by_problem(self) -> pl.DataFrame:
        rows = []
        for place, problem in enumerate(self.problems):
            reference = self.references.get(problem.name)
            about: dict[str, Any] = {"group": problem.group, "origin": problem.origin, "held_out": self.held_out[place]}
            about |= {"reference": reference and reference.energy, "reference_kind": reference and reference.kind}
            for index, algorithm in enumerate(self.algorithms):
                rows.append({"problem": problem.name, "algorithm": algorithm} | self._summary([place], index) | about)
        return _frame(rows, group=pl.String, reference=pl.Float64, reference_kind=pl.String)

    def by_group(self) -> pl.DataFrame:
        rows = [
            {"group": name, "algorithm": algorithm, "problems": len(places)} | self._summary(places, index)
            for name, places in self._groups().items()
            for index, algorithm in enumerate(self.algorithms)
        ]
        return _frame(rows)

    def paired(self) -> pl.DataFrame:
        """Differences are the designed algorithm less the baseline, so negative ones favour it."""
        rows = [
            {"group": name, "baseline": baseline, "response": response} | self._test(places, response, index)
            for name, places in self._groups().items()
            for index, baseline in list(enumerate(self.algorithms))[1:]
            for response in self.values
        ]
        return _frame(rows)

    def _groups(self) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for place, problem in enumerate(self.problems):
            if problem.group:
                groups.setdefault(problem.group + (" (added)" if problem.origin == "added" else ""), []).append(place)
        everything = list(range(len(self.problems)))
        for origin, title in (("paper", "paper's"), ("added", "added")):
            if places := [place for place in everything if self.problems[place].origin == origin]:
                groups[f"{title} {len(places)}"] = places
        if any(self.held_out):
            groups[HELD_OUT] = [place for place in everything if self.held_out[place]]
        return groups | {ALL: everything}

    def _summary(self, places: list[int], algorithm: int) -> dict[str, Any]:
        """Over several problems: the means of their means, bests and gaps, and their pooled standard deviation."""
        summary: dict[str, Any] = {}
        for response, values in self.values.items():
            runs = values[places, algorithm]
            low, high = self._interval(runs.mean(axis=0))
            sd = np.sqrt(runs.var(axis=1, ddof=1).mean()) if runs.shape[1] > 1 else None
            found = {"mean": runs.mean(), "sd": sd, "best": runs.min(axis=1).mean(), "ci_low": low, "ci_high": high}
            summary |= {f"{response}_{name}": value for name, value in found.items()}
        gaps = [self._gap(place, self.values["energy"][place, algorithm].mean()) for place in places]
        return summary | {"gap_percent": None if None in gaps else float(np.mean(np.array(gaps)))}

    def _gap(self, place: int, energy: float) -> float | None:
        reference = self.references.get(self.problems[place].name)
        return gap_percent(energy, reference.energy) if reference else None

    def _interval(self, sample: Floats) -> tuple[float | None, float | None]:
        from scipy.special import stdtrit

        if len(sample) < 2:
            return None, None
        margin = stdtrit(len(sample) - 1, (1 + self.confidence) / 2) * sample.std(ddof=1) / np.sqrt(len(sample))
        return sample.mean() - margin, sample.mean() + margin

    def _test(self, places: list[int], response: str, baseline: int) -> dict[str, Any]:
        from scipy.stats import rankdata

        values = self.values[response][places]
        size = values[:, baseline].mean(axis=1)
        if response == "energy":
            # A percentage of zero or of a negative energy means nothing, so the range from start to best stands in.
            span = self._start[places].mean(axis=(1, 2)) - values.min(axis=(1, 2))
            size = np.where(values.min(axis=(1, 2)) > 0, size, span)
        percent = (100 * (values[:, 0] - values[:, baseline]) / np.where(size > 0, size, 1)[:, None]).round(10)

        # A problem is won or lost when the interval of its paired differences lies on one side of zero.
        intervals = [self._interval(differences) for differences in percent]
        wins = sum(bool(high is not None and high < 0) for _, high in intervals)
        losses = sum(bool(low is not None and low > 0) for low, _ in intervals)
        by_problem = len(places) >= _FEWEST_PROBLEMS
        pairs = percent.mean(axis=1) if by_problem else percent.ravel()
        unequal = pairs[pairs != 0]
        ranks = rankdata(np.abs(unequal))
        low, high = self._interval(pairs)
        return {
            "paired_by": "problem" if by_problem else "run",
            "pairs": len(pairs),
            "mean_percent": pairs.mean(),
            "ci_low": low,
            "ci_high": high,
            "p": _signed_rank_p(unequal) if by_problem else _t_test_p(pairs),
            "rank_biserial": ranks @ np.sign(unequal) / ranks.sum() if len(unequal) else 0.0,
            "wins": wins,
            "ties": len(places) - wins - losses,
            "losses": losses,
        }


def _signed_rank_p(unequal: Floats) -> float:
    from scipy.stats import wilcoxon

    # SciPy's own choice for tied ranks is a permutation test that takes seconds.
    method = "exact" if len(set(np.abs(unequal))) == len(unequal) <= 50 else "asymptotic"
    return float(wilcoxon(unequal, method=method).pvalue) if len(unequal) else 1.0


def _t_test_p(pairs: Floats) -> float:
    from scipy.special import stdtr

    if len(pairs) < 2 or not pairs.any():
        return 1.0
    error = pairs.std(ddof=1) / np.sqrt(len(pairs))
    return float(2 * stdtr(len(pairs) - 1, -abs(pairs.mean()) / error)) if error else 0.0


def paired_test(paired: pl.DataFrame, group: str, baseline: str, response: str = "energy") -> dict[str, Any]:
    return paired.filter(group=group, baseline=baseline, response=response).row(0, named=True)


def sign_of(test: dict[str, Any], confidence: float) -> int:
    """−1 where the designed algorithm is better, +1 where it is worse, and 0 where the test cannot tell."""
    if test["p"] >= 1 - confidence or test["rank_biserial"] * test["mean_percent"] <= 0:
        return 0
    return 1 if test["rank_biserial"] > 0 else -1


def problems_in(test: dict[str, Any]) -> int:
    return int(test["wins"] + test["ties"] + test["losses"])


def _frame(rows: list[dict[str, Any]], **types: Any) -> pl.DataFrame:
    frame = pl.DataFrame(rows, schema_overrides=types, infer_schema_length=None)
    return frame.with_columns(pl.col(pl.Null).cast(pl.Float64))


def traces(runs: pl.DataFrame) -> pl.DataFrame:
    """The first replicate's temperature and energy along each compared run, a row a point."""
    traced = runs.filter(pl.col("trace").is_not_null()).sort("problem", "algorithm")
    return traced.select("problem", "algorithm", "trace").explode("trace").unnest("trace")
