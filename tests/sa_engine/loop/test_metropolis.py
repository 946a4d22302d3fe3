import math

import numpy as np

from sa_engine.loop.metropolis import accepts
from sa_engine.rng import new_rng, uniform


def test_the_table_of_bounds_decides_exactly_as_the_exponential_does():
    rng, twin, source = new_rng(1), new_rng(1), np.random.default_rng(1)
    for nearness in source.choice([1, 1e-3, 1e-6], 30_000):
        draw, temperature = uniform(twin), 10 ** source.uniform(-3, 3)
        delta = -temperature * math.log(draw) * (1 + nearness * source.normal())
        assert accepts(delta, temperature, rng) == (delta <= 0 or draw < math.exp(-delta / temperature))
