"""Independent answers for sequencing, straight from the definitions and in exact arithmetic where it matters."""

from fractions import Fraction
from functools import cache
from itertools import groupby, permutations


def usage(demand, sequence):
    total, made, result = sum(demand), [0] * len(demand), 0
    for position, model in enumerate(sequence, 1):
        made[model] += 1
        result += sum((count * total - position * units) ** 2 for count, units in zip(made, demand, strict=True))
    return Fraction(result, total**2)


def setups(sequence):
    return len(list(groupby(sequence)))


def energy(demand, sequence, weights):
    return weights.usage * float(usage(demand, sequence)) + weights.setup * setups(sequence)


def all_sequences(demand):
    return sorted(set(permutations([model for model, units in enumerate(demand) for _ in range(units)])))


def dynamic_optimum(demand, weights):
    """Over every (counts, last model), with no pruning and no symmetry."""
    total = sum(demand)

    @cache
    def to_go(made, last):
        position, costs = sum(made) + 1, []
        for model, units in enumerate(demand):
            if made[model] < units:
                after = (*made[:model], made[model] + 1, *made[model + 1 :])
                deviation = sum((x - position * d / total) ** 2 for x, d in zip(after, demand, strict=True))
                costs.append(weights.usage * deviation + weights.setup * (model != last) + to_go(after, model))
        return min(costs, default=0.0)

    return to_go((0,) * len(demand), None)
