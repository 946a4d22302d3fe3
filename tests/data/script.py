"""A script as a user would write it, with no file for its problem. Its arguments are overrides."""

import random
import sys
from pathlib import Path

import rdsa

SCALE = int(Path("scale.txt").read_text())


class Shelf:
    def __init__(self, size, reach=3):
        self.state, self.reach = list(range(size)), reach

    def move(self):
        here = random.randrange(len(self.state))
        there = (here + random.randint(1, self.reach)) % len(self.state)
        self.state[here], self.state[there] = self.state[there], self.state[here]

    def energy(self):
        return SCALE * sum(place * weight for place, weight in enumerate(self.state))


def distance(centre, seed, x=0):
    return SCALE * abs(x - centre)


overrides, budget = sys.argv[1:], rdsa.Budget(evaluations=200)
reach, x = {"reach": {"low": 1, "high": 9, "integer": True}}, {"x": {"low": 0, "high": 9, "integer": True}}
rdsa.run("objects", *overrides, problem=[Shelf(9), Shelf(10)], budget=budget, replicates=1, compare={"replicates": 3})
rdsa.tune("setup", *overrides, setup=Shelf, problem=[9, 10], test=[11], space=reach, budget=budget, runs=50)
print(rdsa.tune("target", *overrides, target=distance, problem=[4, 5, 6], space=x, runs=100).parameters)
