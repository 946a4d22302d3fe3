from orchestration.processes.host import allowed_cores


def test_slurms_share_of_a_node_limits_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert allowed_cores() == 1
