from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from problems.sequencing import Weights, benchmark_demand, sequencing_problem
from sa_engine import Schedule, anneal, schemes
from tests.support.designs import design_of
from tests.support.toys import MF_SA


@pytest.fixture(scope="module")
def paper():
    return design_of()


def at_condition(design, condition):
    row, column = divmod(condition - 1, 8)
    return design.inner[row], design.outer[column]


def test_the_inner_array_is_the_papers_table_3(paper):
    rows = [(a + b, 2 * a + b, c, a + c) for a, b, c in product(range(3), repeat=3)]
    assert paper.inner == tuple(tuple(1 + level % 3 for level in row) for row in rows)


def test_both_arrays_are_orthogonal(paper):
    for array, each in ((paper.inner, 3), (paper.outer, 2)):
        for left, right in combinations(range(4), 2):
            assert set(Counter((row[left], row[right]) for row in array).values()) == {each}
    for other in (0, 3):
        assert len({(row[1], row[2], row[other]) for row in paper.inner}) == 27


def test_condition_77_is_the_papers_example(paper):
    assert paper.label(*at_condition(paper, 77)) == "A2 B3 C1 D2 with A′1 B′2 C′1 D′2"
    assert paper.algorithm(*at_condition(paper, 77)).schedule == Schedule(
        schemes.EnergySpread(0.05), schemes.ExponentialLength(50), schemes.Geometric(0.98), schemes.UnchangedChains(1)
    )


def test_the_defaults_in_conf_are_those_of_the_python_interface(paper):
    assert paper.baseline().schedule == MF_SA
    assert Weights(paper.config.objective.usage_weight, paper.config.objective.setup_weight) == Weights()


@pytest.mark.parametrize("name", ["I-1", "I-9", "II-6"])
def test_all_81_by_16_settings_stop_by_their_own_rule(paper, name):
    problem, settings = (
        sequencing_problem(benchmark_demand(name)),
        [*product(paper.combinations(), paper.signal_settings())],
    )
    assert len(settings) == 81 * 16
    for seed, (levels, signals) in enumerate(settings):
        schedule = paper.algorithm(levels, signals).schedule
        assert anneal(problem, schedule, seed).stop_reason == schedule.stopping.key, paper.label(levels, signals)


@pytest.mark.parametrize(
    ("condition", "energy", "evaluations"),
    [
        (1, (1462, 28), (10_260, 0)),
        (2, (1548, 39), (1_100, 0)),
        (12, (1312, 42), (1_317, 311)),
        (77, (1297, 41), (13_148, 1_037)),
        (158, (1175, 16), (5_993, 256)),
        ("MF-SA", (1175, 16), (10_600, 0)),
    ],
)
def test_means_agree_with_a_separate_implementation(paper, condition, energy, evaluations):
    schedule = MF_SA if condition == "MF-SA" else paper.algorithm(*at_condition(paper, condition)).schedule
    results = [anneal(sequencing_problem(benchmark_demand("II-6")), schedule, seed) for seed in range(200)]
    for response, (mean, deviation) in (("energy", energy), ("evaluations", evaluations)):
        values = np.array([getattr(result, response) for result in results])
        # The difference between two means of 200 has a standard error of a tenth of the deviation.
        assert values.mean() == pytest.approx(mean, abs=0.4 * deviation)
        assert deviation == 0 or 0.7 < values.std() / deviation < 1.4


@pytest.mark.parametrize(
    ("overrides", "rows", "columns", "terms"),
    [
        (["design=full"], 81, 16, "A B C D B:C"),
        (["design=auto", "design.interactions=[]"], 9, 8, "A B C D"),
        (["design=auto", "design.interactions=[]", "factors=moves"], 18, 8, "A B C D E"),
        (["design.interactions=[A:D,B:C]"], 81, 8, "A B C D A:D B:C"),
        (["factors.A.levels=[constant]"], 27, 8, "B C D B:C"),
        (["factors.B.levels=[constant]"], 9, 8, "A C D"),
        (["factors.C.levels=[geometric,adaptive]", "design.interactions=[]"], 18, 8, "A B C D"),
        (
            ["signals.stopping={temperature:{temperature:1},unchanged:{chains:5},change_rate:{rate:0.01}}"],
            27,
            4,
            "A B C D B:C",
        ),
    ],
)
def test_a_design_changed_from_config_alone_gets_fitting_arrays(overrides, rows, columns, terms):
    design = design_of(*overrides)
    assert (len(design.inner), len(design.outer), design.terms()) == (rows, columns, terms.split())
