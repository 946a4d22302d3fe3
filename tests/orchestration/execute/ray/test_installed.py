"""Every executor on this machine, from the installed wheel. test_cluster.py has the one on separate hosts."""

import shutil

import pytest

from tests.support.command import SERIAL, Driver, assert_same_runs, process
from tests.support.held import COMMANDS, serial_runs
from tests.support.paths import DATA
from tests.support.private_ray import private_ray_home

pytestmark = pytest.mark.slow


@pytest.fixture
def python(installed, tmp_path):
    shutil.copytree(DATA / "held", tmp_path, dirs_exist_ok=True)
    return installed / "env" / "bin" / "python"


@pytest.mark.parametrize("executor", [SERIAL, "executor=local"])
@pytest.mark.parametrize("command", COMMANDS)
def test_the_command_gives_the_checkouts_serial_runs(python, tmp_path, built_once, command, executor):
    process(*COMMANDS[command], "--out", "out", executor, program=[python.with_name("rdsa")])
    assert_same_runs(tmp_path / "out", serial_runs(built_once, command))


def script(home, cores, *lines):
    start = f"ray.init(num_cpus={cores}, include_dashboard=False, _temp_dir={str(home)!r})"
    return "\n".join(["import ray", "from orchestration.cli.main import main", start, *lines])


def test_a_ray_that_the_user_started_is_used_even_from_its_only_task(python, tmp_path, built_once):
    study, search = ([*COMMANDS[name], "--out", name] for name in COMMANDS)
    in_a_task = f"assert ray.get(ray.remote(lambda: main({search})).remote()) == 0"
    with private_ray_home() as (home, environment):
        environment.pop("PYTHONPATH")
        text = script(home, 1, f"assert main({study}) == 0", in_a_task)
        assert "Using the Ray" in process(text, program=[python, "-c"], environment=environment).err
    for name in COMMANDS:
        assert_same_runs(tmp_path / name, serial_runs(built_once, name))


def test_a_ray_without_cores_is_waited_for_aloud(python):
    with private_ray_home() as (home, environment):
        text = script(home, 0, f"main({COMMANDS['study']})")
        with Driver(text, program=[python, "-c"], environment=environment) as driver:
            assert driver.until(lambda: "The cluster has no cores. Waiting for a node" in driver.messages())
