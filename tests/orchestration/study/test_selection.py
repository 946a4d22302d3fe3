import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestration.plan.records import ProblemRecord
from orchestration.study.analysis.findings import disagreements
from orchestration.study.analysis.responses import Scale
from orchestration.study.analysis.selection import Sweep, on_front, scores
from sa_engine import InputError
from tests.support.designs import design_of

PROBLEMS = [ProblemRecord(name="p", family="user", content="", size=1, neighbours=1, group=None, origin="user")]


def test_scores_worked_out_by_hand_ignore_each_responses_range_in_decibels():
    quality, effort = np.array([-62.0, -61.2, -61.0]), np.array([-70.0, -75.0, -80.0])
    assert scores(quality, effort, 0.5) == pytest.approx([0, (0.8 * 0.5) ** 0.5, 0])
    assert scores(quality, effort, 1.0) == pytest.approx([0, 0.8, 1])


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=15))
def test_the_front_is_what_nothing_dominates(points):
    expected = [not any(q >= p[0] and e >= p[1] and (q, e) != p for q, e in points) for p in points]
    assert on_front(*np.array(points, dtype=float).T).tolist() == expected


def test_normalised_energy_is_positive_and_keeps_its_order_even_below_the_sweeps_best():
    sweep = np.array([[[-5.0, 0.0, 5.0]]])
    later = np.array([[[-500.0, -6.0, -5.0, 0.0, 500.0]]])
    scaled = Scale.of(sweep, sweep + 10, sweep + 10, False).apply(later, later)[0].ravel()
    assert scaled[0] > 0
    assert (np.diff(scaled) > 0).all()


def planted_runs(design, energy_of):
    rows = [
        ("p", 8 * row + column + 1, replicate, energy_of(levels, replicate), 9e3, 100)
        for row, levels in enumerate(design.inner)
        for column in range(8)
        for replicate in (1, 2, 3)
    ]
    columns = ["problem", "condition", "replicate", "energy", "start_energy", "evaluations"]
    return pl.DataFrame(rows, schema=columns, orient="row")


def test_a_planted_best_that_the_array_never_ran_is_found_and_resampling_has_its_exact_odds():
    def energy_of(levels, replicate):
        a, b, c, d = levels
        luck = {1: 0.9 if replicate == 1 else 1.06, 2: 1.0, 3: 2.0}[a]
        return 100 * luck * (1 if (b, c) == (3, 2) else 1.5) * (1 if d == 3 else 1.2)

    design = design_of("analysis.resamples=20000")
    sweep = Sweep(design, PROBLEMS, planted_runs(design, energy_of), design.config.analysis)
    assert sweep.choice == (2, 3, 2, 3)
    assert (1, 3, 2, 3) not in design.inner
    # A1 wins when its lucky replicate is drawn at least twice in three draws.
    assert sweep.win_shares()[sweep.combinations.index((1, 3, 2, 3))] == pytest.approx(7 / 27, abs=0.01)


def test_a_design_with_a_run_missing_is_never_analysed():
    design = design_of()
    with pytest.raises(InputError, match="incomplete"):
        Sweep(design, PROBLEMS, planted_runs(design, lambda *_: 1.0)[1:], design.config.analysis)


def test_only_a_confirmation_outside_its_interval_is_warned_of():
    rows = {"response": ["energy", "evaluations", "untested"], "agrees": [True, False, None]}
    [warning] = disagreements(pl.DataFrame(rows).with_columns(low=1.0, high=2.0, observed_sn=3.0))
    assert "for evaluations: S/N 3.00 dB, against 1.00 to 2.00" in warning
