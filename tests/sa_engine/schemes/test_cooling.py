from dataclasses import replace

import pytest

from sa_engine import InputError, schemes
from sa_engine.observations import Chain, Run
from tests.support.runs import in_a_run

CHAIN = Chain(moves=100, changes=30, net=0, travelled=0, highest=0, lowest=0, uphill=50, uphill_probability=10)


def cool(scheme, temperature, chain=CHAIN, first=100.0):
    return in_a_run(scheme).cool(Run(temperature, first_temperature=first, unit=1.0, base_length=10, chain=chain))


def test_geometric():
    assert cool(schemes.Geometric(0.9), 50) == 45


def test_lundy_mees_first_step():
    assert cool(schemes.LundyMees(10), 100) == pytest.approx(50)  # β = 90 / (9·100·10) = 0.01


@pytest.mark.parametrize(("first", "final"), [(100, 10), (10, 1), (4, 0.4)])
def test_lundy_mees_takes_one_step_less_than_the_length_to_its_final_or_a_tenth_of_the_first(first, final):
    temperature = first
    for _ in range(9):
        temperature = cool(schemes.LundyMees(10), temperature, first=first)
    assert temperature == pytest.approx(final)


@pytest.mark.parametrize(("changes", "expected"), [(21, 90), (20, 97), (0, 97)])
def test_adaptive_cools_fast_only_above_the_mean_uphill_probability(changes, expected):
    assert cool(schemes.AdaptiveGeometric(0.97, 0.9), 100, replace(CHAIN, changes=changes)) == expected


def test_impossible_rates_are_refused_by_name():
    with pytest.raises(InputError, match="alpha must be"):
        schemes.Geometric(1.2)
    with pytest.raises(InputError, match="alpha_min"):
        schemes.AdaptiveGeometric(0.9, 0.97)
