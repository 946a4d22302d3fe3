"""Whatever is edited, the next run is of the new code. A small kernel stands for the loop, through the same cache."""

import os
import subprocess
import sys
from typing import NamedTuple

from problems.own.module import UserModule
from sa_engine.compile.kernels import compile_for
from sa_engine.compile.marks import jitable
from tests.support.paths import ROOT

SOURCE = """
import enum
from typing import NamedTuple
import numba
from numba import njit
from numba.extending import overload, register_jitable

WEIGHT = 1

class Cost(enum.IntEnum):
    STEP = 10

class Data(NamedTuple):
    first: int
    second: int

def bonus(x): ...

@overload(bonus)
def compiled_bonus(x):
    return lambda x: 100

@register_jitable
def extra():
    return 1000

@numba.vectorize
def spread(x):
    return 10000 + 0 * x

@njit("int64(float64)")
def helper(x):
    return WEIGHT + x

@njit
def energy(data):
    return helper(0.5) + Cost.STEP.value + bonus(0) + extra() + spread(1) + data.first

DATA = Data(100000, 200000)
"""
EDITS = [
    ("WEIGHT = 1", "WEIGHT = 2", 111112),
    ("STEP = 10", "STEP = 20", 111122),
    ("x: 100", "x: 200", 111222),
    ("return 1000\n", "return 2000\n", 112222),
    ("return 10000 ", "return 20000 ", 122222),
    ("first: int\n    second: int", "second: int\n    first: int", 222222),
    ('"int64(', '"float64(', 222222.5),
    ("import enum", "# a comment\nimport enum", 222222.5),
]
SCRIPT = """
import sys, pathlib
from tests.sa_engine.compile.test_edits import UserModule, value_of
import edited
for module in {"python": [edited], "both": [UserModule.read(pathlib.Path("edited.py")).load(), edited]}[sys.argv[1]]:
    print(value_of(module))
"""


class Code(NamedTuple):
    energy: object


@jitable
def call(code, data):
    return code.energy(data)


def value_of(module):
    return compile_for(call, (module.DATA,), Code(module.energy))(module.DATA)


def in_a_new_process(tmp_path, way="python"):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, way], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(map(float, done.stdout.split()))


def test_each_kind_of_edit_is_run_whether_the_file_is_imported_or_named(tmp_path):
    source = SOURCE
    for old, new, expected in [("", "", 111111), *EDITS]:
        assert old in source
        (tmp_path / "edited.py").write_text(source := source.replace(old, new))
        assert in_a_new_process(tmp_path, "both" if "enum" in old or not old else "python") == {expected}, old


def test_a_constant_changed_in_a_running_session_is_run_even_by_a_helper_that_was_compiled(tmp_path):
    module = UserModule(tmp_path / "live.py", SOURCE.encode() + b"# live").load()
    assert value_of(module) == 111111
    module.WEIGHT = 5
    assert value_of(module) == 111115


def test_a_damaged_cache_file_is_rebuilt(tmp_path):
    (tmp_path / "edited.py").write_text(SOURCE)
    in_a_new_process(tmp_path)
    [file] = (tmp_path / "cache").rglob("*.kernel")
    sound = file.read_bytes()
    file.write_bytes(damaged := sound[:200] + bytes(len(sound) - 400) + sound[-200:])
    assert in_a_new_process(tmp_path) == {111111}
    assert file.read_bytes() != damaged
