"""Whether the parts of Ray that a driver needs still listen. Ray itself waits a minute, and then names no cause."""

import socket
import time
from collections.abc import Mapping

from orchestration.execute.pool import PoolLost

_EVERY_SECONDS, _CONNECT_SECONDS, _SILENT_SECONDS = 1.0, 2.0, 10.0


class Vitals:
    def __init__(self, ports: Mapping[str, tuple[str, int]]) -> None:
        """`ports` has the host and the port of each part, by its description."""
        self._ports, self._checked = ports, time.monotonic()
        self._silent_since: dict[str, float] = {}

    def check(self, *, now: bool = False) -> None:
        if not now and time.monotonic() - self._checked < _EVERY_SECONDS:
            return
        for part, address in self._ports.items():
            began = time.monotonic()
            try:
                socket.create_connection(address, timeout=_CONNECT_SECONDS).close()
                self._silent_since.pop(part, None)
            except ConnectionRefusedError:
                raise PoolLost(f"Ray was lost: {part} has ended") from None
            except OSError:
                if time.monotonic() - self._silent_since.setdefault(part, began) > _SILENT_SECONDS:
                    raise PoolLost(f"Ray was lost: {part} has not answered for {_SILENT_SECONDS:.0f} s") from None
        self._checked = time.monotonic()
