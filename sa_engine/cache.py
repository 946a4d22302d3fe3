"""Where derived files live: compiled kernels and the like, all safe to delete."""

import getpass
import os
import tempfile
from functools import cache
from pathlib import Path

from sa_engine.errors import InputError


@cache
def cache_folder() -> Path:
    """`NUMBA_CACHE_DIR`, else beside the package, else a private temporary folder. Never the user's home."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folder = (Path(chosen).absolute() if chosen else Path(__file__).parent / "__pycache__") / "rdsa"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.gettempdir()) / f"rdsa-cache-{getpass.getuser()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        # Code is loaded from here, so nobody else may be able to write to it.
        if folder.lstat().st_uid != os.getuid() or folder.lstat().st_mode & 0o022:
            raise InputError(f"{folder} is not private. Set NUMBA_CACHE_DIR to a folder of your own.") from None
    return folder
