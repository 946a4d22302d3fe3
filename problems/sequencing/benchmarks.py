"""The 27 benchmark problems: the 21 of the paper's appendix, and six added to complete group III."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sa_engine import InputError


class Benchmark(NamedTuple):
    demand: tuple[int, ...]
    group: str
    origin: str  # "paper" or "added"


def shipped_rows(file_name: str) -> dict[str, dict[str, str]]:
    with (Path(__file__).parent / file_name).open(encoding="utf-8", newline="") as file:
        return {row["problem"]: row for row in csv.DictReader(file)}


@cache
def benchmarks() -> dict[str, Benchmark]:
    return {
        name: Benchmark(tuple(map(int, row["demand"].split())), name.partition("-")[0], row["origin"])
        for name, row in shipped_rows("benchmarks.csv").items()
    }


def benchmark_demand(name: str) -> tuple[int, ...]:
    """Look up the demand of a benchmark problem.

    Args:
        name: One of "I-1" to "III-9".

    Returns:
        The units of each model.

    Raises:
        InputError: There is no such benchmark.

    Example:
        >>> sum(benchmark_demand("II-6"))
        100
    """
    if name not in benchmarks():
        raise InputError(f"there is no benchmark problem {name!r}; they are I-1…I-9, II-1…II-9 and III-1…III-9")
    return benchmarks()[name].demand
