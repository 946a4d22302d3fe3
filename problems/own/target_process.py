"""A target's calls, in a process of their own: one that hangs or crashes can be ended, with all that it started."""

import math
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from problems.own.module import UserModule
from sa_engine import InputError

RETURNED = "returned"
_LAST_WORDS, _LONGEST_ERROR = 400, 2000


class Surroundings(NamedTuple):
    """The driver's, which a target gets wherever they exist."""

    folder: Path
    home: str | None


class Outcome(NamedTuple):
    value: float
    reason: str
    error: str | None = None


class TargetProcess:
    def __init__(self, module: UserModule, surroundings: Surroundings) -> None:
        folder, home = surroundings
        search = [str(Path(__file__).parents[2]), *(str(Path(entry).absolute()) for entry in sys.path if entry)]
        environment = os.environ | ({"HOME": home} if home and Path(home).is_dir() else {})
        program = f"import sys; sys.path += {search!r}; from {__name__} import serve; serve()"
        self._output = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        (ours, theirs), (lifeline, self._lifeline) = socket.socketpair(), os.pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", program, str(theirs.fileno()), str(lifeline)],
                pass_fds=[theirs.fileno(), lifeline],
                cwd=folder if folder.is_dir() else None,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._output,
                start_new_session=True,
            )
        os.close(lifeline)
        self._connection, self._ending = Connection(ours.detach()), threading.Lock()
        self.is_alive = True

    def call(self, message: Any, timeout: float | None, halt: Any) -> Outcome:
        deadline = time.monotonic() + (timeout or math.inf)
        try:
            self._output.truncate(0)
            self._connection.send(message)
            while not self._connection.poll(max(0.0, min(0.05, deadline - time.monotonic()))):
                if halt[0] or self._process.poll() is not None:
                    raise EOFError
                if time.monotonic() >= deadline:
                    self.end()
                    return Outcome(math.nan, "timeout", f"it took longer than timeout={timeout:g} s")
            outcome = Outcome(*self._connection.recv())
        except (EOFError, OSError):
            self.end()
            status = self._process.returncode
            how = f"was killed by {signal.strsignal(-status)}" if status < 0 else f"exited with status {status}"
            outcome = Outcome(math.nan, "crashed", f"its process {how}")
        return outcome._replace(error=outcome.error + self._last_words()) if outcome.error else outcome

    def end(self) -> None:
        with self._ending:
            if self.is_alive:
                self.is_alive = False
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)
                os.close(self._lifeline)
                self._process.wait()

    def __del__(self) -> None:
        with suppress(AttributeError):
            self._output.close()

    def _last_words(self) -> str:
        size = os.fstat(self._output.fileno()).st_size
        return _quoted("It printed", os.pread(self._output.fileno(), _LAST_WORDS, max(0, size - _LAST_WORDS)))


_running: dict[UserModule, TargetProcess] = {}


def started(module: UserModule, surroundings: Surroundings, halt: Any) -> TargetProcess:
    """One that has loaded the module, which no timeout counts."""
    if module not in _running or not _running[module].is_alive:
        for other in list(_running):
            end(other)
        process = _running[module] = TargetProcess(module, surroundings)
        if error := process.call(module, None, halt).error:
            process.end()
            raise InputError(f"the target cannot be loaded on {socket.gethostname()}: {error}")
        return process
    return _running[module]


def end(module: UserModule) -> None:
    if process := _running.pop(module, None):
        process.end()


def _quoted(label: str, output: str | bytes | None) -> str:
    text = (output.decode(errors="replace") if isinstance(output, bytes) else output or "").strip()
    return f"\n  {label}: {text[-_LAST_WORDS:]}" if text else ""


def serve() -> None:
    """The child's side."""
    channel, lifeline = map(int, sys.argv[1:])
    # A process, since a thread could not run while compiled code holds the interpreter.
    if os.fork() == 0:
        os.close(channel)
        os.read(lifeline, 1)  # returns however the worker ends
        os.killpg(0, signal.SIGKILL)
    os.close(lifeline)
    os.set_inheritable(channel, False)
    connection = Connection(channel)
    module = connection.recv()
    try:
        module.load()
    except InputError as error:
        connection.send((math.nan, "raised", str(error)))
        return
    connection.send((0.0, RETURNED))
    with suppress(EOFError):
        while True:
            connection.send(tuple(_outcome(module, *connection.recv())))


def _outcome(module: UserModule, path: Path | None, seed: int, parameters: dict[str, Any]) -> Outcome:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        value = module.load().run(path, seed, **parameters)
    except (Exception, SystemExit) as error:
        stderr = error.stderr if isinstance(error, subprocess.SubprocessError) and hasattr(error, "stderr") else None
        text = module.explain(error)[:_LONGEST_ERROR] + _quoted("Its standard error", stderr)
        return Outcome(math.nan, "raised", text.encode(errors="backslashreplace").decode())
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, str | bytes | bool) and math.isfinite(value):
            return Outcome(float(value), RETURNED)
    return Outcome(math.nan, "no_number", f"run() returned {ascii(value)[:100]}, which is not a finite number")
