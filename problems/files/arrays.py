"""Runs of numbers in the benchmark libraries' formats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sa_engine.errors import InputError


def parse_numbers(text: str, first_line: int = 1) -> NDArray[np.float64]:
    """The numbers in `text`, separated by white space."""
    rows = [np.empty(0)]
    for number, line in enumerate(text.split("\n"), first_line):
        try:
            rows.append(np.array(line.split(), dtype=np.float64))
        except ValueError as error:
            raise InputError(f"line {number}: {str(error).rpartition(': ')[2][:40]} is not a number") from None
        if not np.isfinite(rows[-1]).all():
            raise InputError(f"line {number}: a value is not a finite number")
    return np.concatenate(rows)


def integers_if_possible(values: NDArray[Any], dtype: Any, limit: float) -> NDArray[Any]:
    """Whole numbers under `limit` in size as `dtype`, whose arithmetic is exact and faster."""
    fits = max(values.max(), -values.min()) < limit and (values == np.rint(values)).all()
    return values.astype(dtype if fits else np.float64, order="C")


def as_permutation(values: NDArray[np.float64], size: int) -> NDArray[np.int64]:
    """A permutation counted from 0 or from 1, as counted from 0."""
    if len(values) == size and values.min() in (0, 1) and (np.sort(values) - values.min() == np.arange(size)).all():
        return (values - values.min()).astype(np.int64)
    raise InputError(f"it does not list each of 1 to {size} exactly once")
