"""An irace scenario whose best configuration is known, and irace itself."""

import shutil
import subprocess
from pathlib import Path

import pytest

PARAMETERS = """# name  switch  type  values
algorithm  "--"          c      (plain, "two words", fancy)
effort     "--effort="   o      (low, medium, high)
ants       "--ants "     i,log  (2, 100)
elite      "--elite "    i      (1, "min(ants, 20)")  | algorithm == "fancy"
rate       "--rate  "    r      (0.0, 1.0)
decay      "--decay "    r,log  (0.001, 1)            | !(effort %in% c("low", "medium")) & rate > 0.5
"""
FORBIDDEN = "rate < 0.1 & ants > 50"
RUNNER = """#!/bin/sh
(IFS='|'; echo "$*") >> calls.txt
echo "$*" | awk '{ for (at = 1; at <= NF; at++) if ($at == "--rate") rate = $(at + 1) }
    { print 1 + (rate - 0.7) ^ 2 + !/--fancy/ + $3 % 10 / 1000 }'
"""
FILES = {
    "scenario.txt": """maxExperiments = 60
execDir <- "./arena"
trainInstancesDir = ""
trainInstancesFile = "train.txt"
configurationsFile = "default.txt"
parameterFile = "parameters.txt"; targetRunner = "./target-runner"
digits = 3 # after the point
seed = 7
""",
    "parameters.txt": PARAMETERS,
    "default.txt": "algorithm effort ants elite rate decay\nplain low 10 NA 0.25 NA\n",
    "train.txt": "# no files\nfirst --size 3\nsecond\n",
    "target-runner": RUNNER,
}


def write_scenario(folder, more="", **changed):
    """`more` is added to scenario.txt. The keys of `changed` are files' names without their ending."""
    (folder / "arena").mkdir(parents=True, exist_ok=True)
    files = FILES | {name if name in FILES else f"{name}.txt": text for name, text in changed.items()}
    for name, text in files.items():
        (folder / name).write_text(text + more if name == "scenario.txt" else text)
    (folder / "target-runner").chmod(0o755)
    return folder / "scenario.txt"


def calls_in(folder):
    return [line.split("|") for line in (folder / "arena" / "calls.txt").read_text().splitlines()]


def in_r(script, **options):
    """What a script prints, with irace loaded."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    command = ["Rscript", "-"]
    done = subprocess.run(command, input=f"library(irace)\n{script}", capture_output=True, text=True, **options)
    if "there is no package called" in done.stderr:
        pytest.skip("irace is not installed")
    assert done.returncode == 0, done.stderr
    return done.stdout


def irace_folder():
    return Path(in_r('cat(system.file(package = "irace"))'))
