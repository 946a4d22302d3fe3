"""The script in tests/data, which hands rdsa its own objects, class and function."""

import shutil
import sys

from tests.support.command import SERIAL, assert_same_runs, process
from tests.support.paths import DATA, ROOT


def copy_script(folder):
    folder.mkdir(exist_ok=True)
    shutil.copy(DATA / "script.py", folder)
    (folder / "scale.txt").write_text("3")


def serial_results(built_once):
    def serially(folder):
        copy_script(folder)
        process("script.py", SERIAL, program=[sys.executable], cwd=folder, environment={"PYTHONPATH": str(ROOT)})

    return built_once("script", serially)


def assert_serial_results(folder, built_once):
    for name in ("objects", "setup", "target"):
        assert_same_runs(folder / name, serial_results(built_once) / name)
