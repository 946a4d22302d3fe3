"""The surroundings that keep a local Ray to itself: its environment, its folder, its cores and its processes."""

import math
import os
import secrets
import shutil
import site
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

_LONGEST_TEMP_PATH = 20  # Ray adds about 85 characters to it, and a socket's path has room for 107
_PREFIX = "rdsa-ray-"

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


@contextmanager
def environment(values: dict[str, str | None]) -> Iterator[None]:
    def apply(changes: dict[str, str | None]) -> None:
        for key, value in changes.items():
            os.environ.pop(key, None)
            os.environ.update({} if value is None else {key: value})

    before = {key: os.environ.get(key) for key in values}
    apply(values)
    try:
        yield
    finally:
        apply(before)


@contextmanager
def private_ray_home() -> Iterator[Path]:
    """A home folder and environment in which Ray stays on loopback, asks for a token and contacts nothing else."""
    temp = tempfile.gettempdir()
    parent = Path(temp if len(temp) <= _LONGEST_TEMP_PATH and temp.isascii() else "/tmp")
    _remove_abandoned(parent)
    home = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    values = {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # or workers would lose what `pip install --user` put in the real home
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_AUTH_TOKEN_PATH": None,
        "RAY_ADDRESS": None,
        "RAY_REDIS_ADDRESS": None,
    }
    try:
        with FileLock(home / "lock"), environment(values | QUIET):
            # Without this file a starting head asks cloud metadata addresses, even with usage statistics off.
            (home / "ray_bootstrap_config.yaml").write_text("{}\n")
            yield home
    finally:
        shutil.rmtree(home, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    """A killed driver cannot remove its folder, but its lock comes free."""
    for marker in parent.glob(f"{_PREFIX}*/ray_bootstrap_config.yaml"):
        with suppress(OSError, Timeout):
            if marker.parent.lstat().st_uid == os.getuid():
                with FileLock(marker.with_name("lock")).acquire(blocking=False):
                    shutil.rmtree(marker.parent, ignore_errors=True)


def descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


def end_processes(processes: set[psutil.Process]) -> None:
    """psutil checks each one's start time, so a process id that was reused is safe."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(processes, timeout=0.2)
