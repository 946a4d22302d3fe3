"""Problems as a user would have them in hand."""

import random


class Shelf:
    """By the rearrangement inequality, the heaviest thing belongs in the first place, and so on."""

    def __init__(self, size=12, reach=None):
        self.size, self.reach = size, reach or size
        self.state = list(range(size))

    def move(self):
        here = random.randrange(self.size)
        there = (here + random.randint(1, self.reach)) % self.size
        self.state[here], self.state[there] = self.state[there], self.state[here]

    def energy(self):
        return sum(place * weight for place, weight in enumerate(self.state))


def least(size):
    return sum(place * (size - 1 - place) for place in range(size))
