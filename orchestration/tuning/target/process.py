"""A target's calls, in a process of their own: one that hangs or crashes can be ended, with all that it started."""

import math
import os
import random
import socket
import subprocess
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from orchestration.processes.child import ChildEnded, ChildProcess
from orchestration.tuning.target.outcome import RETURNED, CallOutcome, outcome_of
from problems.own.arguments import ShippedValue
from problems.own.code import UserCode
from sa_engine import InputError

_LONGEST_QUOTE, _LONGEST_ERROR = 400, 2000


class DriverFolders(NamedTuple):
    """The driver's working folder and home, which a target gets on any machine that has them."""

    working: Path
    home: str | None


class TargetProcess:
    """A child process that loads a target, and then makes one call after another."""

    def __init__(self, folders: DriverFolders) -> None:
        environment = dict(os.environ)
        if folders.home and Path(folders.home).is_dir():
            environment["HOME"] = folders.home
        folder = folders.working if folders.working.is_dir() else None
        self.child = ChildProcess(serve, folder=folder, environment=environment)

    def call(self, message: Any, timeout: float | None, halt: Any) -> CallOutcome:
        """Make one call. The process is ended if that passes `timeout` seconds, or if `halt[0]` is set."""

        def end_if_halted() -> None:
            if halt[0]:
                self.child.end()

        try:
            self.child.forget_output()
            self.child.send(message)
            outcome = self.child.receive(timeout or math.inf, end_if_halted)
        except TimeoutError:
            self.child.end()
            return CallOutcome(math.nan, "timeout", f"it took longer than timeout={timeout:g} s")
        except ChildEnded as ending:
            outcome = CallOutcome(math.nan, "crashed", f"its process {ending}")
        if outcome.error:
            return outcome._replace(error=outcome.error + _quoted("It printed", self.child.last_output()))
        return outcome


_running: dict[UserCode, TargetProcess] = {}


def started(module: UserCode, folders: DriverFolders, halt: Any) -> TargetProcess:
    """The process that has loaded this target. One is started if need be, which no timeout counts."""
    if module in _running and _running[module].child.is_running:
        return _running[module]
    for other in list(_running):
        end(other)
    process = _running[module] = TargetProcess(folders)
    if error := process.call(module, None, halt).error:
        end(module)
        raise InputError(f"the target cannot be loaded on {socket.gethostname()}: {error}")
    return process


def end(module: UserCode) -> None:
    """End this target's process, if it has one."""
    if process := _running.pop(module, None):
        process.child.end()


def _quoted(label: str, output: str | bytes | None) -> str:
    text = (output.decode(errors="replace") if isinstance(output, bytes) else output or "").strip()
    return f"\n  {label}: {text[-_LONGEST_QUOTE:]}" if text else ""


def serve(connection: Connection) -> None:
    """The child's side: load the target, and then answer each call."""
    module = connection.recv()
    try:
        module.load()
    except Exception as error:
        connection.send(CallOutcome(math.nan, "raised", module.explain(error)))
        return
    connection.send(CallOutcome(0.0, RETURNED))
    folder = Path.cwd()
    while True:
        call = connection.recv()
        os.chdir(folder)  # which the last run may have left
        connection.send(_outcome(module, *call))


def _outcome(module: UserCode, instance: Any, seed: int, parameters: dict[str, Any]) -> CallOutcome:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        if isinstance(instance, ShippedValue):
            instance = module.table.loads(instance.pickled)
        value = module.load().run(instance, seed, **parameters)
    except (Exception, SystemExit) as error:
        stderr = error.stderr if isinstance(error, subprocess.SubprocessError) and hasattr(error, "stderr") else None
        text = module.explain(error)[:_LONGEST_ERROR] + _quoted("Its standard error", stderr)
        return CallOutcome(math.nan, "raised", text.encode(errors="backslashreplace").decode())
    return outcome_of(value)
