import csv
from collections import Counter

import numpy as np
import pytest

from problems.sequencing import Weights, benchmark_demand
from problems.sequencing.benchmarks import benchmarks, shipped_rows
from problems.sequencing.exact.optima import shipped_answer
from problems.sequencing.exact.solver import improve
from tests.support import sequences
from tests.support.paths import REFERENCE, needs_reference


def test_there_are_three_groups_of_nine_and_the_added_six_are_marked():
    assert Counter((it.group, sum(it.demand)) for it in benchmarks().values()) == {
        ("I", 20): 9,
        ("II", 100): 9,
        ("III", 500): 9,
    }
    assert [name for name, it in benchmarks().items() if it.origin == "added"] == [f"III-{n}" for n in range(4, 10)]


@pytest.mark.parametrize("name", benchmarks())
def test_a_shipped_result_is_what_its_sequence_costs_and_what_the_solver_finds(name):
    demand, row = benchmark_demand(name), shipped_rows("optima.csv")[name]
    shipped = shipped_answer(demand, Weights())
    assert tuple(np.bincount(shipped.sequence)) == demand
    assert sequences.energy(demand, shipped.sequence, Weights()) == pytest.approx(float(row["energy"]), abs=1e-4)
    *_, found = improve(demand, max_width=1024 if name == "III-8" else None)
    assert found.proven == shipped.proven == (name != "III-8")
    assert found.lower_bound - 1e-6 <= shipped.lower_bound <= shipped.energy <= found.energy + 1e-6


def test_other_weights_have_no_shipped_result():
    assert shipped_answer(benchmark_demand("I-1"), Weights(1, 14)) is None


@needs_reference
def test_demands_and_optima_agree_with_a_separate_solver():
    rows = list(csv.DictReader((REFERENCE / "benchmark_problems.csv").read_text().splitlines()))
    assert [row["problem"] for row in rows] == list(benchmarks())
    for row in rows:
        assert tuple(map(int, row["demand"].split())) == benchmark_demand(row["problem"])
        ours = shipped_answer(benchmark_demand(row["problem"]), Weights())
        assert float(row["lower_bound"]) - 1e-4 <= ours.lower_bound <= ours.energy <= float(row["best_energy"]) + 1e-4
