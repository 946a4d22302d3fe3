import csv
import json
import signal
from collections import Counter

import numpy as np
import openpyxl
import pytest

from orchestration import open_study
from orchestration.algorithms.designs import TUNED
from orchestration.config.algorithm import read_annealer
from problems.families import families
from problems.sequencing import Weights, benchmark_demand, sequencing_problem
from sa_engine import anneal
from scripts import generated
from tests.support import sequences
from tests.support.command import Driver, rdsa, refusal, solved
from tests.support.paths import REFERENCE, needs_reference

NAMES = {"=1+1": 3, "007": 2, "쏘나타": 2, "NA": 1}


@pytest.fixture
def demand(tmp_path):
    (path := tmp_path / "오늘 (1).csv").write_text("".join(f"{name},{units}\n" for name, units in NAMES.items()))
    return path


def test_a_demand_is_solved_to_its_optimum_by_name(demand):
    answer, units = solved(demand, "objective.setup_weight=1"), list(NAMES.values())
    assert answer["sequence"] == [list(NAMES)[model] for model in answer["solution"]]
    assert Counter(answer["sequence"]) == NAMES
    assert answer["proven"]
    assert answer["energy"] == answer["lower_bound"] == pytest.approx(sequences.dynamic_optimum(units, Weights(1, 1)))
    assert answer["usage"] == pytest.approx(sequences.usage(units, answer["solution"]))
    assert answer["setups"] == sequences.setups(answer["solution"])


@pytest.mark.parametrize("solver", ["auto", "exact", "anneal"])
def test_one_model_alone_is_a_demand(tmp_path, solver):
    (tmp_path / "one.csv").write_text("A,4\n")
    assert (
        "Sequence: A ×4\n\nEnergy 14.2755: usage 0, setups 1. Proven"
        in rdsa("solve", "one.csv", f"solver={solver}").out
    )


def test_even_no_time_gives_a_whole_sequence_and_a_valid_bound():
    answer = solved("III-3", "solver=exact", "time_limit=1e-9")
    assert tuple(np.bincount(answer["solution"])) == benchmark_demand("III-3")
    assert answer["lower_bound"] <= solved("III-3")["energy"] <= answer["energy"]


@pytest.mark.filterwarnings("ignore:The confirmation disagrees")
def test_annealing_uses_the_rd_sa_of_the_named_study_or_of_the_named_config(small_study, paper_study):
    problem, once = sequencing_problem(benchmark_demand("II-6")), ["II-6", "solver=anneal", "restarts=1"]
    own, default = (anneal(problem, open_study(it).rd_sa, 0).solution.tolist() for it in (small_study, paper_study))
    assert solved(*once, "--study", small_study)["solution"] == own
    assert solved(*once, "annealer.sequencing.relative=false")["solution"] == default != own


@pytest.mark.parametrize("solver", ["auto", "anneal"])
def test_ctrl_c_returns_the_best_so_far(tmp_path, solver):
    (tmp_path / "month.csv").write_text("".join(f"M{model},{100 + 7 * model}\n" for model in range(20)))
    with Driver("solve", "month.csv", "--json", "time_limit=3000", f"solver={solver}") as driver:
        driver.until(lambda: "Solving" in driver.messages())
        driver.process.send_signal(signal.SIGINT)
        answer = json.loads(driver.finish().out)
    assert np.bincount(answer["solution"]).tolist() == answer["demand"]
    assert answer["lower_bound"] <= answer["energy"]


def test_the_tradeoff_holds_the_brute_force_optimum_of_every_weight(demand):
    rows, units = solved(demand, "--tradeoff")["tradeoff"], list(NAMES.values())
    for weight in (0, 0.1, 0.3, 0.7, 1.5, 4, 50):
        [row] = [it for it in rows if it["weight_from"] is not None and it["weight_from"] <= weight][:1]
        assert row["usage"] + weight * row["setups"] == pytest.approx(
            sequences.dynamic_optimum(units, Weights(1, weight))
        )
        assert sequences.setups(row["sequence"]) == row["setups"]


def test_names_stay_text_in_csv_and_xlsx(demand, tmp_path):
    sequence = solved(demand, "--out", "plan.csv")["sequence"]
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [row["model"] for row in rows] == [name.replace("=", "'=") for name in sequence]
    solved(demand, "--out", "plan.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in sequence]


def test_a_name_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "a.csv").write_text("\x1b[2J[bold]A,2\nB,1\n")
    assert "\\x1b[2J[bold]A" in rdsa("solve", "a.csv").out


def test_mistakes_are_refused_before_the_search(demand, tmp_path):
    (tmp_path / "a.dat").write_text("1 1 1")
    (tmp_path / "year.csv").write_text("A,900000\nB,5\n")
    assert "would overwrite the input" in refusal("solve", demand, "--out", demand)
    assert ".csv, .xlsx, .html" in refusal("solve", demand, "--out", "plan.pdf")
    assert "cannot write" in refusal("solve", demand, "--out", "a.dat/plan.csv")
    assert "time_limit=0" in refusal("solve", demand, "time_limit=0")
    assert "neither a file nor a benchmark" in refusal("solve", "IV-1")
    assert "not for a qap problem" in refusal("solve", "a.dat", "solver=exact")
    assert "the limit is 16,000" in refusal("solve", "year.csv")


@needs_reference
@pytest.mark.parametrize("name", ["qaplib/nug30.dat", "qaplib/bur26a.dat", "tsplib/berlin52.tsp", "tsplib/kroA100.tsp"])
def test_library_instances_end_within_one_percent_of_the_best_known(name):
    assert 0 <= solved(REFERENCE / name, "restarts=8", "time_limit=3000")["gap_percent"] < 1


@pytest.mark.parametrize("family", families())
def test_each_family_has_a_tuned_annealer(family):
    assert {read_annealer(file).family for file in [TUNED / f"{family}.yaml", *TUNED.glob(f"{family}-*")]} == {family}


def test_the_answer_of_a_number_of_restarts_does_not_depend_on_the_cores(tmp_path):
    path = generated.cities(tmp_path, "clustered", 60, 0)
    assert solved(path, "restarts=3", "cpus=1") == solved(path, "restarts=3")


def test_tours_and_assignments_are_written_as_their_libraries_read_them(tmp_path):
    for path, ending in (
        (generated.cities(tmp_path, "uniform", 20, 0), ".opt.tour"),
        (generated.assignment(tmp_path, "skewed", 9, 0), ".sln"),
    ):
        first = solved(path, "time_limit=0.1", "--out", path.with_suffix(ending))
        assert solved(path, "time_limit=0.1")["best_known"] == first["energy"]
