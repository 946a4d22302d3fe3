"""A study and a search of the files in tests/data/held, whose runs a test can hold on a node."""

import shutil

from tests.support.command import SERIAL, process
from tests.support.paths import DATA

_FEW_FACTORS = ["factors.A.levels=[constant]", "factors.B.levels=[constant]", "factors.C.levels=[geometric,adaptive]"]
COMMANDS = {
    "study": ["run", "--problem", "problem.py", *_FEW_FACTORS, "replicates=3", "budget.evaluations=200"],
    "search": ["tune", "--target", "target.py", "--problem", "scale.txt", "runs=200", "search.width=100"],
}


def serial_runs(built_once, command):
    """The folder that the command gives with executor=serial."""

    def serially(folder):
        shutil.copytree(DATA / "held", folder)
        process(*COMMANDS[command], "--out", "out", SERIAL, cwd=folder)

    return built_once(f"held-{command}", serially) / "out"
