import io
import os
import shutil
import signal
import socket
import subprocess
import zipfile

import pytest

from orchestration.execute.bootstrap import zipped_code
from tests.support.cluster import Cluster
from tests.support.command import SERIAL, SMALL, all_runs, assert_same_runs, process, rdsa, refusal, run_files
from tests.support.own import SCHEMES, with_own_schemes
from tests.support.paths import DATA
from tests.support.targets import BOWL

one_cluster = pytest.mark.xdist_group("cluster")
ON_CLUSTER = ["executor=cluster", f"executor.address={Cluster.address}"]


@pytest.fixture(scope="module")
def cluster():
    with Cluster() as running:
        yield running


@one_cluster
def test_nodes_without_this_package_run_the_compiled_study(cluster, small_study, tmp_path):
    assert subprocess.run([cluster.python, "-c", "import sa_engine"], capture_output=True).returncode
    (tmp_path / "problems").mkdir()
    (tmp_path / "problems" / "__init__.py").write_text("raise SystemExit('the user has a package of this name')")
    with cluster.driver("run", "--out", "study", "executor=cluster", *SMALL, RAY_ADDRESS=cluster.address) as driver:
        driver.finish()
    assert_same_runs(tmp_path / "study", small_study)


@one_cluster
def test_a_users_schemes_are_shipped(cluster, tmp_path):
    (file := tmp_path / "mine.py").write_text(SCHEMES)
    rdsa("run", "--out", "here", SERIAL, *with_own_schemes(file))
    with cluster.driver("run", "--out", "there", *ON_CLUSTER, *with_own_schemes(file)) as driver:
        driver.finish()
    assert_same_runs(tmp_path / "there", tmp_path / "here")


@one_cluster
def test_a_target_is_shipped_with_its_neighbour(cluster, tmp_path):
    gone = "__import__('pathlib').Path('bowl.py').unlink(missing_ok=True)"
    source = f"import bowl\nSPACE = bowl.SPACE\ndef run(*given, **named):\n {gone}\n return bowl.run(*given, **named)"
    for out, executor in (("here", [SERIAL]), ("there", ON_CLUSTER)):
        (tmp_path / "bowl.py").write_text(BOWL)
        (tmp_path / "a.txt").write_text("3")
        (tmp_path / "target.py").write_text(source)
        with cluster.driver(
            "tune", "--out", out, "--target", "target.py", "--problem", "a.txt", "runs=30", *executor
        ) as driver:
            driver.finish()
    assert_same_runs(tmp_path / "there", tmp_path / "here")
    assert all_runs(tmp_path / "there")["energy"].null_count() == 0


@one_cluster
def test_a_wrong_token_is_named(cluster):
    with cluster.driver("run", *ON_CLUSTER, RAY_AUTH_TOKEN="wrong") as driver:
        assert "its token is missing or wrong" in driver.finish(2).err


@one_cluster
def test_a_node_that_joins_gets_work_and_neither_a_killed_worker_nor_a_killed_node_changes_a_result(
    cluster, gates, tmp_path
):
    module = shutil.copy(DATA / "gated_problem.py", tmp_path)
    command = [module if argument == DATA / "gated_problem.py" else argument for argument in gates.command]
    on_head, further_on = gates.close("sweep", place=0), gates.close("sweep")
    with cluster.driver(*command, *ON_CLUSTER) as driver:
        head_worker = driver.until(on_head)
        os.unlink(module)  # noqa: PTH108
        node = cluster.add_node()
        node_worker = driver.until(further_on)
        assert node_worker in [member.pid for member in node.family()]
        driver.until(lambda: run_files(gates.study))
        for member in node.family():
            member.kill()
        os.kill(head_worker, signal.SIGKILL)
        gates.open()
        driver.finish()
    assert_same_runs(gates.study, gates.reference)
    assert all_runs(gates.study)["node"].n_unique() == 2


@one_cluster
def test_a_node_with_another_version_is_named_before_any_run(cluster, tmp_path):
    (record := tmp_path / "packages" / "numba-0.1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: numba\nVersion: 0.1\n")
    node = cluster.add_node(PYTHONPATH=str(record.parent))
    with cluster.driver("run", "--out", "study", *ON_CLUSTER) as driver:
        assert "numba is 0.1 there and" in driver.finish(2).err
    for member in node.family():
        member.kill()
    assert run_files(tmp_path / "study") == []


def test_only_our_own_packages_are_shipped():
    names = zipfile.ZipFile(io.BytesIO(zipped_code())).namelist()
    assert {name.partition("/")[0] for name in names} == {"sa_engine", "problems", "orchestration", "rdsa"}


def test_a_closed_port_is_reported_as_unreachable():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert f"cannot reach a Ray cluster at {address}" in refusal(
            "run", "executor=cluster", f"executor.address={address}"
        )


def test_a_port_that_never_answers_is_given_up_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"executor.address=127.0.0.1:{silent.getsockname()[1]}"
        alone = {"HOME": str(tmp_path), "RAY_AUTH_TOKEN": "any", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        assert (
            "cannot join the Ray cluster"
            in process("run", "executor=cluster", address, environment=alone, status=2).err
        )
