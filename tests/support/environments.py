"""Virtual environments with this one's packages: without rdsa, as a node has them, or with its wheel installed."""

import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.support.paths import ROOT


def dependencies_only(folder):
    """Make an environment that has no trace of rdsa. Returns its Python."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    [packages] = folder.glob("lib/*/site-packages")
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        # Even an editable install has a folder `orchestration`, for conf/. A wheel would be installed through its link.
        if "rdsa" not in entry.name and entry.name not in ("__pycache__", "orchestration", "problems", "sa_engine"):
            (packages / entry.name).symlink_to(entry)
    return folder / "bin" / "python"


def install_wheel(folder):
    """Build the wheel into `folder`, and install it in the environment `folder/env`."""
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-index"]
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", folder, ROOT], check=True)
    python = dependencies_only(folder / "env")
    subprocess.run([*pip, "--python", python, "install", *offline, *folder.glob("*.whl")], check=True)
