import subprocess
import sys
import sysconfig


def dependencies_only(folder):
    """A virtual environment that has this one's packages but not rdsa. Returns its Python."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    [packages] = folder.glob("lib/*/site-packages")
    # A folder named in a .pth file is searched, but its own .pth files, which install this checkout, are not read.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return str(folder / "bin" / "python")
