"""irace and rdsa on the same scenario folders, each from its own command."""

import json
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from orchestration.processes.host import allowed_cores
from scripts.benchmarks.measure import RDSA, table

RUNS, SEEDS = 1000, range(1, 11)
TUNERS = (("irace", RUNS), ("rdsa", RUNS // 2), ("rdsa", RUNS))
_SOURCES = Path(__file__).with_name("scenario")
_FEW = ("partner", "near", "insertion", "segment", "accept", "hot", "cold", "history")
_TRAINING, _HELD_OUT = (
    [f"{clusters} {number}" for number in it for clusters in (0, 8)] for it in (range(15), range(100, 110))
)
_SCORING_SEEDS = range(10)


def make_scenarios(scratch: Path) -> dict[str, Path]:
    lines = (_SOURCES / "parameters.txt").read_text().splitlines()[1:]
    subprocess.run(["cc", "-O2", _SOURCES / "tours.c", "-o", scratch / "tours", "-lm"], check=True)
    folders = {}
    for chosen in ([line for line in lines if line.split()[0] in _FEW], lines):
        folder = folders[f"{len(chosen)} parameters"] = scratch / str(len(chosen))
        folder.mkdir()
        shutil.copy(scratch / "tours", folder / "target-runner")
        (folder / "parameters.txt").write_text("\n".join([*chosen, ""]))
        (folder / "instances.txt").write_text("\n".join([*_TRAINING, ""]))
        for runs, seed in product({runs for _, runs in TUNERS}, SEEDS):
            options = f'maxExperiments = {runs}\nseed = {seed}\nlogFile = ""\n'
            instances = 'trainInstancesDir = ""\ntrainInstancesFile = "instances.txt"\n'
            (folder / f"{runs}-{seed}.txt").write_text(options + instances)
    return folders


def tuned_arguments(folder: Path, tuner: str, runs: int, seed: int) -> list[str]:
    scenario = f"{runs}-{seed}.txt"
    if tuner == "irace":
        command = ["Rscript", "-e", f"library(irace); irace.cmdline(c('--scenario', '{scenario}'))"]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        return re.findall(r"# Best configurations as commandlines.*\n\d+ (.*)", printed)[0].split()
    out = folder / f"{runs}-{seed}"
    subprocess.run([*RDSA, "tune", "--scenario", scenario, "--out", out], cwd=folder, capture_output=True, check=True)
    return json.loads((out / "best.json").read_text())["command_line"].split()


def held_out_lengths(folder: Path, tuner: str, runs: int, seed: int) -> np.ndarray:
    """By instance and seed."""
    arguments = tuned_arguments(folder, tuner, runs, seed)

    def length(instance: str, run: int) -> float:
        return float(
            subprocess.check_output([folder / "target-runner", "1", "1", str(run), *instance.split(), *arguments])
        )

    return np.array([[length(instance, run) for run in _SCORING_SEEDS] for instance in _HELD_OUT])


def measure(scratch: Path) -> str:
    rows = []
    for name, folder in make_scenarios(scratch).items():
        with ThreadPoolExecutor(allowed_cores()) as pool:
            searches = [pool.submit(held_out_lengths, folder, *tuner, seed) for tuner in TUNERS for seed in SEEDS]
        lengths = np.array([search.result() for search in searches])
        gaps = (
            (100 * (lengths / lengths.min(axis=(0, 2), keepdims=True) - 1)).mean(axis=(1, 2)).reshape(len(TUNERS), -1)
        )
        rows.append([name, *(f"{own.mean():.2f} ± {own.std(ddof=1) / len(own) ** 0.5:.2f}" for own in gaps)])
    return table(["Scenario", *(f"{tuner}, {runs:,} runs" for tuner, runs in TUNERS)], rows)
