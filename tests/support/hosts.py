"""Separate hosts made of Linux namespaces, on a private network with no way out, and a Ray cluster on them.

Each host has its own name, address, processes, home and temporary folder. Only the first sees the driver's files.
"""

import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest

from orchestration.execute.ray.environment import QUIET
from tests.support.command import Driver, unshared

_HOSTS = 4  # a head, two workers, and one that may join late
_STAY = "echo up; exec sleep 86400"
_NODE_OPTIONS = ["--block", "--num-cpus=1", "--num-gpus=0", "--object-store-memory=100000000"]
_NODE_OPTIONS += ["--include-log-monitor=false"]


def _inside(pid, *kinds):
    return ["nsenter", f"--target={pid}", "--user", "--preserve-credentials", *kinds]


class Host:
    def __init__(self, cluster, number):
        self.cluster, self.name, self.address = cluster, f"host{number}", f"10.77.0.{number}"
        self.node, self._cable, own = None, f"cable{number}", cluster.folder / "own"
        steps = [f"hostname {self.name}", f"mount --bind {cluster.folder / 'names'} /etc/hosts"]
        steps += [f"mount -t tmpfs -o size=200m own {own}", "mount -t tmpfs shm /dev/shm"]
        steps += [f"echo {{}} > {own}/ray_bootstrap_config.yaml"]  # or a head would ask cloud metadata addresses
        if number > 1:
            steps.append(f"mount -t tmpfs hidden {cluster.work}")
        apart = ["unshare", "--net", "--uts", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]
        holder = cluster.hold([*cluster.on_switch, *apart], "; ".join(steps))
        [first] = psutil.Process(holder).children()
        self._on_host = _inside(first.pid, "--net", "--uts", "--mount", "--pid")
        cluster.ip(f"link add name {self._cable} type veth peer name eth0 netns {first.pid}")
        cluster.ip(f"link set dev {self._cable} master switch up")
        self.shell(f"ip link set lo up; ip addr add {self.address}/24 dev eth0; ip link set dev eth0 up")

    def shell(self, script):
        subprocess.run([*self._on_host, "sh", "-ec", script], check=True)

    def start(self, *command, cwd="/", **environment):
        program = [*self._on_host, "env", f"--chdir={cwd}"]
        return Driver(*command, program=program, environment=self.cluster.environment | environment)

    def start_node(self, **environment):
        is_head = self is self.cluster.head
        role = ["--head", "--port=6379"] if is_head else [f"--address={self.cluster.address}"]
        ray = [self.cluster.python, "-m", "ray.scripts.scripts"]
        self.node = self.start(*ray, "start", *role, *_NODE_OPTIONS, GATES=str(self.cluster.gates), **environment)

    def await_node(self):
        self.node.until(lambda: "block forever" in self.node.output())

    def stop_node(self):
        if self.node:
            self.node.__exit__()
            self.node = None

    def unplug(self):
        """Packets then vanish without an answer."""
        self.cluster.ip(f"link set dev {self._cable} nomaster")

    def plug(self):
        self.cluster.ip(f"link set dev {self._cable} master switch")

    def freeze(self):
        self._signal(signal.SIGSTOP)

    def thaw(self):
        self._signal(signal.SIGCONT)

    def _signal(self, number):
        for process in self.node.family():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)


class Cluster:
    """Its nodes run `python`, which lacks rdsa. Drivers run the command `rdsa`, in the folder `work`."""

    address = "host1:6379"

    def __init__(self, python, rdsa):
        self.python, self.rdsa = python, rdsa

    def __enter__(self):
        if not shutil.which("ip"):
            pytest.skip("iproute2 is not installed")
        with ExitStack() as self._cleanup:
            self._make_folders()
            self.on_switch = _inside(self.hold(unshared("--net"), "ip link add name switch type bridge"), "--net")
            self.ip("link set dev switch up")
            self.hosts = [Host(self, number) for number in range(1, _HOSTS + 1)]
            self.head, *self.workers, self.spare = self.hosts
            for host in self.hosts:
                self._cleanup.callback(host.stop_node)
            self.head.start_node()
            self.head.await_node()
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def _make_folders(self):
        self.folder = Path(tempfile.mkdtemp(prefix="h", dir="/tmp"))  # short, for the sockets in it
        self._cleanup.callback(shutil.rmtree, self.folder, ignore_errors=True)
        own, self.work, self.gates = (self.folder / name for name in ("own", "work", "gates"))
        for folder in (own, self.work, self.gates):
            folder.mkdir()
        names = "".join(f"10.77.0.{number} host{number}\n" for number in range(1, _HOSTS + 1))
        (self.folder / "names").write_text(f"127.0.0.1 localhost\n{names}")
        self.environment = QUIET | dict.fromkeys(("HOME", "TMPDIR", "RAY_TMPDIR"), str(own))
        self.environment |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
        self.environment |= {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1", "PYTHONUNBUFFERED": "1"}
        self.environment |= {
            "RAY_enable_worker_prestart": "0",
            "RAY_prestart_worker_first_driver": "0",
        }  # of no use here

    def hold(self, namespaces, script):
        """Run a script in new namespaces, and keep those. Returns the id of the process that does."""
        holder = self._cleanup.enter_context(Driver(f"{script}; {_STAY}", program=[*namespaces, "sh", "-ec"]))
        holder.until(holder.output)
        return holder.process.pid

    def ip(self, command):
        subprocess.run([*self.on_switch, "ip", *command.split()], check=True)

    def restore(self):
        """Have a head and two workers that answer, no other node, and empty folders."""
        self.spare.stop_node()
        for host in self.hosts:
            host.plug()
        for host in self.workers:
            if host.node is None or host.node.process.poll() is not None:
                host.stop_node()
                host.start_node()
        for host in self.workers:
            host.await_node()
        for path in [*self.work.iterdir(), *self.gates.iterdir()]:
            shutil.rmtree(path) if path.is_dir() else path.unlink()

    def driver(self, *arguments, host=None, **environment):
        return (host or self.head).start(
            self.rdsa.with_name("python"), self.rdsa, *arguments, cwd=self.work, **environment
        )
