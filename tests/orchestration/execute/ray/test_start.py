"""A private Ray's surroundings, and what happens when it does not start as usual."""

import io
import os
import sys
import zipfile

import pytest

from orchestration.execute.ray.bootstrap import zipped_code
from tests.support.command import Driver, assert_same_runs
from tests.support.private_ray import private_ray_home


def test_only_our_own_packages_and_cloudpickle_are_shipped():
    names = zipfile.ZipFile(io.BytesIO(zipped_code())).namelist()
    assert {name.partition("/")[0] for name in names} == {
        "sa_engine",
        "problems",
        "orchestration",
        "rdsa",
        "cloudpickle",
    }


def test_the_private_home_hides_a_users_cluster(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    before = dict(os.environ)
    with private_ray_home() as (home, environment):
        assert "RAY_ADDRESS" not in environment
        assert (home / "ray_bootstrap_config.yaml").is_file()
    assert dict(os.environ) == before


def with_changed_ray(gates, tmp_path, change):
    """Run a study with a Ray whose class `Node` is changed as the relay loads it. Returns the study's messages."""
    (folder := tmp_path / "changed").mkdir()
    hook = "import sys\nif 'execute.ray.relay' in sys.orig_argv[-1]:\n    from ray._private.node import Node\n"
    (folder / "sitecustomize.py").write_text(hook + "".join(f"    {line}\n" for line in change))
    program = [sys.executable, "-m", "orchestration"]
    with Driver(*gates.command, "executor.cpus=1", program=program, environment={"PYTHONPATH": str(folder)}) as driver:
        messages = driver.finish().err
        assert driver.family() == []
    assert_same_runs(gates.study, gates.reference)
    return messages


@pytest.mark.slow
def test_a_ray_that_has_renamed_a_private_method_starts_at_once(gates, tmp_path):
    renamed = [
        "Node.__getattr__ = lambda self, name, start=Node.start_monitor: "
        "start.__get__(self) if name == 'start_monitor' else object.__getattribute__(self, name)",
        "del Node.start_monitor",
    ]
    assert "tried again" not in with_changed_ray(gates, tmp_path, renamed)


@pytest.mark.slow
def test_a_ray_that_fails_to_start_is_tried_again_with_its_insides_left_alone(gates, tmp_path):
    needs_its_monitor = [
        "monitor, raylet = Node.start_monitor, Node.start_raylet",
        "Node.start_raylet = lambda *a, **k: raylet(*a, **k) if Node.start_monitor is monitor else 1 / 0",
    ]
    assert "Ray did not start, and is tried again" in with_changed_ray(gates, tmp_path, needs_its_monitor)
