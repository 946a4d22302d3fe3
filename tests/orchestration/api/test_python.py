import json
import sys
import warnings

import pandas as pd
import polars as pl
import pytest
import rdsa
from jupyter_client.manager import start_new_kernel

from tests.support import command
from tests.support.command import SERIAL, SMALL, Driver, assert_same_runs, process, wait_until
from tests.support.paths import ROOT
from tests.support.private_ray import private_ray_home

PYTHON = [sys.executable, "-c"]
UNDISTURBED = f"""
import os, signal, sys, rdsa
def surroundings():
    return dict(os.environ), os.getcwd(), [signal.getsignal(it) for it in signal.valid_signals()], sys.excepthook
before = surroundings()
for name in ("first", "second"):
    print(rdsa.run(name, *{SMALL}).tables["comparison"].height)
    assert surroundings() == before
rdsa.solve("I-1")
assert surroundings() == before
"""


@pytest.mark.slow
def test_a_script_runs_two_studies_on_ray_and_is_left_as_it_was(small_study, tmp_path):
    with Driver(UNDISTURBED + "assert 'ray' not in sys.modules", program=PYTHON) as script:
        assert script.finish().out == "9\n9\n"
        assert script.family() == []
    assert_same_runs(tmp_path / "second", small_study)


@pytest.mark.slow
def test_a_ray_that_the_caller_started_is_used_and_left_running(small_study, tmp_path):
    with private_ray_home() as (home, environment):
        start = f"import ray; ray.init(num_cpus=1, include_dashboard=False, _temp_dir={str(home)!r})"
        still_there = "print(ray.get(ray.remote(lambda: 'alive').remote()))"
        outcome = process(f"{start}\n{UNDISTURBED}\n{still_there}", program=PYTHON, environment=environment)
    assert outcome.out.split()[-1] == "alive"
    assert outcome.err.count("Using the Ray that is already started") == 2
    assert_same_runs(tmp_path / "second", small_study)


@pytest.mark.slow
def test_a_jupyter_kernel_shows_progress_and_can_be_interrupted_and_resumed(gates, tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    *_, problem = gates.command[:5]
    cell = f"import rdsa; rdsa.run({str(gates.study)!r}, *{gates.command[5:]}, problem={str(problem)!r})"
    manager, client = start_new_kernel(cwd=str(tmp_path))
    try:
        held, shown = gates.close("confirm"), []
        request = client.execute(cell)
        wait_until(held)
        manager.interrupt_kernel()
        replies = iter(lambda: client.get_shell_msg(timeout=120), None)  # a slow start leaves others before it
        stopped = next(it for it in replies if it["parent_header"]["msg_id"] == request)
        assert stopped["content"]["ename"] == "KeyboardInterrupt"
        gates.open()
        reply = client.execute_interactive(cell, timeout=120, output_hook=lambda it: shown.append(it["content"]))
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok"
    assert "\rConfirmation: " in "".join(it.get("text", "") for it in shown)
    assert "RD-SA" in next(it["data"]["text/plain"] for it in shown if "data" in it)
    assert_same_runs(gates.study, gates.reference)


def test_each_function_gives_what_its_command_does(small_study, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        study = rdsa.aggregate(small_study, out=tmp_path / "again")
    once = ["II-6", "solver=anneal", "restarts=1"]
    printed = json.loads(command.rdsa("solve", *once, "--json", "--study", small_study).out)
    for design in ({"study": study}, {"study": small_study}, {"annealer": tmp_path / "again" / "annealer.yaml"}):
        solved = rdsa.solve(*once, **design)
        assert (solved.energy, solved.solution) == (printed["energy"], printed["solution"])
    assert rdsa.load_annealer(small_study / "annealer.yaml").schedule == study.rd_sa
    stored = study.runs.filter(stage="sweep", condition=7, replicate=2).collect()
    assert rdsa.replay(small_study, "sweep/I-6/7/2")["energy"] == stored["energy"].item()


def test_a_table_may_be_a_path_or_a_frame_of_either_library(tmp_path):
    columns = {"A": [1, 1, 2, 2], "B": ["x", "y", "x", "y"], "y1": [1.0, 10.0, 100.0, 0.1]}
    pl.DataFrame(columns).write_csv(tmp_path / "table.csv")
    for source in ("table.csv", pl.DataFrame(columns), pd.DataFrame(columns)):
        result = rdsa.analyze(source, factors=["A", "B"], goal="smaller")
        assert (result.sn, result.best_levels) == (pytest.approx([0, -20, -40, 20]), {"A": "1", "B": "y"})
    with pytest.raises(rdsa.InputError, match="row 3, column 'A': the cell is empty"):
        rdsa.analyze(pd.DataFrame(columns | {"A": [1, None, 2, 2]}), factors="A,B", goal="smaller")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rdsa.run("study", "replicats=2"), "Did you mean replicates"),
        (lambda: rdsa.run("study", sead=1), "Did you mean seed"),
        (lambda: rdsa.run("study", [SERIAL]), "an argument of its own"),
        (lambda: rdsa.run("study", problem="absent.csv"), "neither a file"),
        (lambda: rdsa.solve([3, 2, 1]), "not this list"),
        (lambda: rdsa.open_study("absent"), "not a study"),
        (lambda: rdsa.analyze([1], factors="A", goal="smaller"), "a path or a data frame"),
        (lambda: rdsa.analyze("a.csv", factors="A", goal="least"), "one of smaller"),
    ],
)
def test_a_mistake_raises_input_error(call, message):
    with pytest.raises(rdsa.InputError, match=message):
        call()


def test_it_works_inside_a_hydra_application():
    from hydra import compose, initialize_config_dir

    with initialize_config_dir(str(ROOT / "conf" / "executor"), version_base="1.3"):
        assert rdsa.solve("I-1").details["proven"]
        assert compose("serial").kind == "serial"


def test_importing_it_loads_nothing_and_a_users_problems_py_is_named(tmp_path):
    (tmp_path / "problems.py").write_text("raise SystemExit('mine')")
    script = "import sys, rdsa; print('numpy' in sys.modules)\ntry: rdsa.solve\nexcept rdsa.InputError as it: print(it)"
    out = process(script, program=PYTHON).out
    assert out.startswith(f"False\n{tmp_path / 'problems.py'} hides rdsa's own package")


def test_a_level_with_a_comma_stays_one_level():
    sheet = rdsa.design("plan.csv", factors={"alloy": ["Cu, soft", "Cu, hard"], "speed": [1, 2]})
    assert set(sheet.table["alloy"]) == {"Cu, soft", "Cu, hard"}
