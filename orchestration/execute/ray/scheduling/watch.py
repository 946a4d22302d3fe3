"""Notices nodes that join, leave or fall silent, and workers that stand still."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

from orchestration.execute.processes.background import in_background
from orchestration.execute.ray import monitor
from orchestration.execute.ray.connection import NodeRecord, RemoteMonitor, listed_nodes
from orchestration.execute.ray.scheduling.events import Events
from orchestration.execute.ray.scheduling.records import Node, PendingTask, WorkerSlot
from orchestration.execute.ray.scheduling.roster import Roster

_SILENT_SECONDS = 10.0
_FIRST_ANSWER_SECONDS = 25.0  # which has to wait for a process to start
_WATCHED_AFTER_SECONDS = 2.0  # a task that is quicker than this is not looked into

Watched = dict[WorkerSlot, PendingTask]  # some workers, and the tasks that they had when their monitor was asked


class Watch:
    """Questions the head and each node's monitor. `on_standstill` is given each worker that uses no processor."""

    def __init__(
        self,
        events: Events,
        roster: Roster,
        on_standstill: Callable[[WorkerSlot], None],
        say: Callable[[str], None],
        *,
        is_private: bool,
    ) -> None:
        self._events = events
        self._roster = roster
        self._on_standstill = on_standstill
        self._say = say
        self._is_private, self._is_listing = is_private, False

    def look(self) -> None:
        """Ask each that has answered its last question again, and act on those that have not for too long."""
        if not (self._is_listing or self._is_private):
            self._is_listing = True
            self._events.when_done(in_background(listed_nodes), self._on_list)
        now = time.monotonic()
        watched: dict[Node | None, Watched] = defaultdict(dict)
        for worker in self._roster.workers:
            if worker.task and now - worker.began_at > _WATCHED_AFTER_SECONDS:
                watched[worker.node][worker] = worker.task
        for node in self._roster.nodes.values():
            if node.is_left_out:
                continue
            patience = _SILENT_SECONDS if node.heard_at else _FIRST_ANSWER_SECONDS
            if node.asked_at is None:
                self._ask(node, watched[node])
            elif node.is_usable and now - max(node.asked_at, node.heard_at or 0) > patience:
                self._say(f"Warning: node {node.name} has not answered for {patience:.0f} s. Others take its runs")
                self._roster.mark_silent(node)
                node.monitor = node.asked_at = None  # it gets a new one, in case the monitor alone stands still

    def _on_list(self, listing: "Future[list[NodeRecord]]") -> None:
        self._is_listing = False
        if not listing.exception():  # a head that is out of reach is the concern of vitals.py
            self._roster.update_nodes(listing.result())

    def _ask(self, node: Node, watched: Watched) -> None:
        if node.monitor is None:
            node.monitor = _LocalMonitor() if self._is_private else RemoteMonitor(node.id)
        node.asked_at = time.monotonic()
        report = node.monitor.inspect([worker.pid for worker in watched])
        self._events.when_done(report, self._on_report, node, node.monitor, watched)

    def _on_report(self, node: Node, asked: Any, watched: Watched, report: "Future[dict[int, str]]") -> None:
        if asked is node.monitor:
            node.asked_at = None
            if report.exception():
                node.monitor = None
        if report.exception():
            return
        self._roster.hear_from(node)
        for worker, task in watched.items():
            state = report.result().get(worker.pid)
            if state == monitor.STOPPED:
                self._say(f"Warning: a worker on {node.name} was stopped, so it is replaced. Its runs are redone")
            elif state == monitor.IDLE and worker.task is task:
                self._on_standstill(worker)


class _LocalMonitor:
    """A private Ray's only node is this machine, whose monitor needs no process of its own."""

    def __init__(self) -> None:
        self._monitor = monitor.Monitor()

    def inspect(self, pids: Sequence[int]) -> "Future[dict[int, str]]":
        return in_background(partial(self._monitor.inspect, pids))
