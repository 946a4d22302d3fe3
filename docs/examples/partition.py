"""Number partitioning as a Numba jitclass: put each number on one of two sides, so that their sums differ least."""

import numpy as np
from numba import int64
from numba.experimental import jitclass


@jitclass([("numbers", int64[::1]), ("state", int64[::1])])
class Partition:
    def __init__(self, numbers):
        self.numbers = numbers
        self.state = np.ones(len(numbers), dtype=np.int64)  # each number's side: 1 or -1

    def move(self):
        for _ in range(np.random.randint(1, 4)):
            self.state[np.random.randint(len(self.state))] *= -1

    def energy(self):
        difference = 0
        for place in range(len(self.state)):
            difference += self.state[place] * self.numbers[place]
        return abs(difference)


def setup(count=14):
    return Partition(np.random.default_rng(0).integers(1, 100_000, count))
