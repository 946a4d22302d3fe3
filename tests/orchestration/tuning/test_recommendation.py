"""What `rdsa tune` recommends and says, for targets whose truth is known."""

import json
import random
import shutil

import pytest
import rdsa

from tests.support.command import solved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNIT = {"x": {"low": 0, "high": 1}}
SWITCH = {"on": [False, True]}


def tuned(target, space, **settings):
    return rdsa.tune(None, target=target, space=space, executor="serial", **settings)


def with_disasters(_, seed, x=0.0):
    draw = random.Random(f"{seed}{x}")
    return 1000 if draw.random() < 0.04 * x else 10 - 5 * x + draw.gauss(0, 0.2)


def test_rare_disasters_count_in_full_unless_the_aim_is_the_median():
    with pytest.warns(UserWarning, match="rare, very bad runs.*gave 1000"):
        search = tuned(with_disasters, UNIT, runs=300)
    assert search.recommended == {"x": 0.0}
    assert "helped" not in search.verdict
    by_median = tuned(with_disasters, UNIT, runs=100, aim="median")
    assert by_median.recommended["x"] > 0.9
    assert "median cost (aim=median)" in by_median.verdict


def test_a_weakness_on_one_instance_in_ten_is_found():
    def cost(number, seed, x=0.2):
        return 100 - 10 * x + (number % 10 == 0) * 2000 * max(0, x - 0.6) + seed % 100 / 100

    search = tuned(cost, UNIT, problem=range(100), runs=300)
    assert 0.4 < search.recommended["x"] < 0.61
    assert "only new seeds on these 100 instances" in search.verdict
    assert len(search.runs.filter(stage="compare").collect()) == 400


def seconds(number, seed, on=False):
    usual, changed = (1000, 1400) if number % 8 == 0 else (0.2, 0.1)
    return (changed if on else usual) * (1 + seed % 10 / 1000)


def test_the_search_follows_its_aim_and_says_where_another_disagrees():
    instances = {"problem": range(8), "test": range(8, 16), "runs": 100}
    relative, plain = (tuned(seconds, SWITCH, aim=aim, **instances) for aim in ("relative", "mean"))
    assert (relative.recommended, plain.recommended) == ({"on": True}, {"on": False})
    assert "covers new instances" in relative.verdict
    assert "The aims disagree: its plain mean cost is 39.9 % above" in relative.verdict
    assert "The aims disagree: by aim=relative" in plain.verdict


@pytest.mark.parametrize(("aim", "wanted"), [("mean", 1), ("q90", 0), ("robust", 0)])
def test_scatter_is_weighed_as_the_aim_says(aim, wanted):
    def cost(number, _, x=0.5):
        return 10 - 1.5 * x + 8 * x**0.5 * (-1) ** number

    assert tuned(cost, UNIT, problem=range(4), runs=100, aim=aim).recommended["x"] == pytest.approx(wanted, abs=0.15)


def test_a_winner_that_loses_the_comparison_is_not_recommended():
    search = tuned(
        lambda number, _, x=0.0: 10 + (5 if number > 3 else -1) * x, UNIT, problem=range(4), test=[7, 8], runs=40
    )
    best = json.loads((search.folder / "best.json").read_text())
    assert best["recommended"] == search.recommended == {"x": 0.0}
    assert best["parameters"]["x"] > 0.9
    page = (search.folder / "report.html").read_text()
    assert page.index("Keep the default: x") < page.index("Tuning gained nothing")
    assert not [word for word in (">energy", " energy", "biserial") if word in page]


def test_solve_and_the_annealers_file_follow_the_recommendation(small_search, tmp_path, monkeypatch):
    from orchestration.tuning.verdict import stored

    search = shutil.copytree(small_search, tmp_path / "lost")
    once = ["II-6", "solver=anneal", "restarts=1"]
    assert solved(*once, "--study", search) != solved(*once)
    monkeypatch.setattr(stored, "ALGORITHMS", stored.ALGORITHMS[::-1])
    assert solved(*once, "--study", search) == solved(*once)
    rdsa.aggregate(search)
    assert rdsa.load_annealer(search / "annealer.yaml").schedule == rdsa.Schedule.default(rdsa.Budget(evaluations=1000))


@pytest.mark.parametrize("default", [0, None, float("inf"), ()])
def test_a_default_outside_the_space_is_run_as_it_is(default):
    def cost(_, seed, penalty=default):
        return 10 if penalty == default else 20 + abs(penalty - 30)

    cost.SPACE = {"penalty": {"low": 1, "high": 100}}
    search = tuned(cost, {}, runs=20)
    assert search.tables["comparison"].filter(algorithm="default")["energy_mean"].item() == 10
    assert cost(None, 0, **search.recommended) == 10


def test_a_huge_cost_marks_a_failure():
    search = tuned(lambda _, seed, x=0.1: 1.7e308 if x > 0.7 else 1 + (x - 0.6) ** 2, UNIT, runs=60)
    assert search.recommended["x"] == pytest.approx(0.6, abs=0.05)
    assert search.tables["failures"]["stop_reason"].to_list() == ["huge"]


def test_robust_refuses_costs_below_zero_and_leaves_the_folder_free():
    call = {"target": lambda _, seed, x=0.1: x - 1, "space": UNIT, "runs": 20, "executor": "serial"}
    with pytest.raises(rdsa.InputError, match="aim=robust needs results of zero or more"):
        rdsa.tune("search", aim="robust", **call)
    assert rdsa.tune("search", aim="q90", **call).recommended["x"] < 0.1
    with pytest.raises(rdsa.InputError, match="aim"):
        rdsa.tune("search", aim="mean", **call)
