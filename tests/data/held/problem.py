from gate import pass_gate
from rdsa import below


def setup():
    return 1, None, 4


def start(solution, data, rng):
    pass_gate()
    solution[0] = below(rng, 1000)


def energy(solution, data):
    return (int(solution[0]) - 500) ** 2 + 300 * (int(solution[0]) % 7)


def move(solution, data, rng):
    solution[0] += below(rng, 61) - 30
