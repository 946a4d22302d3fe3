"""What is compiled again, and what is not."""

import shutil

import pytest

from sa_engine.compile.cache import cache_folder
from tests.support.command import process, rdsa
from tests.support.own import SCHEMES

ANNEALER = """
family: sequencing
relative: false
schemes: [mine.py]
budget: {evaluations: 2000}
initial: {scheme: constant, temperature: 20}
chain: {scheme: constant, length: 50}
cooling: {scheme: logarithmic, speed: 5}
stopping: {scheme: budget}
"""


def kernels_in(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.kernel")}


def private_copy_of_the_cache(tmp_path):
    """Other tests add to the shared cache meanwhile."""
    (copy := tmp_path / "cache" / "rdsa").mkdir(parents=True)
    for path in cache_folder().glob("*.kernel"):
        shutil.copy(path, copy)
    return copy, {"NUMBA_CACHE_DIR": str(copy.parent)}


@pytest.mark.slow
def test_a_users_scheme_is_compiled_only_once(tmp_path):
    (tmp_path / "mine.py").write_text(SCHEMES)
    (tmp_path / "annealer.yaml").write_text(ANNEALER)
    command = ["solve", "I-6", "--annealer", "annealer.yaml", "solver=anneal", "restarts=1"]
    rdsa(*command)
    copy, environment = private_copy_of_the_cache(tmp_path)
    before = kernels_in(copy)
    process(*command, environment=environment)
    assert kernels_in(copy) == before


@pytest.mark.slow
def test_a_wheel_loads_the_kernels_that_the_checkout_compiled(installed, tmp_path):
    command = ["solve", "I-6", "solver=anneal", "restarts=1"]
    rdsa(*command)
    copy, environment = private_copy_of_the_cache(tmp_path)
    before = kernels_in(copy)
    process(*command, program=[installed / "env" / "bin" / "rdsa"], environment=environment)
    assert kernels_in(copy) == before
