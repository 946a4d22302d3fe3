import pytest

from sa_engine import schemes
from sa_engine.observations import Chain
from sa_engine.schemes.stopping import stops


@pytest.mark.parametrize(
    ("scheme", "temperature", "changes", "unchanged", "expected"),
    [
        (schemes.FinalTemperature(10), 10.0, 0, 9, False),
        (schemes.FinalTemperature(10), 9.99, 50, 0, True),
        (schemes.UnchangedChains(5), 0.01, 0, 4, False),
        (schemes.UnchangedChains(5), 100.0, 50, 5, True),
        (schemes.LowChangeRate(0.05), 0.01, 5, 9, False),
        (schemes.LowChangeRate(0.05), 100.0, 4, 0, True),
    ],
)
def test_each_rule_at_its_boundary(scheme, temperature, changes, unchanged, expected):
    assert stops(scheme.rule(), temperature, Chain(100, changes, 0, 0, 0, 0, 0, 0), unchanged, 1.0) == expected
