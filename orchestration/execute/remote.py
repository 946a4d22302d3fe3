"""A pool on Ray: a private one on this machine, a cluster, or the one that the caller has started."""

import hashlib
import os
import pickle
import socket
import time
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from orchestration.config.schema import ExecutorConfig
from orchestration.execute import bootstrap, host, ray_pool
from orchestration.execute.background import Signals
from orchestration.execute.pool import Lost, Refused
from orchestration.execute.relay import Relay
from orchestration.execute.worker import Cargo, Task
from orchestration.messages.progress import say
from sa_engine.errors import InputError

_PROBE_SECONDS, _READY_SECONDS = 4, 30


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise InputError(str(refusal)) from None


class RemotePool:
    def __init__(self, config: ExecutorConfig, signals: Signals) -> None:
        self._config, self._signals = config, signals
        self._cores, self._counted_at, self._memory_kills = 0, -float("inf"), host.memory_kills()
        is_borrowed = ray_pool.is_started() and not config.address
        self._ships_code = is_borrowed or config.kind == "cluster"
        self._session: Any
        with ExitStack() as cleanup, _refusals():
            if is_borrowed:
                say("Using the Ray that is already started")
                self._session = ray_pool.RaySession()
                cleanup.callback(self._session.abandon, cancel=True)
            elif config.kind == "local":
                say("Starting Ray")
                home, environment = cleanup.enter_context(host.private_ray_home())
                self._relay(environment, home, cleanup).start_local(config.cpus or host.allowed_cores(), str(home))
            else:
                say("Joining the cluster")
                address = config.address or os.environ.get("RAY_ADDRESS") or "auto"
                _require_reachable(address)
                empty = Path(cleanup.enter_context(TemporaryDirectory()))
                self._relay(host.child_environment(host.QUIET), empty, cleanup).join(address)
            if not is_borrowed:
                self._session.watch()
            self._cleanup = cleanup.pop_all()

    def _relay(self, environment: dict[str, str], folder: Path, cleanup: ExitStack) -> Relay:
        """Ray puts its folder on the workers' import path, so it must not be one where a user has a problems/."""
        self._session = relay = Relay(environment, folder, self._signals)
        cleanup.callback(relay.close)
        return relay

    def share(self, cargo: Cargo) -> None:
        code = bootstrap.zipped_code() if self._ships_code else None
        digest = hashlib.sha256(code or b"").hexdigest()[:20]
        self._session.share(tuple(bootstrap.Shipment(code, digest, bootstrap.versions(), pickle.dumps(cargo))))
        if self._ships_code:
            self._require_ready_nodes()

    def _require_ready_nodes(self) -> None:
        """A node that joins later, or is slow to answer, makes the same check in its first task."""
        waiting, deadline = self._session.greet_nodes(), time.monotonic() + _READY_SECONDS
        if not waiting:
            say("The cluster has no cores yet. Waiting for a node to join")
        while waiting and time.monotonic() < deadline:
            waiting -= len(self.collect(0.1))
            self._signals.check()
        self._session.abandon(cancel=False)

    def cores(self) -> int:
        if time.monotonic() - self._counted_at > 1:
            self._cores, self._counted_at = self._session.cores(), time.monotonic()
        return max(1, min(self._cores, self._config.cpus or self._cores))

    def capacity(self) -> int:
        """One task waits behind each that runs. On a shared cluster with `cpus` set, it would run too, so none does."""
        cores = self.cores()
        return cores if cores < self._cores else 2 * cores

    def submit(self, task: Task) -> Hashable:
        return self._session.submit(pickle.dumps(task))

    def collect(self, timeout: float) -> list[tuple[Hashable, Any]]:
        with _refusals():
            outcomes = self._session.collect(timeout)
        return [(ticket, self._judged(it) if isinstance(it, Lost) else pickle.loads(it)) for ticket, it in outcomes]

    def _judged(self, loss: Lost) -> Lost:
        """Ray knows only of the kills that it makes itself, and the kernel may be quicker."""
        before, self._memory_kills = self._memory_kills, host.memory_kills()
        return Lost(loss.reason, loss.for_memory or self._memory_kills > before)

    def close(self) -> None:
        self._cleanup.close()


def _require_reachable(address: str) -> None:
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.scheme or not parts.hostname or not parts.port:
            raise ValueError(address)
        socket.create_connection((parts.hostname, parts.port), timeout=_PROBE_SECONDS).close()
    except ValueError:
        raise InputError(f"executor.address must be the head's host:port, or auto, not {address!r}") from None
    except OSError as error:
        raise InputError(f"cannot reach a Ray cluster at {address}: {error.strerror or error}") from None
