import random


class Shop:
    def __init__(self, times):
        self.times, self.state = times, list(range(len(times)))

    def move(self):
        self.state.insert(random.randrange(4), self.state.pop(random.randrange(4)))

    def energy(self):
        return 100 + sum(place * self.times[job] for place, job in enumerate(self.state))


def setup(path):
    return Shop([int(word) for word in path.read_text().split()])
