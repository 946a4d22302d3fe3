"""The one module that knows Ray."""

import hashlib
import logging
import os
import pickle
import socket
import time
import uuid
from collections.abc import Hashable, Mapping
from concurrent.futures import wait
from contextlib import ExitStack, chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from orchestration.config.schema import ExecutorConfig
from orchestration.execute import bootstrap, host
from orchestration.execute.background import Interrupted, Signals, in_background
from orchestration.execute.pool import Lost
from orchestration.execute.worker import Task
from orchestration.report.progress import say
from problems.parcel import Parcel
from sa_engine.errors import InputError

_PROBE_SECONDS, _CONNECT_SECONDS, _READY_SECONDS = 4, 12, 30
_QUIET_INIT = {"logging_level": logging.CRITICAL, "log_to_driver": False}


class RayPool:
    def __init__(self, config: ExecutorConfig, signals: Signals) -> None:
        self._config, self._signals, self._cleanup = config, signals, ExitStack()
        self._in_flight: list[Any] = []
        self._cores, self._counted_at = 0, -float("inf")
        try:
            if config.kind == "local":
                self._start_local()
            else:
                self._connect()
        except BaseException as error:
            self._cleanup.close()
            signals.check()
            if isinstance(error, SystemExit):  # from the SIGTERM handler that Ray installs as it starts
                raise Interrupted(15) from None
            raise
        finally:
            signals.install()
        self._perform = _remote_entry()

    def _start_local(self) -> None:
        home = self._cleanup.enter_context(host.private_ray_home())
        import ray  # only now, since it reads its environment on import

        self._cleanup.callback(ray.shutdown)
        cores = self._config.cpus or host.allowed_cores()
        # Ray puts the current folder on the workers' import path, where a user's problems/ would hide ours.
        with host.environment({"PYTHONPATH": _absolute_python_path()}), chdir(home):
            ray.init(
                address="local",
                num_cpus=cores,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=2**28,
                _temp_dir=str(home),
                **_QUIET_INIT,
            )

    def _connect(self) -> None:
        address = self._config.address or os.environ.get("RAY_ADDRESS") or "auto"
        _require_reachable(address)
        self._cleanup.enter_context(host.environment(dict(host.QUIET)))
        import ray

        with TemporaryDirectory() as empty, chdir(empty):
            # Ray retries a silent address for minutes, so it gets a thread that can be abandoned.
            connecting = in_background(lambda: ray.init(address=address, **_QUIET_INIT))
            deadline = time.monotonic() + _CONNECT_SECONDS
            while not wait([connecting], timeout=0.05).done and time.monotonic() < deadline:
                self._signals.check()
        if not connecting.done() or connecting.exception():
            cause = _gist(connecting.exception()) if connecting.done() else f"no answer in {_CONNECT_SECONDS} s"
            advice = "rdsa must run on one of its nodes, with the same Ray and Python versions"
            if "token" in cause.lower():
                cause = "its token is missing or wrong"
                advice = "Set RAY_AUTH_TOKEN to it. For a cluster without one, set RAY_AUTH_MODE=disabled"
            raise InputError(f"cannot join the Ray cluster at {address}: {cause}\n  {advice}")
        self._cleanup.callback(ray.shutdown)

    def share(self, parcels: Mapping[str, Parcel]) -> None:
        import ray

        code = bootstrap.zipped_code() if self._config.kind == "cluster" else None
        digest = hashlib.sha256(code or b"").hexdigest()[:20]
        self._shipment = ray.put(tuple(bootstrap.Shipment(code, digest, bootstrap.versions(), pickle.dumps(parcels))))
        self._shipment_id = uuid.uuid4().hex
        if self._config.kind == "cluster":
            self._require_ready_nodes()

    def _require_ready_nodes(self) -> None:
        """A node that joins later, or is slow to answer, makes the same check in its first task."""
        import ray
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        nodes = [node["NodeID"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
        if not nodes:
            say("The cluster has no cores yet. Waiting for a node to join")
        self._in_flight = [
            self._perform.options(
                num_cpus=0, scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=False)
            ).remote(self._shipment_id, [self._shipment], None)
            for node in nodes
        ]
        deadline = time.monotonic() + _READY_SECONDS
        while self._in_flight and time.monotonic() < deadline:
            self.collect(0.1)
            self._signals.check()
        self._in_flight = []

    def cores(self) -> int:
        import ray

        if time.monotonic() - self._counted_at > 1:
            self._cores, self._counted_at = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
        return max(1, min(self._cores, self._config.cpus or self._cores))

    def capacity(self) -> int:
        """One task waits behind each that runs. On a shared cluster with `cpus` set, it would run too, so none does."""
        cores = self.cores()
        return cores if cores < self._cores else 2 * cores

    def submit(self, task: Task) -> Hashable:
        # Inside a list, the shipment is not fetched by workers that already have it.
        self._in_flight.append(self._perform.remote(self._shipment_id, [self._shipment], pickle.dumps(task)))
        return self._in_flight[-1]

    def collect(self, timeout: float) -> list[tuple[Hashable, Any]]:
        import ray

        if not ray.wait(self._in_flight, timeout=timeout)[0]:
            return []
        done, self._in_flight = ray.wait(self._in_flight, num_returns=len(self._in_flight), timeout=0)
        outcomes: list[tuple[Hashable, Any]] = []
        for reference in done:
            try:
                outcomes.append((reference, pickle.loads(ray.get(reference))))
            except ray.exceptions.RayTaskError as error:
                if not isinstance(error.cause, ray.exceptions.RayError):
                    raise InputError(f"a worker cannot run the study: {_gist(error.cause)}") from None
                outcomes.append((reference, Lost(_gist(error.cause))))
            except ray.exceptions.RayError as error:
                outcomes.append((reference, Lost(_gist(error))))
        return outcomes

    def close(self) -> None:
        self._cleanup.close()


def _remote_entry() -> Any:
    import ray

    ray.cloudpickle.register_pickle_by_value(bootstrap)
    perform = bootstrap.perform

    def rdsa_task(shipment_id: str, shipment: list[Any], task: bytes | None) -> bytes:
        node = ray.get_runtime_context().get_node_id()[:8]
        return perform(shipment_id, lambda: ray.get(shipment[0]), node, task)

    # The dispatcher retries, because it can narrow a crash down to the run that causes it.
    return ray.remote(num_cpus=1, max_retries=0)(rdsa_task)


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


def _absolute_python_path() -> str | None:
    entries = os.environ.get("PYTHONPATH")
    return entries and os.pathsep.join(str(Path(entry).absolute()) for entry in entries.split(os.pathsep))


def _gist(error: BaseException | None) -> str:
    return " ".join(str(error).split())[:400] or type(error).__name__
