import os

from orchestration.execute.host import allowed_cores, private_ray_home


def test_slurms_share_of_a_node_limits_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert allowed_cores() == 1


def test_the_private_home_hides_a_users_cluster_and_is_gone_afterwards(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    before = dict(os.environ)
    with private_ray_home() as (home, environment):
        assert "RAY_ADDRESS" not in environment
        assert (home / "ray_bootstrap_config.yaml").is_file()
    assert not home.exists()
    assert dict(os.environ) == before
