"""A genetic algorithm for the permutation flow shop. An instance has a line `jobs machines`, then a row a machine."""

import numpy as np


def makespans(times, orders):
    """Of several orders of the jobs at once."""
    done = np.zeros(orders.shape)
    for machine in times:
        own = machine[orders]
        ends = own.cumsum(axis=1)
        done = ends + np.maximum.accumulate(done - ends + own, axis=1)
    return done[:, -1]


def children_of(mothers, fathers, crossover, rng):
    """A crossed child keeps its mother's first jobs, and takes the others in its father's order."""
    count, jobs = mothers.shape
    cuts = np.where(rng.random(count) < crossover, rng.integers(1, jobs, count), jobs)
    in_mother, in_father = mothers.argsort(axis=1), fathers.argsort(axis=1)
    return np.where(in_mother < cuts[:, None], in_mother, jobs + in_father).argsort(axis=1)


def mutated(orders, mutation, rng):
    """Some of the orders have one job moved elsewhere."""
    count, jobs = orders.shape
    places = np.tile(np.arange(jobs, dtype=float), (count, 1))
    rows = np.flatnonzero(rng.random(count) < mutation)
    places[rows, rng.integers(jobs, size=len(rows))] = rng.uniform(-1, jobs, len(rows))
    return np.take_along_axis(orders, places.argsort(axis=1), axis=1)


def run(instance, seed, budget, report, population=100, crossover=0.9, mutation=0.1, tournament=2):
    times, rng = np.loadtxt(instance, skiprows=1), np.random.default_rng(seed)
    orders = rng.random((population, times.shape[1])).argsort(axis=1)
    costs, evaluations = makespans(times, orders), population
    while evaluations < budget:
        report(costs.min(), evaluations)
        count = min(population, budget - evaluations)
        # The population is kept sorted, so a tournament's winner has the lowest index.
        best = costs.argsort(kind="stable")[:population]
        orders, costs = orders[best], costs[best]
        mothers, fathers = orders[rng.integers(population, size=(2, count, tournament)).min(axis=2)]
        children = mutated(children_of(mothers, fathers, crossover, rng), mutation, rng)
        orders, costs = np.vstack([orders, children]), np.r_[costs, makespans(times, children)]
        evaluations += count
    report(costs.min(), evaluations)
    return costs.min()
