"""Where derived files live: compiled kernels and the like, all safe to delete."""

import getpass
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from sa_engine.compile.locks import file_lock
from sa_engine.errors import InputError


@cache
def cache_folder() -> Path:
    """`NUMBA_CACHE_DIR`, else beside the package, else a private temporary folder. Never the user's home."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folder = (Path(chosen).absolute() if chosen else Path(__file__).parents[1] / "__pycache__") / "rdsa"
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


def has_kernels() -> bool:
    return any(cache_folder().glob("anneal_once_*.sha256"))


def cached_copy(name: str, content: bytes) -> Path:
    """A file in the cache with this content. It appears whole, and is written again if damaged."""
    path = cache_folder() / name
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as partial:
            partial.write(content)
        Path(partial.name).replace(path)
    return path


@contextmanager
def sealed_folder(name: str) -> Iterator[Path]:
    """A folder of the cache, for one process at a time: one compiles, and the others on this machine wait and load.

    It is emptied unless it is exactly as it was left, since damaged machine code would be run without complaint.
    """
    folder = cache_folder() / name
    seal = cache_folder() / f"{name}.sha256"
    with file_lock(cache_folder() / f"{name}.lock", wait=True):
        found = _digest(folder)
        if not (seal.is_file() and seal.read_bytes() == found):
            shutil.rmtree(folder, ignore_errors=True)
            found = b""
        yield folder
        if (left := _digest(folder)) != found:
            seal.write_bytes(left)


def _digest(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.nb?")):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest().encode()
