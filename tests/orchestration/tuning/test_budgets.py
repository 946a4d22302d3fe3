"""`rdsa tune` with a range of budgets or a total effort, and the use of a design at another budget."""

import json
import shutil
import warnings

import polars as pl
import pytest
import rdsa as api
import yaml

from problems.sequencing import sequencing_problem
from sa_engine import Budget, InputError
from tests.support.command import SERIAL, all_runs, assert_same_runs, rdsa, refusal, solved, table
from tests.support.paths import DATA

RANGE = ["problem=II-6", "problem.test=[II-5]", "budget.evaluations=[200,3200]", "runs=90", "compare.changes=0"]
TARGET = """
SPACE = {"x": {"low": 0.0, "high": 1.0, "default": 0.0}}

def run(instance, seed, budget, x):
    assert isinstance(budget, int)
    return 1 / budget + (x - (0.3 if budget < 16 else 0.7)) ** 2
"""
WITH_EFFORT = ["--target", "target.py", "budget.evaluations=16", SERIAL]


@pytest.fixture
def ranged(built_once):
    return built_once("range", lambda folder: rdsa("tune", "--out", folder, SERIAL, *RANGE))


@pytest.fixture
def target(tmp_path):
    (tmp_path / "target.py").write_text(TARGET)


@pytest.fixture
def rule(tmp_path):
    """An annealer whose designs for 100, 1,000 and 10,000 evaluations can be told apart by their answers."""

    def design(evaluations, factor, batch):
        return {
            "budget": {"evaluations": evaluations},
            "parameters": {"move": "runs", "start": "batches", "batch": batch},
            "relative": False,
            "initial": {"scheme": "surveyed", "factor": factor},
            "chain": {"scheme": "budget_share"},
            "cooling": {"scheme": "budget_geometric"},
            "stopping": {"scheme": "budget"},
        }

    short, middle, long = design(100, 0.1, 0.5), design(1000, 2.0, 1.0), design(10_000, 9.0, 2.0)
    for name, values in {"rule": long | {"shorter": [short, middle]}, "middle": middle, "long": long}.items():
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(values))
    return tmp_path / "rule.yaml"


def test_a_range_gets_a_design_and_a_comparison_at_each_budget(ranged):
    runs = all_runs(ranged)
    assert (runs["evaluations"] <= runs["budget"]).all()
    assert len(runs.filter(stage="search")) <= 90
    best = json.loads((ranged / "best.json").read_text())
    assert [it["budget"] for it in best["budgets"]] == [200, 800, 3200] == table(ranged, "budgets")["budget"].to_list()
    for entry in best["budgets"]:
        design = api.load_annealer(ranged / "annealer.yaml", Budget(evaluations=entry["budget"]))
        assert design.parameters.items() <= entry["recommended"].items()
        assert design.schedule.acceptance.key == entry["recommended"]["acceptance"]
    assert api.open_study(ranged).annealer.files() == {"annealer.yaml": (ranged / "annealer.yaml").read_bytes()}
    assert "Quality against budget" in (ranged / "report.html").read_text()


def test_the_table_of_budgets_is_what_the_compared_runs_show(ranged):
    compared = all_runs(ranged).filter(pl.col("stage") != "search")
    size = compared.filter(algorithm="tuned")["energy"].mean()
    for row in table(ranged, "budgets").rows(named=True):
        for name in ("tuned", "default"):
            own = compared.filter(pl.col("algorithm").str.starts_with(name), budget=row["budget"])["energy"]
            assert row[name] == pytest.approx(100 * (own.mean() - compared["energy"].min()) / size)
        assert (row["recommended"] == "tuned") == (row["ci_high"] < 0)


def test_a_range_resumes_and_replays(ranged, tmp_path):
    copy = shutil.copytree(ranged, tmp_path / "copy")
    for step in ("round-02", "shorter"):
        shutil.rmtree(copy / "runs" / step)
    rdsa("tune", "--out", copy, SERIAL, *RANGE)
    assert_same_runs(copy, ranged)
    stored = all_runs(ranged).filter(algorithm="tuned at 200", replicate=2)["energy"].item()
    assert api.replay(ranged, "shorter/II-5/tuned at 200/2")["energy"] == stored


def test_an_effort_is_kept_to_and_gives_the_same_search_on_ray(tmp_path):
    settings = ["problem=I-6", "budget.evaluations=800", "effort=2e4", "compare.changes=0"]
    rdsa("tune", "--out", "serial", SERIAL, *settings)
    rdsa("tune", "--out", "ray", "executor=local", *settings)
    assert_same_runs(tmp_path / "ray", tmp_path / "serial")
    searched = all_runs(tmp_path / "serial").filter(stage="search")
    assert set(searched["budget"]) == {50, 200, 800}
    assert 0.9 * 2e4 < searched["budget"].sum() <= 2e4
    short = searched.filter(budget=50).row(0, named=True)
    assert api.replay("serial", f"search/I-6/{short['condition']}/{short['replicate']}")["energy"] == short["energy"]


def test_a_target_is_given_its_budget_and_is_not_misled_by_short_runs_and_its_effort_may_rise(target, tmp_path):
    rdsa("tune", "--out", "out", *WITH_EFFORT, "effort=320")
    assert "effort: 320 → 160" in refusal("tune", "--out", "out", *WITH_EFFORT, "effort=160")
    assert "effort" in refusal("tune", "--out", "out", *WITH_EFFORT, "runs=100")
    rdsa("tune", "--out", "out", *WITH_EFFORT, "effort=800")
    search = api.open_study("out")
    assert search.recommended["x"] == pytest.approx(0.7, abs=0.05)
    runs = search.runs.filter(stage="search").collect()
    assert 700 < runs["budget"].sum() <= 800
    assert runs.filter(round=runs["round"].max())["budget"].unique().to_list() == [16]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["budget.evaluations=[1000,10]"], "the lower end first"),
        (["budget.evaluations=[10,100,1000]"], "a range is [LOW,HIGH]"),
        (["budget.seconds=[0,1]"], "budget.seconds"),
        (["effort=1e7", "runs=100"], "effort takes the place of runs"),
        (["effort=60"], "effort counts evaluations"),
        (["budget.seconds=[1,2]", "max_time=100"], "max_time is for runs of one budget"),
        (["budget.evaluations=[10,1e9]", "runs=12"], "runs must be at least 60"),
        (["--target", "target.py", "effort=100"], "effort needs budget"),
        (["--target", "target.py", "budget.evaluations=[1,9]", "space.budget=[1,2]"], "in neither space nor"),
    ],
)
def test_a_mistake_is_refused_by_name(target, settings, message):
    assert message in refusal("tune", "--out", "out", *settings)


def test_from_python_a_range_is_a_pair_of_budgets():
    search = api.tune(
        "out",
        target=lambda instance, seed, budget, x: abs(x - budget),
        space={"x": [0, 1, 4]},
        budget=(Budget(evaluations=1), Budget(evaluations=4)),
        runs=40,
        executor="serial",
    )
    best = json.loads((search.folder / "best.json").read_text())
    assert [it["recommended"] for it in best["budgets"]] == [{"x": 1}, {"x": 4}]
    with pytest.raises(InputError, match="all in evaluations or all in seconds"):
        api.tune("other", budget=(Budget(evaluations=1), Budget(seconds=4)))


def test_solve_and_anneal_take_the_design_whose_budget_is_nearest(rule):
    def answer(file):
        return solved("II-6", "--annealer", file, "budget.evaluations=2000")

    assert answer(rule) == answer("middle.yaml") != answer("long.yaml")
    problem, budget = sequencing_problem([9, 7, 5, 4]), Budget(evaluations=2000)
    by_rule = api.anneal(problem, api.load_annealer(rule), 1, budget=budget)
    by_middle = api.anneal(problem, api.load_annealer("middle.yaml", budget).schedule, 1)
    assert (by_rule.initial_temperature, by_rule.evaluations) == (by_middle.initial_temperature, 2000)
    with pytest.raises(InputError, match="give its budget in that unit"):
        api.load_annealer(rule, Budget(seconds=1))


def test_under_a_time_limit_the_design_is_chosen_by_the_problems_speed(rule, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import random, time\n"
        "class Dial:\n"
        "    def __init__(self, batch): self.state, self.batch = [0], batch\n"
        "    def move(self): time.sleep(0.002); self.state[0] = random.randrange(2)\n"
        "    def energy(self): return self.batch + self.state[0]\n"
        "def setup(move='', start='', batch=0.0): return Dial(batch)\n"
    )
    assert solved("slow.py", "--annealer", rule, "time_limit=0.3", "cpus=1")["energy"] == 0.5


@pytest.mark.parametrize(
    ("evaluations", "warning"), [(19, "5 times shorter"), (20, None), (50_000, None), (10**6, "100 times longer")]
)
def test_a_design_that_is_used_far_from_its_budgets_gets_a_warning(rule, evaluations, warning):
    told = solved("II-6", "--annealer", rule, f"budget.evaluations={evaluations}").get("warnings", [])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        api.load_annealer(rule, Budget(evaluations=evaluations))
    assert told == [str(it.message) for it in caught]
    assert [warning in it for it in told] == ([True] if warning else [])


def test_a_design_for_one_budget_gets_the_warning_under_a_time_limit_too(rule):
    [warning] = solved("III-8", "--annealer", "middle.yaml", "solver=anneal", "time_limit=0.3")["warnings"]
    assert "tuned for runs of 1,000 evaluations" in warning


def test_shorter_designs_out_of_order_are_refused(rule):
    values = yaml.safe_load(rule.read_text())
    rule.write_text(yaml.safe_dump(values | {"shorter": values["shorter"][::-1]}))
    assert "must rise" in refusal("solve", "II-6", "--annealer", rule)


def test_a_search_of_an_earlier_format_shows_its_runs_budget_too():
    assert api.open_study(DATA / "search-v2").runs.collect()["budget"].unique().to_list() == [300]
