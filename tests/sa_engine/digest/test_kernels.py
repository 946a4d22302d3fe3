import pytest

from sa_engine.digest.kernels import kernel_digest

SOURCE = """
import numpy as np
WEIGHT, TABLE, UNUSED = 2, np.arange(3000), 0
def helper(x, offset=1):
    return WEIGHT * x + TABLE[1500] + offset
def outer(x):
    return [helper(y) for y in x]
"""


def digest(source):
    namespace = {"__name__": "example"}
    exec(source, namespace)
    return kernel_digest(namespace["outer"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 2,", "= 3,"),
        ("WEIGHT * x", "WEIGHT + x"),
        ("offset=1", "offset=2"),
        ("def helper", "TABLE[1500] = 0\ndef helper"),
    ],
)
def test_whatever_numba_would_freeze_into_the_code_changes_the_digest(old, new):
    assert digest(SOURCE.replace(old, new)) != digest(SOURCE)


def test_what_the_function_never_reaches_does_not():
    assert digest("# a comment\n" + SOURCE.replace("), 0", "), 1")) == digest(SOURCE)


def test_which_of_two_helpers_a_third_name_stands_for_changes_the_digest():
    source = "def a(x): return 3\ndef b(x): return 40\nchosen = a\ndef outer(x): return a(x) * b(x) + chosen(x)"
    assert digest(source) != digest(source.replace("chosen = a", "chosen = b"))


def test_functions_of_one_name_from_two_libraries_differ():
    source = "from math import log\ndef outer(x): return log(x)"
    assert digest(source) != digest(source.replace("math", "cmath"))
