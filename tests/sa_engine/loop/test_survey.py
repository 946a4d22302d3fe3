import numpy as np
import pytest

from sa_engine.loop import survey


@pytest.mark.parametrize("rate", [0.003, 0.1, 0.4])
def test_the_temperature_found_accepts_the_wanted_share_of_the_uphill_steps(rate):
    steps = np.random.default_rng(0).lognormal(5, 1, 2000)
    notes = np.zeros(survey.Descent.state_size)
    for step in [*steps, np.inf, np.finfo(float).max]:
        survey._note(notes, step, 1000.0)
    assert np.exp(-steps / survey.temperature_accepting(notes, rate)).mean() == pytest.approx(rate, rel=0.06)
