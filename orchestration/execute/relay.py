"""A Ray session in a child process.

Ray reads its network and token settings once in a process, takes over signal handlers, and ends the process when it
loses its head. In a child, none of that touches the caller.
"""

import gc
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from orchestration.execute.background import Signals
from orchestration.execute.pool import PoolLost, Refused
from orchestration.execute.ray_pool import RaySession
from orchestration.execute.vitals import Vitals


class Relay:
    """It has the methods of `RaySession`."""

    def __init__(self, environment: Mapping[str, str], folder: Path, signals: Signals) -> None:
        self._signals, self._log = signals, tempfile.TemporaryFile()  # noqa: SIM115
        self._vitals = Vitals({})
        ours, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, Ctrl-C reaches only the driver, which then stops in order.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                start_new_session=True,
            )
        self._connection = Connection(ours.detach())

    def watch(self) -> None:
        """From now on, a call raises soon after Ray has lost its head or this node."""
        self._vitals = Vitals(self._call("vital_ports"))

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, method)

    def _call(self, method: str, *arguments: Any, **options: Any) -> Any:
        self._vitals.check()
        try:
            self._connection.send((method, arguments, options))
            while not self._connection.poll(0.25):
                self._signals.check()
                self._vitals.check()
                if self._process.poll() is not None:  # Ray's own processes may keep its end of the socket open
                    raise EOFError
            result = self._connection.recv()
        except (EOFError, OSError):
            self._signals.check()  # a signal that came as the child was born reaches it too
            self._vitals.check(now=True)
            raise PoolLost(self._last_words()) from None
        if isinstance(result, PoolLost):
            self._vitals.check(now=True)
        if isinstance(result, Exception):
            raise result
        return result

    def _last_words(self) -> str:
        size = os.fstat(self._log.fileno()).st_size
        lines = os.pread(self._log.fileno(), 4000, max(0, size - 4000)).decode(errors="replace").strip().splitlines()
        return "the connection to Ray was lost" + (f": {lines[-1].strip()[:400]}" if lines else "")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._connection.close()
        self._log.close()


def _serve(connection: Connection) -> None:
    session = RaySession()
    with suppress(EOFError, OSError):
        while True:
            method, arguments, options = connection.recv()
            try:
                result = getattr(session, method)(*arguments, **options)
            except Refused as refusal:
                result = refusal
            except Exception as error:
                result = PoolLost(f"Ray failed: {type(error).__name__}: {' '.join(str(error).split())[:400]}")
            connection.send(result)
    os._exit(0)  # an abandoned thread may still be connecting


if __name__ == "__main__":
    gc.set_threshold(50_000)  # Ray loads sooner
    os.set_inheritable(int(sys.argv[1]), False)
    _serve(Connection(int(sys.argv[1])))
