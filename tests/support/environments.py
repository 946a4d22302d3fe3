import subprocess
import sys
import sysconfig

from tests.support.paths import ROOT


def dependencies_only(folder):
    """A virtual environment that has this one's packages but not rdsa. Returns its Python."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    [packages] = folder.glob("lib/*/site-packages")
    # A folder named in a .pth file is searched, but its own .pth files, which install this checkout, are not read.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return str(folder / "bin" / "python")


def install_wheel(folder):
    """Build the wheel into `folder`, and install it in the environment `folder/env`."""
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-index"]
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", folder, ROOT], check=True)
    python = dependencies_only(folder / "env")
    subprocess.run(
        [*pip, "--python", python, "install", *offline, "--ignore-installed", *folder.glob("*.whl")], check=True
    )
