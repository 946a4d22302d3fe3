"""Rastrigin's function of real numbers, whose least value is 0. It gives no delta, and is compiled all the same."""

import numpy as np
from numba import njit
from rdsa import below, uniform

REAL = True
SPACE = {"step": {"low": 0.01, "high": 5.0, "log": True}}


def setup(dimensions=10, step=0.5):
    return dimensions, step


@njit
def start(x, step, rng):
    for axis in range(len(x)):
        x[axis] = 10.24 * (uniform(rng) - 0.5)


@njit
def energy(x, step):
    total = 0.0
    for value in x:
        total += value * value + 10 * (1 - np.cos(2 * np.pi * value))
    return total


@njit
def move(x, step, rng):
    # Cauchy's steps are mostly small, which refines, and now and then large, which leaves a valley.
    x[below(rng, len(x))] += step * np.tan(np.pi * (uniform(rng) - 0.5))
