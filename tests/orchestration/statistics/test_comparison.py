import polars as pl
import pytest
from scipy.stats import ttest_1samp

from orchestration.plan.records import ProblemRecord
from orchestration.statistics.comparison import Comparison
from orchestration.study.analysis.findings import certainty, robustness
from orchestration.study.analysis.verdict import verdict
from orchestration.study.steps import ALGORITHMS


def comparison(margins, level=100.0):
    """On each problem RD-SA ends `margin` above both baselines, with half of MF-SA's evaluations."""
    problems = [
        ProblemRecord(name=f"p{n}", family="user", content=str(n), size=1, neighbours=1, group=None, origin="user")
        for n in range(len(margins))
    ]
    rows = [
        (problem.name, algorithm, replicate, level + noise + margin * (algorithm == "RD-SA"), level + 50, evaluations)
        for problem, margin in zip(problems, margins, strict=True)
        for algorithm, evaluations in (("RD-SA", 500), ("MF-SA", 1000), ("MF-SA-equal", 500))
        for replicate, noise in enumerate((-1, 0, 1), 1)
    ]
    columns = ["problem", "algorithm", "replicate", "energy", "start_energy", "evaluations"]
    return Comparison(pl.DataFrame(rows, schema=columns, orient="row"), ALGORITHMS, problems, [], {}, 0.95)


def test_a_summary_worked_out_by_hand():
    row = comparison([-10]).by_problem().row(0, named=True)
    assert (row["energy_mean"], row["energy_sd"], row["energy_best"]) == (90, 1, 89)
    assert row["energy_ci_high"] == pytest.approx(90 + 4.3027 / 3**0.5, abs=1e-3)


def test_the_paired_test_worked_out_by_hand():
    paired = comparison([1, -2, -3, -4, -5, -6, -7, 0]).paired()
    test = paired.filter(group="all", baseline="MF-SA", response="energy").row(0, named=True)
    assert (test["wins"], test["ties"], test["losses"]) == (6, 1, 1)
    assert test["mean_percent"] == -26 / 8
    assert test["p"] == 2 * 2 / 2**7  # two of the 128 patterns of signs have a positive rank sum of 1 or less
    assert test["rank_biserial"] == (1 - 27) / 28


@pytest.mark.parametrize(("margins", "expected"), [([5], 0.0), ([0], 1.0), ([1, 3], ttest_1samp([1, 3] * 3, 0).pvalue)])
def test_with_few_problems_runs_are_paired_so_that_p_agrees_with_the_interval(margins, expected):
    test = comparison(margins).paired().filter(group="all", baseline="MF-SA", response="energy").row(0, named=True)
    assert (test["paired_by"], test["p"]) == ("run", pytest.approx(expected))
    assert (test["p"] < 0.05) == (test["ci_low"] > 0)


def test_the_runners_up_are_those_that_win_resamples():
    selection = pl.DataFrame({"design": list("abcde"), "win_share": [0.5, 0.0, 0.0, 0.2, 0.3]})
    assert certainty(selection, 100, 10).endswith("replicates. The other wins go to e (30 %), d (20 %).")
    assert "only 2 replicates" in certainty(selection, 100, 2)


@pytest.mark.parametrize("level", [100.0, 0.0, -100.0])
@pytest.mark.parametrize(
    ("margins", "outcome", "held"),
    [
        ([-1, -2, -3, -4, -5, -6], "beats", "the design held up: at equal effort it is better"),
        ([1, 2, 3, 4, 5, 6], "loses to", "did not hold up"),
        ([1, -2, 3, -4, 5, -6], "does not clearly differ from", "unclear whether"),
    ],
)
def test_the_sentence_falls_whichever_way_the_runs_do(margins, outcome, held, level):
    compared = comparison(margins, level)
    tables = {"paired_tests": compared.paired(), "comparison_groups": compared.by_group()}
    said = verdict(tables | {"comparison": compared.by_problem()}, compared, {}, {})
    assert said.startswith("At equal effort, the designed annealer")
    assert f"RD-SA {outcome} MF-SA on quality" in said
    assert "beats it on effort (-50.0 % evaluations)" in said
    assert held in robustness(compared.paired(), "MF-SA-equal", 0.95)
