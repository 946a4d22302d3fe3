import numpy as np
import pytest

from sa_engine import schemes
from sa_engine.observations import Chain, Run, Survey
from tests.support.runs import in_a_run


def at(scheme, progress):
    return in_a_run(scheme).cool(Run(first_temperature=100.0, unit=1.0, progress=progress, survey=Survey(100, 2)))


@pytest.mark.parametrize(
    ("kind", "half_way"),
    [(schemes.BudgetGeometric, 20), (schemes.BudgetLinear, 52), (schemes.BudgetLundyMees, 100 / 13)],
)
def test_each_curve_joins_the_first_and_the_last_temperature(kind, half_way):
    for scheme in (kind(4, quench=0), kind(factor=2, quench=0)):
        assert [at(scheme, progress) for progress in (0, 0.5, 1)] == pytest.approx([100, half_way, 4])


def test_the_quench_takes_the_end_of_the_budget():
    assert [at(schemes.BudgetLinear(4, quench=0.2), it) for it in (0.4, 0.8, 0.9, 1)] == pytest.approx([52, 4, 1, 0])
    assert [at(schemes.NoCooling(quench=0.2), it) for it in (0.8, 0.9)] == pytest.approx([100, 25])


@pytest.mark.parametrize(("rises", "direction"), [(5, 1), (10, 0), (20, -1)])
def test_steering_warms_under_its_target_and_cools_above_it(rises, direction):
    run = Run(8.0, first_temperature=8.0, progress=0.5, chain=Chain(1000, rises=rises))
    change = round(in_a_run(schemes.Steered(0.1, 0.001, quench=0)).cool(run) - 8, 9)
    assert np.sign(change) == direction
