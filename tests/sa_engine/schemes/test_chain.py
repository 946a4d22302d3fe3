import pytest

from sa_engine import schemes
from sa_engine.observations import Chain
from sa_engine.schemes.chain import next_length, recirculates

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
    chain = CHAIN._replace(highest=highest, lowest=lowest)
    assert next_length(schemes.ExponentialLength(90).rule(), 90, chain) == expected


@pytest.mark.parametrize("scheme", [schemes.ConstantLength(90), schemes.Recirculation(90)])
def test_other_lengths_ignore_the_spread(scheme):
    assert next_length(scheme.rule(), 90, CHAIN) == 90


def test_only_recirculation_repeats_a_chain_that_came_back():
    returned = CHAIN._replace(net=0.1 + 0.2 - 0.3)
    assert recirculates(schemes.Recirculation(90).rule(), returned)
    assert not recirculates(schemes.Recirculation(90).rule(), CHAIN)
    assert not recirculates(schemes.ConstantLength(90).rule(), returned)
