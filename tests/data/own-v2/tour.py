import random

STEEPNESS = 3


class Line:
    def __init__(self):
        self.state, self.goals = [0, 0], {"near": 40, "far": 100}

    def move(self):
        self.state[random.randrange(2)] += random.randint(-9, 9)

    def energy(self):
        return STEEPNESS * sum(abs(at - goal) for at, goal in zip(self.state, self.goals.values()))


def setup():
    return Line()
