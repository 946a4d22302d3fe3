from collections import Counter

import numpy as np
from scipy.stats import chisquare, kstest

from sa_engine.rng import new_rng, shuffle, two_below, uniform


def test_shuffles_are_uniform():
    rng, counts = new_rng(0), Counter()
    for _ in range(6000):
        shuffle(rng, values := np.arange(4))
        counts[tuple(values)] += 1
    assert len(counts) == 24
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_two_indices_from_one_draw_are_independent():
    rng = new_rng(0)
    counts = Counter(two_below(rng, 5, 7) for _ in range(10_000))
    assert len(counts) == 35
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_consecutive_seeds_give_unrelated_draws():
    draws = np.array([uniform(new_rng(seed)) for seed in range(5000)])
    assert kstest(draws, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(draws[:-1], draws[1:])[0, 1]) < 0.05
