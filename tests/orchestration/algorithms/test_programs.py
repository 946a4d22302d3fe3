"""A user's function or command, and the process that it runs in."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import rdsa as library

from orchestration.algorithms import kinds
from tests.support.command import SERIAL, Driver, all_runs, chosen, process, rdsa, refusal

SPACE = 'SPACE = {"x": {"low": 0.0, "high": 1.0, "default": 0.5}}\n'
TUNE = ["tune", "--out", "search", "runs=12", "compare.changes=0"]
X = "space.x={low:0.0,high:1.0}"


def script(text, name="solver"):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def test_a_command_gets_each_value_as_one_word_and_its_last_line_is_the_cost():
    script('(IFS="|"; echo "$*") >> calls; echo working; echo "$1" >&2; awk "BEGIN { print 1 + ($3 - 0.3) ^ 2 }"; echo')
    Path("a b; $(touch hacked).txt").write_text("")
    command = "./solver {instance} {seed} {x} --moves={budget} '--who={who}' {{kept}} --extra={extra}"
    space = [X, "space.who=['a b',c]", "space.extra={levels:[true,false],when:{who:[c]}}", "budget.evaluations=50"]
    rdsa(*TUNE, "runs=40", SERIAL, "--command", command, "--problem", "a b; $(touch hacked).txt", *space)
    assert chosen(Path("search"))["x"] == pytest.approx(0.3, abs=0.1)
    calls = [line.split("|") for line in Path("calls").read_text().splitlines()]
    assert {(call[0], call[3], call[5]) for call in calls} == {
        (str(Path("a b; $(touch hacked).txt").absolute()), "--moves=50", "{kept}")
    }
    assert {(call[4], *call[6:]) for call in calls} == {
        ("--who=a b",),
        ("--who=c", "--extra=true"),
        ("--who=c", "--extra=false"),
    }
    assert sorted(int(call[1]) for call in calls) == sorted(all_runs(Path("search"))["seed"])
    assert not Path("hacked").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solver {x}", "solver is not found. For the one in this folder, write ./solver"),
        ("./plain {x}", "./plain is not executable"),
        ("./solver {x} | tail", "without a shell, so | would be an argument"),
        ("./solver '{x}", "a quote is not closed"),
        ("./solver {x} --rate={rate}", "nothing gives {rate} a value"),
        ("./solver {x} {budget}", "give budget.evaluations or budget.seconds"),
        ("./solver {x} {instance}", "no --problem is given"),
        ("./solver {x}", "the last line that it prints must be its cost"),
    ],
)
def test_a_mistake_in_a_command_is_named(command, message):
    script("echo cost: 3")
    Path("plain").write_text("")
    assert message in refusal(*TUNE, SERIAL, "--command", command, X)


def test_a_rebuilt_program_and_an_edited_script_are_noticed_by_their_bytes():
    for place, command in enumerate(["./solver {x}", "sh solver {x}"]):
        script("echo 1$1")
        tune = [*TUNE, "--out", str(place), SERIAL, "--command", command, X]
        rdsa(*tune)
        script("echo 1$1 # rebuilt")
        assert "solver has changed" in refusal(*tune)


def test_two_searches_in_two_threads_each_store_their_own_runs():
    def search(least):
        space = {"x": {"low": 0.0, "high": 1.0}}
        found = library.tune(
            str(least), target=lambda instance, seed, x=0.5: least + x, space=space, runs=30, executor="serial"
        )
        return found.runs.collect()["energy"]

    with ThreadPoolExecutor(2) as threads:
        for least, energies in zip((10, 20), threads.map(search, (10, 20)), strict=True):
            assert energies.is_between(least, least + 1).to_list() == [True] * len(energies)


@pytest.mark.parametrize(
    "stop",
    ["os.kill(os.getpid(), 15)", "subprocess.run(['sh', '-c', 'kill -TERM $$'], check=True)"],
)
def test_a_run_that_a_stop_signal_reached_first_is_made_again(stop):
    Path("t.py").write_text(f"""import os, subprocess
{SPACE}
def run(instance, seed, x):
    if not os.path.exists("stopped"):
        open("stopped", "w").close()
        {stop}
    return 1 + x
""")
    rdsa(*TUNE, SERIAL, "--target", "t.py")
    assert Path("stopped").exists()
    assert all_runs(Path("search"))["error"].drop_nulls().to_list() == []


def test_the_best_so_far_of_a_program_that_was_stopped_with_its_job_is_not_stored():
    # It gets the signal, and answers. The driver gets its own a moment later, while the next run is under way.
    script("""[ -e driver ] || exec echo 1$1
[ -e cut ] || { touch cut; exec echo 999; }
kill -TERM "$(cat driver)"; sleep 60""")
    tune = [*TUNE, SERIAL, "--command", "./solver {x}", X]
    with Driver(*tune, program=[sys.executable, "-c", _WITHOUT_EARLY_FLUSHES]) as driver:
        Path("driver").write_text(str(driver.process.pid))
        driver.finish(128 + signal.SIGTERM)
    Path("driver").unlink()
    rdsa(*tune)
    assert all_runs(Path("search"))["energy"].max() < 999


_WITHOUT_EARLY_FLUSHES = """
from orchestration.cli.main import console
from orchestration.execute import dispatch
from orchestration.store import writer
writer._FLUSH_SECONDS, dispatch._SIGNAL_LAG_SECONDS = (60, 60), 60  # so that a busy machine changes nothing
console()
"""


@pytest.mark.slow
def test_a_program_on_ray_has_the_drivers_threads_niceness_and_home(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    script('echo "${OMP_NUM_THREADS-unset} $(nice) $HOME" >> seen; echo 1$1')
    process(*TUNE, "executor.cpus=1", "--command", "./solver {x}", X)
    assert set(Path("seen").read_text().splitlines()) == {f"unset {os.nice(0)} {os.environ['HOME']}"}


@pytest.mark.parametrize("command", [["solve", "p.py", "restarts=1"], ["tune", "--problem", "p.py", "runs=10", SERIAL]])
def test_a_problem_that_exits_is_reported(command):
    Path("p.py").write_text("""import os
def setup(): return 1, None, 2
def start(solution, data, rng): solution[0] = 0
def move(solution, data, rng): solution[0] += 1
def energy(solution, data): os._exit(0)
""")
    assert "p.py, line 5: SystemExit: it called os._exit(0)" in process(*command, status=2).err


def test_a_further_kind_of_algorithm_is_one_file(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text()
    source = page.partition('```python title="formula.py"\n')[2].partition("```")[0]
    (folder := tmp_path / "kinds").mkdir()
    (folder / "formula.py").write_text(source)
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(folder)])
    Path("bowl.poly").write_text("1.09 -0.6 1")
    rdsa(*TUNE, "runs=30", SERIAL, "--target", "bowl.poly", X)
    assert chosen(Path("search"))["x"] == pytest.approx(0.3, abs=0.05)
