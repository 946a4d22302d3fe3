import pytest

from sa_engine import schemes
from sa_engine.observations import Chain, Run
from tests.support.runs import in_a_run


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
    stops = in_a_run(scheme).stops
    nets = [-1.0] + [0.0] * unchanged
    runs = [
        Run(temperature, unit=1.0, chains=count, chain=Chain(100, changes, net=net))
        for count, net in enumerate(nets, 1)
    ]
    assert [stops(run) for run in runs][-1] == expected
