from numba import njit
from sa_engine import below
STEEPNESS = 3

def setup(reach=5, floor=0):
    return 1, (reach, floor), 8

@njit
def start(solution, data, rng):
    solution[0] = below(rng, 200)

@njit
def energy(solution, data):
    return float(STEEPNESS * abs(solution[0] - 100) + data[1])

@njit
def propose(solution, data, rng):
    step = below(rng, 2 * data[0] + 1) - data[0]
    return step, float(STEEPNESS * (abs(solution[0] + step - 100) - abs(solution[0] - 100)))

@njit
def apply(solution, data, move):
    solution[0] += move
