"""A real Ray cluster on loopback addresses, whose nodes have the dependencies but not this package.

It has a network of its own, because Ray's nodes listen on every address and look up names.
"""

import secrets
import shutil
import sys
import tempfile
from pathlib import Path

from orchestration.execute.host import QUIET
from tests.support.command import RDSA, Driver, unshared
from tests.support.environments import dependencies_only
from tests.support.paths import ROOT

_HOLD_NETWORK = """
import fcntl, socket, struct, time
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 1))  # SIOCSIFFLAGS: up
print("up", flush=True)
time.sleep(3600)
"""


class Cluster:
    address = "127.0.0.2:6379"

    def __enter__(self):
        self._network = Driver(_HOLD_NETWORK, program=[*unshared("--net"), sys.executable, "-c"])
        self._network.until(self._network.output)
        self._inside = ["nsenter", f"--target={self._network.process.pid}", "--net", "--user", "--preserve-credentials"]
        self.folder = Path(tempfile.mkdtemp(prefix="ray", dir="/tmp"))  # short, for the sockets in it
        (self.folder / "ray_bootstrap_config.yaml").write_text("{}\n")
        self.environment = QUIET | {
            "HOME": str(self.folder),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",
            "RAY_health_check_initial_delay_ms": "0",
            "RAY_health_check_period_ms": "500",
        }
        self.python, self.nodes = dependencies_only(self.folder / "env"), []
        try:
            self._start("--head", "--port=6379", "--include-dashboard=false", f"--temp-dir={self.folder}")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for node in [*self.nodes, self._network]:
            node.__exit__()
        shutil.rmtree(self.folder, ignore_errors=True)

    def driver(self, *arguments, cwd=None, **environment):
        environment = self.environment | {"PYTHONPATH": str(ROOT)} | environment
        return Driver(*arguments, program=[*self._inside, *RDSA], cwd=cwd, environment=environment)

    def add_node(self, **environment):
        return self._start(f"--address={self.address}", **environment)

    def _start(self, *arguments, **environment):
        node = Driver(
            *arguments,
            f"--node-ip-address=127.0.0.{len(self.nodes) + 2}",
            *("--block", "--num-cpus=1", "--num-gpus=0", "--object-store-memory=100000000", "--disable-usage-stats"),
            *("--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"),
            program=[*self._inside, self.python, "-m", "ray.scripts.scripts", "start"],
            cwd=self.folder,
            environment=self.environment | {"TMPDIR": str(self.folder), "PYTHONUNBUFFERED": "1"} | environment,
        )
        self.nodes.append(node)
        node.until(lambda: "block forever" in node.output())
        return node
