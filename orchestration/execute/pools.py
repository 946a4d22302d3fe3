"""Starts a pool only when there is work for it, and keeps it for the later jobs of a multirun."""

from concurrent.futures import Future

from orchestration.config.schema import ExecutorConfig
from orchestration.execute.background import Signals, in_background
from orchestration.execute.pool import Pool
from orchestration.execute.remote import RemotePool
from orchestration.execute.serial import SerialPool


class Pools:
    def __init__(self, signals: Signals) -> None:
        self.signals = signals
        self._open: tuple[ExecutorConfig, Pool] | None = None
        self._closing: Future[None] | None = None

    def get(self, config: ExecutorConfig) -> Pool:
        if self._open is None or self._open[0] != config:
            self.close()
            self._open = config, SerialPool() if config.kind == "serial" else RemotePool(config, self.signals)
        return self._open[1]

    def begin_closing(self) -> None:
        """Ray takes a moment to stop, which the report can use."""
        if self._open is not None:
            self._closing, self._open = in_background(self._open[1].close), None

    def close(self) -> None:
        self.begin_closing()
        closing, self._closing = self._closing, None
        if closing is not None:
            closing.result()
