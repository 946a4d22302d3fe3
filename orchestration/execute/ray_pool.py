"""The one module that knows Ray. Tasks and results pass through it as bytes, so it loads nothing else that is heavy."""

import itertools
import logging
import sys
import time
import uuid
from concurrent.futures import wait
from typing import Any

from orchestration.execute import bootstrap
from orchestration.execute.background import in_background
from orchestration.execute.pool import Lost, Refused

_CONNECT_SECONDS = 12
_QUIET_INIT = {"logging_level": logging.CRITICAL, "log_to_driver": False}


def is_started() -> bool:
    """Whether this process has a Ray of its own already."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


class RaySession:
    def __init__(self) -> None:
        self._in_flight: dict[Any, int] = {}
        self._tickets = itertools.count()

    def start_local(self, cores: int, home: str) -> None:
        import ray

        _do_without_services()
        sizes = {"num_cpus": cores, "num_gpus": 0, "object_store_memory": 2**28}
        ray.init(address="local", include_dashboard=False, _temp_dir=home, **sizes, **_QUIET_INIT)

    def join(self, address: str) -> None:
        import ray

        # Ray retries a silent address for minutes, so it gets a thread that can be abandoned.
        connecting = in_background(lambda: ray.init(address=address, **_QUIET_INIT))
        if wait([connecting], timeout=_CONNECT_SECONDS).done and not connecting.exception():
            return
        cause = _gist(connecting.exception()) if connecting.done() else f"no answer in {_CONNECT_SECONDS} s"
        advice = "rdsa must run on one of its nodes, with the same Ray and Python versions"
        if "token" in cause.lower():
            cause = "its token is missing or wrong"
            advice = "Set RAY_AUTH_TOKEN to it. For a cluster without one, set RAY_AUTH_MODE=disabled"
        raise Refused(f"cannot join the Ray cluster at {address}: {cause}\n  {advice}")

    def vital_ports(self) -> dict[str, tuple[str, int]]:
        """The node comes first, since its end takes a local head with it."""
        import ray

        context = ray.get_runtime_context()
        host, _, port = context.gcs_address.rpartition(":")
        own = next(node for node in ray.nodes() if node["NodeID"] == context.get_node_id())
        return {
            "its node on this machine, or an agent of that node,": (own["NodeManagerAddress"], own["NodeManagerPort"]),
            f"its head at {context.gcs_address}": (host.strip("[]"), int(port)),
        }

    def share(self, shipment: tuple[Any, ...]) -> None:
        import ray

        self._perform, self._shipment, self._shipment_id = _remote_entry(), ray.put(shipment), uuid.uuid4().hex

    def greet_nodes(self) -> int:
        """Send each node with cores a task that only gets ready, and return their number."""
        import ray
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        nodes = [node["NodeID"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
        for node in nodes:
            strategy = NodeAffinitySchedulingStrategy(node, soft=False)
            self._send(self._perform.options(num_cpus=0, scheduling_strategy=strategy), None)
        return len(nodes)

    def cores(self) -> int:
        import ray

        return int(ray.cluster_resources().get("CPU", 0))

    def submit(self, task: bytes) -> int:
        return self._send(self._perform, task)

    def _send(self, function: Any, task: bytes | None) -> int:
        ticket = next(self._tickets)
        # Inside a list, the shipment is not fetched by workers that already have it.
        self._in_flight[function.remote(self._shipment_id, [self._shipment], task)] = ticket
        return ticket

    def collect(self, timeout: float) -> list[tuple[int, bytes | Lost]]:
        import ray

        waiting = list(self._in_flight)
        if not waiting:
            time.sleep(timeout)
        if not waiting or not ray.wait(waiting, timeout=timeout)[0]:
            return []
        done = ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]
        return [(self._in_flight.pop(reference), _outcome(reference)) for reference in done]

    def abandon(self, *, cancel: bool) -> None:
        """Forget what is in flight. On a Ray that outlives the study, it must be cancelled too."""
        import ray

        for reference in self._in_flight if cancel else ():
            ray.cancel(reference, force=True)
        self._in_flight = {}


def _do_without_services() -> None:
    """A private Ray needs no API server, autoscaler or log monitor, and they slow its start.

    `ray.init` has no switch for them. This runs only in the relay's process, and does nothing where Ray has changed.
    """
    import ray

    private = getattr(ray, "_private", None)
    node, services = getattr(getattr(private, "node", None), "Node", None), getattr(private, "services", None)
    for owner, name in ((node, "start_monitor"), (node, "start_log_monitor"), (services, "start_api_server")):
        if hasattr(owner, name):
            setattr(owner, name, lambda *_, **__: (None, None))  # as the API server answers when it cannot start


def _outcome(reference: Any) -> bytes | Lost:
    import ray

    try:
        return ray.get(reference)
    except ray.exceptions.RayTaskError as error:
        if not isinstance(error.cause, ray.exceptions.RayError):
            raise Refused(f"a worker cannot run the study: {_gist(error.cause)}") from None
        cause = error.cause
    except ray.exceptions.RayError as error:
        cause = error
    return Lost(_gist(cause), isinstance(cause, ray.exceptions.OutOfMemoryError))


def _remote_entry() -> Any:
    import ray

    ray.cloudpickle.register_pickle_by_value(bootstrap)
    perform = bootstrap.perform

    def rdsa_task(shipment_id: str, shipment: list[Any], task: bytes | None) -> bytes:
        node = ray.get_runtime_context().get_node_id()[:8]
        return perform(shipment_id, lambda: ray.get(shipment[0]), node, task)

    # The dispatcher retries, because it can narrow a crash down to the run that causes it.
    return ray.remote(num_cpus=1, max_retries=0)(rdsa_task)


def _gist(error: BaseException | None) -> str:
    return " ".join(str(error).split())[:400] or type(error).__name__
