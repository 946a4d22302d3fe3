from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from orchestration.taguchi.arrays import is_sound, mixed_18, plackett_burman_12
from orchestration.taguchi.assignment import smallest_array
from sa_engine import InputError


def independent(*columns):
    """Every combination of the columns' values occurs as often as their own frequencies imply."""
    joint, margins, rows = Counter(zip(*columns, strict=True)), [Counter(it) for it in columns], len(columns[0])
    return all(
        joint[values] * rows ** (len(columns) - 1) == np.prod([it[v] for it, v in zip(margins, values, strict=True)])
        for values in product(*margins)
    )


def assert_unconfounded(array, counts, pairs):
    assert [len(set(column)) for column in array.T] == list(counts)
    terms = [(factor,) for factor in range(len(counts))] + list(pairs)
    for left, right in combinations(terms, 2):
        assert independent(*array.T[sorted({*left, *right})]), (left, right)


@pytest.mark.parametrize(("array", "counts"), [(plackett_burman_12(), [2] * 11), (mixed_18(), [2] + [3] * 7)])
def test_the_irregular_arrays_are_orthogonal(array, counts):
    assert_unconfounded(array, counts, [])


@pytest.mark.parametrize(
    ("counts", "pairs", "rows"),
    [
        ([2] * 3, [], 4),
        ([2] * 7, [], 8),
        ([2] * 5, [(0, 1), (0, 2)], 8),
        ([2] * 4, [(0, 1), (2, 3)], 16),  # enough degrees of freedom in the L8, but the two would share a column
        ([2] * 11, [], 12),
        ([2] * 15, [], 16),
        ([2] * 5, list(combinations(range(5), 2)), 16),
        ([2] * 31, [], 32),
        ([2] * 63, [], 64),
        ([3] * 4, [], 9),
        ([3] * 5, [], 18),
        ([3, 3, 2, 3], [], 18),
        ([2] + [3] * 7, [(0, 1)], 18),
        ([3] * 4, [(1, 2)], 27),
        ([3] * 13, [], 27),
        ([3] * 5, [(0, 1), (2, 3)], 81),
        ([3] * 40, [], 81),
        ([4, 2, 2, 2, 2], [], 8),
        ([3, 1, 3, 1], [], 9),
    ],
)
def test_the_smallest_standard_array_is_chosen(counts, pairs, rows):
    array = smallest_array(counts, pairs)
    assert len(array) == rows
    assert_unconfounded(array, counts, pairs)


@given(st.lists(st.integers(2, 4), min_size=2, max_size=7), st.data())
def test_nothing_requested_is_ever_confounded(counts, data):
    pairs = data.draw(st.lists(st.sampled_from(list(combinations(range(len(counts)), 2))), max_size=3, unique=True))
    try:
        array = smallest_array(counts, pairs)
    except InputError:
        assume(False)
    assert len(array) <= 81
    assert_unconfounded(array, counts, pairs)


def test_a_design_past_81_rows_is_refused():
    with pytest.raises(InputError, match="no standard array of up to 81 rows"):
        smallest_array([3] * 41, [])


def test_verification_sees_a_repeated_column_and_a_confounded_interaction():
    l4 = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
    assert is_sound(l4, [2] * 3, [])
    assert not is_sound(l4, [2] * 3, [(0, 1)])
    assert not is_sound(l4[:, [0, 1, 1]], [2] * 3, [])
