from dataclasses import replace

import pytest

from sa_engine import schemes
from sa_engine.observations import Chain, Run
from tests.support.runs import in_a_run

CHAIN = Chain(moves=90, changes=9, net=-50, travelled=70, highest=200, lowest=100, uphill=0, uphill_probability=0)


@pytest.mark.parametrize(
    ("highest", "lowest", "expected"),
    [
        (200, 100, 125),  # F = 1 − e^−0.5 = 0.3935, and 90·F = 35.4
        (100, 100, 90),
        (0, 0, 90),
        (100, 0, 146),  # F = 1 − e^−1 = 0.6321
        (0, -100, 146),
        (-100, -200, 125),
    ],
)
def test_exponential_length_worked_out_by_hand(highest, lowest, expected):
    chain = replace(CHAIN, highest=highest, lowest=lowest)
    assert in_a_run(schemes.ExponentialLength(90)).next_length(Run(base_length=90, chain=chain)) == expected


@pytest.mark.parametrize("scheme", [schemes.ConstantLength(90), schemes.Recirculation(90)])
def test_other_lengths_ignore_the_spread(scheme):
    assert in_a_run(scheme).next_length(Run(base_length=90, chain=CHAIN)) == 90


def test_only_recirculation_repeats_a_chain_that_came_back():
    returned = replace(CHAIN, net=0.1 + 0.2 - 0.3)
    assert in_a_run(schemes.Recirculation(90)).repeats(Run(chain=returned))
    assert not in_a_run(schemes.Recirculation(90)).repeats(Run(chain=CHAIN))
    assert not in_a_run(schemes.ConstantLength(90)).repeats(Run(chain=returned))
