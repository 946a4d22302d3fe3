"""Running `rdsa` in this process or as a real one, and reading what it stored."""

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import redirect_stderr, redirect_stdout, suppress
from tempfile import TemporaryFile
from typing import NamedTuple

import polars as pl
import psutil
import pytest

from orchestration.cli.main import main
from tests.support.paths import ROOT

SMALL = ["problem=I-6", "problem.test=[I-1,I-6,II-1]", "replicates=2", "confirm.replicates=2", "compare.replicates=3"]
SERIAL = "executor=serial"
RDSA = [sys.executable, "-P", "-m", "orchestration"]
_PATIENCE = float(os.environ.get("RDSA_TEST_PATIENCE", 180))  # seconds. Only a test that is failing waits this long


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def rdsa(*arguments, status=0):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        outcome = Outcome(main([str(argument) for argument in arguments]), out.getvalue(), err.getvalue())
    assert outcome.status == status, outcome.err
    return outcome


def refusal(*arguments):
    outcome = rdsa(*arguments, status=2)
    assert not outcome.out
    assert "Traceback" not in outcome.err
    return outcome.err


def unshared(kind):
    """The start of a command that runs in a namespace of its own."""
    command = ["unshare", "--map-root-user", kind]
    if not shutil.which("unshare") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("this system allows no private namespace")
    return command


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def marked_processes(mark):
    """Living processes that inherited `mark`, whoever their parent is by now."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("RDSA_TEST_MARK") == mark and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def end_marked(mark):
    for process in marked_processes(mark):
        with suppress(psutil.Error):
            process.kill()


class Driver:
    """A real `rdsa` process, in a process group of its own as a shell would start it."""

    def __init__(self, *arguments, cwd=None, environment=None, program=None, **options):
        self.mark, self._out, self._err = uuid.uuid4().hex, TemporaryFile(), TemporaryFile()  # noqa: SIM115
        # Ray's titles for its processes would overwrite the environment that the mark is read from.
        own = {"RDSA_TEST_MARK": self.mark, "SPT_NOENV": "1"} | ({} if program else {"PYTHONPATH": str(ROOT)})
        self.process = subprocess.Popen(
            [*(program or RDSA), *map(str, arguments)],
            cwd=cwd,
            env=os.environ | own | (environment or {}),
            stdout=self._out,
            stderr=self._err,
            start_new_session=True,
            **options,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        end_marked(self.mark)
        self.process.wait()
        self._out.close()
        self._err.close()

    def output(self):
        return os.pread(self._out.fileno(), 2**24, 0).decode(errors="replace")

    def messages(self):
        return os.pread(self._err.fileno(), 2**24, 0).decode(errors="replace")

    def until(self, condition):
        def met_while_running():
            assert self.process.poll() is None, self.messages()
            return condition()

        return wait_until(met_while_running)

    def family(self):
        return marked_processes(self.mark)

    def finish(self, status=0):
        assert self.process.wait(_PATIENCE) == status, self.messages()
        return Outcome(status, self.output(), self.messages())


def process(*arguments, status=0, **options):
    with Driver(*arguments, **options) as driver:
        return driver.finish(status)


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


def run_files(folder, step="*"):
    return sorted((folder / "runs").glob(f"{step}/*.parquet"))


def all_runs(folder):
    return pl.read_parquet(run_files(folder), glob=False).sort(
        "stage", "problem", "algorithm", "condition", "replicate"
    )


def assert_same_runs(folder, reference):
    ours, theirs = (all_runs(study).drop("seconds", "node") for study in (folder, reference))
    assert ours.shape == theirs.shape
    assert ours.equals(theirs)


def table(folder, name):
    return pl.read_parquet(folder / "tables" / f"{name}.parquet", glob=False)


def snapshot(folder, pattern="**/*"):
    files = (path for path in folder.glob(pattern) if path.is_file())
    return {str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def solved(*arguments):
    return json.loads(rdsa("solve", "--json", *arguments).out)


def chosen(folder):
    return json.loads((folder / "best.json").read_text())["parameters"]
