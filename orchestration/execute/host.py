"""The surroundings that keep a local Ray to itself: its environment, its folder and its cores."""

import math
import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from orchestration.execute import janitor

_LONGEST_TEMP_PATH = 20  # Ray adds about 85 characters to it, and a socket's path has room for 107

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_IGNORE_UNHANDLED_ERRORS": "1",
    "RAY_DISABLE_IMPORT_WARNING": "1",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


def allowed_cores() -> int:
    """The least of what the affinity mask, a container's quota and Slurm allow. Ray alone miscounts under Slurm."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    if (slurm := os.environ.get("SLURM_CPUS_PER_TASK", "")).isdecimal():
        limits.append(int(slurm))
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files).split())
            limits += [math.ceil(quota / period)] if quota > 0 else []
    return max(1, min(limits))


def memory_kills() -> int:
    """How many processes this machine's kernel has killed for memory."""
    with suppress(OSError):
        for line in Path("/proc/vmstat").read_text().splitlines():
            if line.startswith("oom_kill "):
                return int(line.split()[1])
    return 0


def child_environment(changes: Mapping[str, str | None]) -> dict[str, str]:
    """This process's, for a child in another folder that must find the same packages. None removes a variable."""
    entries = [Path(entry).absolute() for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    root = Path(__file__).parents[2]
    if not root.is_relative_to(sys.prefix) and root not in entries:
        entries.append(root)
    values = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, entries)) or None, **changes}
    return {key: value for key, value in values.items() if value is not None}


@contextmanager
def private_ray_home() -> Iterator[tuple[Path, dict[str, str]]]:
    """A home folder and environment in which Ray stays on loopback, asks for a token and contacts nothing else.

    On leaving, every process that was started with that environment has ended.
    """
    temp = tempfile.gettempdir()
    parent = Path(temp if len(temp) <= _LONGEST_TEMP_PATH and temp.isascii() else "/tmp")
    home = Path(tempfile.mkdtemp(prefix="rdsa-ray-", dir=parent))
    values = {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # or workers would lose what `pip install --user` put in the real home
        "SPT_NOENV": "1",  # or Ray's process titles would overwrite the HOME by which the janitor knows them
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_AUTH_TOKEN_PATH": None,
        "RAY_ADDRESS": None,
        "RAY_REDIS_ADDRESS": None,
    }
    command = [sys.executable, "-P", janitor.__file__, str(home)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True):
        # Without this file a starting head asks cloud metadata addresses, even with usage statistics off.
        (home / "ray_bootstrap_config.yaml").write_text("{}\n")
        yield home, child_environment(values | QUIET)
