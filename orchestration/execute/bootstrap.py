"""A Ray task's entry point. It travels by value to nodes that lack this package, so it imports none of it at first."""

import gc
import importlib.metadata
import io
import os
import pickle
import shutil
import socket
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

WORKER_NEEDS = ("numpy", "numba", "llvmlite")
_PACKAGES = ("sa_engine", "problems", "orchestration")


class Shipment(NamedTuple):
    """Sent to each worker once."""

    code: bytes | None  # a zip of our packages; None where workers share the driver's installation
    code_digest: str
    versions: dict[str, str]
    cargo: bytes


def versions() -> dict[str, str]:
    found = {}
    for package in WORKER_NEEDS:
        try:
            found[package] = importlib.metadata.version(package)
        except importlib.metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found


def zipped_code() -> bytes:
    """Our packages, and nothing else from wherever they are installed."""
    root, buffer = Path(__file__).parents[2], io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path in sorted(path for package in _PACKAGES for path in (root / package).rglob("*")):
            if path.suffix in (".py", ".csv") and "__pycache__" not in path.parts:
                archive.writestr(zipfile.ZipInfo(str(path.relative_to(root))), path.read_bytes(), zipfile.ZIP_DEFLATED)
        # A user's file may import `rdsa`. A wheel has it at the top level, and a checkout inside `orchestration`.
        facade = root / "orchestration/rdsa/__init__.py"
        if not facade.is_file():
            facade = root / "rdsa/__init__.py"
        archive.writestr(zipfile.ZipInfo("rdsa/__init__.py"), facade.read_bytes())
    return buffer.getvalue()


def perform(shipment_id: str, fetch: Callable[[], tuple[Any, ...]], node: str, task: bytes | None) -> bytes:
    """Run a pickled task. With none, only get ready, which shows whether this node can."""
    # This function's own globals are copies, so the worker is kept where it outlives them.
    state = vars(sys).setdefault("_rdsa_worker", {})
    if shipment_id not in state:
        name = f"{socket.gethostname()}/{node}"
        shipment = Shipment(*fetch())
        if wrong := [
            f"{package} is {found} there and {shipment.versions[package]} on the driver"
            for package, found in versions().items()
            if found != shipment.versions[package]
        ]:
            raise RuntimeError(f"node {name} has other versions: {'; '.join(wrong)}")
        if shipment.code is not None:
            sys.path.insert(0, str(_unpacked(shipment.code, shipment.code_digest)))
        gc.set_threshold(50_000)  # Numba loads sooner
        from orchestration.execute.worker import Worker

        state.clear()
        state[shipment_id] = Worker(pickle.loads(shipment.cargo), name)
    return pickle.dumps(task and pickle.loads(task).perform(state[shipment_id]), protocol=5)


def _unpacked(code: bytes, digest: str) -> Path:
    """One copy a node, which its workers share, along with the kernels cached beside it."""
    home = Path(tempfile.gettempdir()) / f"rdsa-code-{os.getuid()}"
    home.mkdir(mode=0o700, exist_ok=True)
    if home.lstat().st_uid != os.getuid() or home.lstat().st_mode & 0o022:
        raise RuntimeError(f"{home} on {socket.gethostname()} is not private, so no code is run from it")
    if not (home / digest).is_dir():
        partial = Path(tempfile.mkdtemp(dir=home))
        zipfile.ZipFile(io.BytesIO(code)).extractall(partial)
        try:
            partial.rename(home / digest)
        except OSError:  # another worker was first
            shutil.rmtree(partial)
    return home / digest
