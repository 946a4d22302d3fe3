"""One task at a time in this process. A thread runs it, so that a long compiled run can still be interrupted."""

import socket
from collections.abc import Hashable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from orchestration.execute.worker import Task, Worker, WorkerSetup
from orchestration.processes.background import in_background


class SerialPool:
    def __init__(self) -> None:
        self._running: set[Future[Any]] = set()
        self._worker = Worker(WorkerSetup({}, {}), "")

    def share(self, worker_setup: WorkerSetup) -> None:
        self._worker.close()
        self._worker = Worker(worker_setup, socket.gethostname())

    def cores(self) -> int:
        return 1

    def capacity(self) -> int:
        return 1

    def submit(self, task: Task) -> Hashable:
        future = in_background(lambda: task.perform(self._worker))
        self._running.add(future)
        return future

    def collect(self, timeout: float) -> list[tuple[Hashable, Any]]:
        done, self._running = wait(self._running, timeout, FIRST_COMPLETED)
        return [(future, future.result()) for future in done]

    def close(self) -> None:
        self._worker.close()
