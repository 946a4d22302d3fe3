import importlib.util
import sys

import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from sa_engine.digest.content import content_digest

SOURCE = """
import random
from collections import deque
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

WEIGHT = 2

class Pair(NamedTuple):
    left: int
    right: float = 0.5

@dataclass
class Base:
    pairs: list

    def total(self):
        return sum([pair.left * WEIGHT for pair in self.pairs])

@cache
def bonus(count):
    return f"{count!r:>{WEIGHT}}"

class Tour(Base):
    def __init__(self):
        super().__init__([Pair(1), Pair(2)])
        self.rng, self.recent, self.file, self.table = random.Random(), deque([3]), Path("a/b"), np.arange(2000)

    def energy(self):
        return super().total() + len(bonus(1)) + expit((lambda x: x - 1)(0))
"""


def loaded(source, path):
    path.write_text(source)
    module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("example", path))
    sys.modules["example"] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        del sys.modules["example"]
    return module


def test_it_is_the_digest_that_pythons_3_11_to_3_13_give(tmp_path):
    assert content_digest(loaded(SOURCE, tmp_path / "a.py").Tour()) == "source-aa71cd14ab77bce0d193"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("WEIGHT = 2", "WEIGHT = 3"),
        ("left * WEIGHT", "left + WEIGHT"),
        ("x - 1", "x + 1"),
        ("count!r", "count!s"),
        ("= 0.5", "= 0.6"),
        ("import expit", "import logit as expit"),
    ],
)
def test_an_edit_to_anything_reached_changes_it(tmp_path, old, new):
    before, after = loaded(SOURCE, tmp_path / "a.py"), loaded(SOURCE.replace(old, new), tmp_path / "b.py")
    assert content_digest(before.Tour()) != content_digest(after.Tour())


def test_a_file_that_was_edited_after_it_was_loaded_does_not_pass_for_its_new_text(tmp_path):
    edited = SOURCE.replace("left * WEIGHT", "left + WEIGHT")
    stale = loaded(SOURCE, tmp_path / "a.py")
    assert content_digest(stale.Tour()) != content_digest(loaded(edited, tmp_path / "a.py").Tour())


@pytest.mark.parametrize(
    "make", [lambda it: pl.DataFrame({"a": it}), lambda it: pd.DataFrame({"a": it}), lambda it: sparse.csr_array([it])]
)
def test_the_data_inside_other_libraries_objects_count(make):
    values = list(range(1, 3000))
    assert content_digest(make(values)) == content_digest(make(values))
    assert content_digest(make(values)) != content_digest(make([*values[:1500], 7, *values[1501:]]))
