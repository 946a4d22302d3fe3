"""A knapsack with several capacities: choose the items of most profit that fit them all."""

import numpy as np
from numba import njit
from rdsa import below, uniform

MAXIMISE = True
SPACE = {"penalty": {"low": 0.05, "high": 20.0, "log": True}, "exchanges": {"low": 0.0, "high": 1.0}}


def setup(path, penalty=1.0, exchanges=0.5):
    """The file has the numbers of items and capacities, one more number, the profits, weights and capacities."""
    items, count, _, *numbers = map(int, path.read_text().split())
    profits, weights, capacities = np.split(np.array(numbers), [items, items + count * items])
    price = penalty * profits.sum() / weights.mean() / items  # of a unit of overload
    room = np.zeros_like(capacities)  # a working table: what is left of each capacity
    return items, (profits, weights.reshape(count, items).T.copy(), capacities, price, exchanges, room)


@njit
def total(chosen, amounts):
    result = 0
    for item in range(len(chosen)):
        result += chosen[item] * amounts[item]
    return result


@njit
def start(chosen, data, rng):
    chosen[:] = 0
    restore(chosen, data)


@njit
def restore(chosen, data):
    for limit, capacity in enumerate(data[2]):
        data[-1][limit] = capacity - total(chosen, data[1][:, limit])


@njit
def violation(chosen, data):
    overload = 0
    for limit, capacity in enumerate(data[2]):
        overload += max(total(chosen, data[1][:, limit]) - capacity, 0)
    return overload


@njit
def energy(chosen, data):
    return total(chosen, data[0]) - data[3] * violation(chosen, data)


@njit
def propose(chosen, data, rng):
    profits, weights, _, price, exchanges, room = data
    first, second = below(rng, len(chosen)), below(rng, len(chosen))
    step = 1 - 2 * chosen[first]
    other = -step if chosen[second] != chosen[first] and uniform(rng) < exchanges else 0
    overload = 0
    for limit, left in enumerate(room):
        overload += max(step * weights[first, limit] + other * weights[second, limit] - left, 0) - max(-left, 0)
    return ((first, step), (second, other)), step * profits[first] + other * profits[second] - price * overload


@njit
def apply(chosen, data, move):
    for item, step in move:
        chosen[item] += step
        for limit in range(len(data[-1])):
            data[-1][limit] -= step * data[1][item, limit]
