import signal
import sys

import psutil
import pytest

from orchestration.processes.child import ChildEnded, ChildProcess
from tests.support import children
from tests.support.command import Driver, wait_until
from tests.support.paths import ROOT


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def child(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    started = ChildProcess(children.evaluate, folder=scratch, scratch=scratch)
    yield started
    started.end()


def ask(child, expression, **options):
    child.send(expression)
    return child.receive(**options)


def test_a_child_is_a_fresh_interpreter_in_its_own_folder(child, tmp_path):
    assert ask(child, "'pytest' in sys.modules") is False
    assert ask(child, "os.getcwd()") == str(tmp_path / "scratch")


@pytest.mark.parametrize(
    ("ending", "status", "words"),
    [("os._exit(3)", 3, "exited with status 3"), ("os.abort()", -signal.SIGABRT, "was killed by Aborted")],
)
def test_a_child_that_ends_is_an_error_with_its_last_output(child, ending, status, words):
    with pytest.raises(ChildEnded, match=words) as raised:
        ask(child, f"print('farewell') or {ending}")
    assert (raised.value.status, child.last_output(), child.is_running) == (status, "farewell", False)


def test_a_child_is_seen_to_end_although_its_own_fork_holds_the_socket(child):
    with pytest.raises(ChildEnded):
        ask(child, "os._exit(1) if os.fork() else time.sleep(600)")


def test_waiting_ends_at_the_timeout_or_when_the_check_raises(child):
    with pytest.raises(TimeoutError):
        ask(child, "time.sleep(600)", timeout=0.1)
    with pytest.raises(ZeroDivisionError):
        child.receive(check=lambda: 1 / 0)


def test_ending_takes_every_descendant_and_the_scratch_folder(child, tmp_path):
    pids = ask(child, "start_runaways()")
    assert not any(map(is_gone, pids))
    child.end()
    assert all(map(is_gone, pids))
    assert not (tmp_path / "scratch").exists()


def test_so_does_a_parents_death():
    parent = (
        "import time; from tests.support import children\n"
        "from orchestration.processes.child import ChildProcess\n"
        "child = ChildProcess(children.evaluate); child.send('start_runaways()'); print(*child.receive(), flush=True)\n"
        "time.sleep(600)"
    )
    with Driver(parent, program=[sys.executable, "-c"], cwd=ROOT) as driver:
        pids = [int(word) for word in driver.until(lambda: driver.output().endswith("\n") and driver.output()).split()]
        driver.process.kill()
        assert wait_until(lambda: all(map(is_gone, pids)))
