import ast
import subprocess
import sys

import pytest

from tests.support.command import SERIAL, SMALL
from tests.support.paths import ROOT

PACKAGES = ("sa_engine", "problems", "orchestration")


def importers(*modules):
    found = set()
    for path in (
        path for package in PACKAGES for path in (ROOT / package).rglob("*.py") if "__pycache__" not in path.parts
    ):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                if any(f"{prefix}{name.name}.".startswith(f"{it}.") for name in node.names for it in modules):
                    found.add(str(path.relative_to(ROOT)))
    return found


@pytest.mark.parametrize(
    ("modules", "allowed"),
    [
        (["ray"], ("orchestration/execute/ray_pool.py",)),
        (["hydra", "omegaconf"], ("orchestration/config/compose.py",)),
        (["pyarrow"], ("orchestration/store/",)),
        (["numba", "llvmlite"], ("sa_engine/",)),
        (["orchestration", "polars"], ("orchestration/",)),
        (["problems"], ("problems/", "orchestration/")),
    ],
)
def test_each_dependency_stays_in_its_place(modules, allowed):
    assert importers(*modules)
    assert [path for path in importers(*modules) if not path.startswith(allowed)] == []


def test_analysis_touches_no_files_and_runs_nothing():
    impure = importers("os", "pathlib", "orchestration.execute", "orchestration.store.reader", "orchestration.report")
    assert [path for path in impure if path.startswith("orchestration/analysis/")] == []


def loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "orchestration", *map(str, arguments)]
    lines = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stderr.splitlines()
    modules = {line.rpartition("|")[2].strip() for line in lines if line.startswith("import time")}
    assert "orchestration.cli.parser" in modules
    return modules


def test_commands_load_only_what_they_need(small_study, tmp_path):
    assert not loaded_by("--help") & {"numpy", "hydra", "pydantic"}
    assert not loaded_by("run", "replicates=0") & {"ray", "numba", "polars"}
    assert not loaded_by("aggregate", small_study, "--out", tmp_path / "a") & {"ray", "numba"}
    assert "ray" not in loaded_by("run", "--out", tmp_path / "b", SERIAL, *SMALL)
    assert (tmp_path / "a" / "report.html").read_bytes() == (tmp_path / "b" / "report.html").read_bytes()
