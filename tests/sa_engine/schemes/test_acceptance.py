import pytest

from sa_engine import InputError, schemes
from sa_engine.observations import Candidate, Run
from tests.support.runs import in_a_run


def decisions(scheme, deltas, energy=100.0, temperature=2.0):
    methods, best, made = in_a_run(scheme), energy, []
    methods.begin_cooling(Run(initial_temperature=2.0, first_temperature=2.0, energy=energy, start_energy=energy))
    for delta in deltas:
        made.append(int(methods.accepts(Candidate(delta, temperature, energy, best, None))))
        energy += delta * made[-1]
        best = min(best, energy)
    return made


def test_threshold_looks_at_the_step_alone():
    assert decisions(schemes.Threshold(1.5), [3, 3, 3.1, -50, 0]) == [1, 1, 0, 1, 1]


def test_record_to_record_stays_within_a_band_above_the_best():
    # The band is 4 wide: up to 104 at first, and up to 94 once 90 has been seen.
    assert decisions(schemes.RecordToRecord(2), [3, 2, 1, -14, 5, 4]) == [1, 0, 1, 1, 0, 1]


def test_late_acceptance_compares_with_the_energy_of_some_moves_ago():
    # The history goes [100, 100], [90, 100], [90, 95], [90, 95], [90, 85], [88, 85].
    assert decisions(schemes.LateAcceptance(2), [-10, 5, 1, -10, 3, 1]) == [1, 1, 0, 1, 1, 0]


def test_the_deluge_falls_by_a_share_of_its_lead():
    # The level goes 100, 90, 89, 89, 88.75.
    assert decisions(schemes.GreatDeluge(0.5), [-20, 8, 1, 0.5, 0.25]) == [1, 1, 0, 1, 0]


def test_after_a_reheat_to_half_the_level_is_half_way_back_to_the_start():
    methods = in_a_run(schemes.GreatDeluge(1e-9))
    methods.begin_cooling(Run(initial_temperature=4.0, first_temperature=2.0, energy=60, start_energy=100))
    assert [methods.accepts(Candidate(delta, 0, 60, 60, None)) for delta in (20, 19.9)] == [False, True]


@pytest.mark.parametrize("make", [lambda: schemes.LateAcceptance(2.5), lambda: schemes.GreatDeluge(1)])
def test_impossible_values_are_refused(make):
    with pytest.raises(InputError, match=r"(history|rain) must be"):
        make()
