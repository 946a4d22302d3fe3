import socket

import pytest

from tests.support.command import process, refusal


def test_a_closed_port_is_reported_as_unreachable():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        assert f"cannot reach a Ray cluster at {address}" in refusal(
            "run", "executor=cluster", f"executor.address={address}"
        )


@pytest.mark.slow
def test_a_port_that_never_answers_is_given_up_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"executor.address=127.0.0.1:{silent.getsockname()[1]}"
        alone = {"HOME": str(tmp_path), "RAY_AUTH_TOKEN": "any", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        assert (
            "cannot join the Ray cluster"
            in process("run", "executor=cluster", address, environment=alone, status=2).err
        )


@pytest.mark.parametrize("address", ["ray://127.0.0.1:10001", "http://127.0.0.1:8265"])
def test_an_address_of_ray_client_or_the_job_server_is_told_what_to_do_instead(address, monkeypatch):
    given = refusal("run", "executor=cluster", f"executor.address={address}")
    assert "executor.address=127.0.0.1:6379" in given
    assert "ray job submit --address http://127.0.0.1:8265" in given
    monkeypatch.setenv("RAY_ADDRESS", address)
    assert refusal("run", "executor=cluster") == given
