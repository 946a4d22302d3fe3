import math
from dataclasses import replace

import pytest

from sa_engine import InputError, schemes
from sa_engine.observations import Pilot, Run
from tests.support.runs import in_a_run

PILOT = Pilot(deviation=200.0, downhill=80, uphill=120, mean_uphill=30.0, mean_step=25.0)


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        (schemes.ConstantTemperature(100), 100),
        (schemes.EnergySpread(0.05), 1.0014 * 200),
        (schemes.EnergySpread(0.003), 0.5164 * 200),
        (schemes.AcceptanceRatio(0.9), 30 / math.log(6 / 5)),  # 80·(−0.1)/120 + 0.9 = 5/6
        (schemes.AcceptanceRatio(0.7), 30 / math.log(2)),  # 80·(−0.3)/120 + 0.7 = 1/2
    ],
)
def test_temperature_worked_out_by_hand(scheme, expected):
    assert in_a_run(scheme).first_temperature(Run(pilot=PILOT, unit=1.0)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("pilot", [replace(PILOT, uphill=0), replace(PILOT, downhill=190, uphill=10)])
def test_acceptance_ratio_has_no_answer_when_downhill_moves_alone_reach_it(pilot):
    assert in_a_run(schemes.AcceptanceRatio(0.7)).first_temperature(Run(pilot=pilot)) == 0


@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf, True, "5", None])
def test_impossible_temperature_is_refused_by_name(value):
    with pytest.raises(InputError, match="temperature must be"):
        schemes.ConstantTemperature(value)
