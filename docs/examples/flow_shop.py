"""A permutation flow shop as a plain class: order the jobs so that the last one leaves the last machine soonest."""

import random

import numpy as np

SPACE = {"swaps": {"low": 0.0, "high": 1.0}}


class FlowShop:
    def __init__(self, times, swaps):
        self.times, self.swaps = times, swaps
        self.state = list(range(len(times)))

    def move(self):
        order = self.state
        here, there = random.sample(range(len(order)), 2)
        if random.random() < self.swaps:
            order[here], order[there] = order[there], order[here]
        else:
            order.insert(there, order.pop(here))

    def energy(self):
        free = [0] * len(self.times[0])  # when each machine has finished its last job
        for job in self.state:
            done = 0
            for machine, time in enumerate(self.times[job]):
                done = free[machine] = max(done, free[machine]) + time
        return free[-1]


def setup(path, swaps=0.5):
    """The file has the numbers of jobs and machines, and then a row of times for each machine."""
    return FlowShop(np.loadtxt(path, skiprows=1, ndmin=2, dtype=int).T.tolist(), swaps)
