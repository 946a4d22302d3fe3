"""What the tests of child processes run in one."""

import os
import subprocess
import sys  # noqa: F401
import time  # noqa: F401


def evaluate(connection):
    while True:
        connection.send(eval(connection.recv()))


def start_runaways():
    """Start a program in its own session and environment, and a daemon that loses its parent. Returns all their ids."""
    alone = subprocess.Popen(["sleep", "600"], start_new_session=True, env={"PATH": os.environ["PATH"]})
    daemon = subprocess.run("setsid sleep 600 >/dev/null 2>&1 & echo $!", shell=True, capture_output=True)
    return [os.getpid(), alone.pid, int(daemon.stdout)]
