"""Wang Yi's wyrand generator. Python and compiled code draw the same stream.

The state is a one-word array that the caller owns, so nothing global is touched.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sa_engine.compile.marks import compiled_form_of, jitable

Rng = NDArray[np.uint64]

_STEP, _MASK = 0xA0761D6478BD642F, 0xE7037ED1A0B428DB
_WORD = 2**64 - 1


def new_rng(seed: int) -> Rng:
    """A generator whose state is the scrambled seed, so that nearby seeds give unrelated streams."""
    digest = hashlib.blake2b(str(int(seed)).encode(), digest_size=8).digest()
    return np.array([int.from_bytes(digest, "little")], dtype=np.uint64)


def folded_product(left: Any, right: Any) -> Any:
    """The two halves of a 128-bit product, xored. The compiler gives this its machine instruction."""
    product = left * right
    return (product >> 64) ^ (product & _WORD)


def bits(rng: Rng) -> Any:
    """64 random bits."""
    word = rng[0] = (rng.item(0) + _STEP) & _WORD
    return folded_product(word, word ^ _MASK)


@compiled_form_of(bits)
def _bits(rng: Rng) -> Any:
    word = rng[0] + np.uint64(_STEP)
    rng[0] = word
    return folded_product(word, word ^ np.uint64(_MASK))


def below(rng: Rng, n: int) -> Any:
    """Draw a whole number from 0 to `n` − 1. It works in plain Python and inside `@njit` functions alike.

    Args:
        rng: The generator that a problem's function was given.
        n: A number under 2³². Each value's probability is within 2⁻³² of 1/n.

    Returns:
        The number.

    Example:
        >>> 0 <= rdsa.below(rng, 6) < 6
        True
    """
    return ((bits(rng) >> 32) * int(n)) >> 32


@compiled_form_of(below)
def _below(rng: Rng, n: int) -> Any:
    return np.int64(((bits(rng) >> np.uint64(32)) * np.uint64(n)) >> np.uint64(32))


@jitable
def two_below(rng: Rng, first: Any, second: Any) -> tuple[Any, Any]:
    """Two independent indices from one draw. They are unsigned, which spares Numba its test for negative ones."""
    word, half = np.uint64(bits(rng)), np.uint64(32)
    return ((word >> half) * np.uint64(first)) >> half, ((word & np.uint64(0xFFFFFFFF)) * np.uint64(second)) >> half


def uniform(rng: Rng) -> Any:
    """Draw a float that is at least 0 and under 1. It works in plain Python and inside `@njit` functions alike.

    Args:
        rng: The generator that a problem's function was given.

    Returns:
        The number.

    Example:
        >>> 0 <= rdsa.uniform(rng) < 1
        True
    """
    return (bits(rng) >> 11) * 2.0**-53


@compiled_form_of(uniform)
def _uniform(rng: Rng) -> Any:
    return np.int64(bits(rng) >> np.uint64(11)) * 2.0**-53


@jitable
def shuffle(rng: Rng, values: NDArray[Any]) -> None:
    """Put `values` in a uniformly random order, in place."""
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]


# The first release knew a user's problem by the constants of the functions that it calls, and so by the line above.
shuffle.__doc__ = """Put an array in a uniformly random order, in place. It works inside `@njit` functions too.

    Args:
        rng: The generator that a problem's function was given.
        values: The array.

    Example:
        >>> values = np.arange(5)
        >>> rdsa.shuffle(rng, values)
        >>> sorted(values.tolist())
        [0, 1, 2, 3, 4]
    """


@jitable
def random_order(values: NDArray[Any], rng: Rng) -> None:
    """Fill `values` with a random permutation of their indices."""
    for index in range(len(values)):
        values[index] = index
    shuffle(rng, values)
