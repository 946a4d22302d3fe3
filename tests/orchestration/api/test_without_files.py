"""Objects, classes, functions and frames in place of files."""

import json
import pickle
import sys
import warnings
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import rdsa
from jupyter_client.manager import start_new_kernel

from tests.support.command import SERIAL, process, refusal, snapshot
from tests.support.objects import Shelf, least
from tests.support.paths import DATA
from tests.support.scripts import assert_serial_results, copy_script, serial_results

SMALL_SEARCH = {"budget": rdsa.Budget(evaluations=200), "runs": 50, "executor": "serial"}


@pytest.mark.slow
def test_a_script_without_a_main_guard_gives_the_serial_runs_on_ray(installed, tmp_path, built_once):
    copy_script(tmp_path)
    assert process("script.py", program=[installed / "env" / "bin" / "python"]).out == "{'x': 5}\n"
    assert_serial_results(tmp_path, built_once)


@pytest.mark.parametrize("name", ["objects", "setup", "target"])
def test_what_is_stored_opens_without_its_code_and_unpickles_nothing(built_once, monkeypatch, name):
    folder = serial_results(built_once) / name
    for way in ("load", "loads", "Unpickler"):
        monkeypatch.setattr(pickle, way, None)
    with warnings.catch_warnings(action="ignore"):
        assert rdsa.open_study(folder).tables["comparison"].height


def test_a_run_cannot_be_replayed_without_its_code(built_once):
    assert "Python" in refusal("replay", serial_results(built_once) / "setup", "compare/11/tuned/1")


def test_the_same_object_resumes_and_a_changed_one_is_noticed(tmp_path):
    shelf = Shelf(9)
    rdsa.tune("search", problem=shelf, **SMALL_SEARCH)
    stored = snapshot(tmp_path / "search" / "runs")
    rdsa.tune("search", problem=Shelf(9), **SMALL_SEARCH)
    assert vars(shelf) == vars(Shelf(9))
    shelf.reach = 2
    with pytest.raises(rdsa.InputError, match="Shelf"):
        rdsa.tune("search", problem=shelf, **SMALL_SEARCH)
    assert snapshot(tmp_path / "search" / "runs") == stored


def test_a_changed_global_variable_is_noticed(tmp_path):
    copy_script(tmp_path)
    text = Path("script.py").read_text().partition("rdsa.run(")[0]
    text += "rdsa.tune('out', *overrides, target=distance, problem=[4], space=x, runs=50)"
    Path("script.py").write_text(text)
    for _ in range(2):
        process("script.py", SERIAL, program=[sys.executable])
    Path("scale.txt").write_text("4")
    assert "InputError" in process("script.py", SERIAL, program=[sys.executable], status=1).err


def test_a_design_solves_a_new_instance_with_its_tuned_parameter():
    def setup(size, reach=1):
        shelf = Shelf(size, reach)
        if reach == 1:
            shelf.state = [100 + weight for weight in shelf.state]
        return shelf

    search = rdsa.tune("search", setup=setup, problem=[9], space={"reach": {"levels": [1, 8]}}, **SMALL_SEARCH)
    assert search.parameters["reach"] == 8
    assert rdsa.solve(10, setup=setup, study=search, budget=rdsa.Budget(evaluations=5000)).energy < 2 * least(10)


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_frame_stands_for_its_file(frame):
    columns = {"model": ["007", "Estate", "Van"], "demand": [5, 3, 2]}
    pl.DataFrame(columns).write_csv("table.csv")
    from_file = rdsa.solve("table.csv")
    assert rdsa.solve(frame(columns)).details | {"problem": "table"} == from_file.details
    best_known = frame({"name": ["table 1"], "value": [from_file.energy]})
    search = rdsa.tune("search", problem=frame(columns), best_known=best_known, **SMALL_SEARCH)
    assert search.tables["comparison"]["reference"].to_list() == pytest.approx([from_file.energy] * 2)


@pytest.mark.slow
def test_a_notebook_runs_and_shows_its_results(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    cells = ["".join(cell["source"]) for cell in json.loads((DATA / "notebook.ipynb").read_text())["cells"]]
    manager, client = start_new_kernel(cwd=str(tmp_path))
    shown = []
    try:
        for cell in cells:
            reply = client.execute_interactive(cell, timeout=180, output_hook=lambda it: shown.append(it["content"]))
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    found, search, after_an_edit = (it["data"] for it in shown if "data" in it)
    assert all('src="data:image/' in it["text/html"] for it in (found, search))
    assert "State: [42]" in found["text/html"]
    assert "Cooling" in search["text/html"]
    assert after_an_edit["text/plain"] == "([7], [0], 7)"
