"""`rdsa compare` beside its peers on one grid of functions, and what its bookkeeping costs."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from unittest.mock import patch

import joblib
import numpy as np
import rdsa

from orchestration.compare import run
from problems.sequencing import benchmark_demand, sequencing_problem
from sa_engine.annealer import Annealer
from scripts.benchmarks.measure import private_ray_home, seconds_of, table

_CORES, _ALGORITHMS, _INSTANCES = 2, 4, 10
_REPLICATES = {0.001: 250, 0.1: 5}  # by the seconds of a call


def _busy(seconds: float, instance: int, seed: int) -> float:
    until = time.perf_counter() + seconds
    while time.perf_counter() < until:
        pass
    return instance + seed % 7


def _calls(seconds: float) -> list[tuple[float, int, int]]:
    return [
        (seconds, instance, seed) for instance in range(_INSTANCES) for seed in range(_REPLICATES[seconds])
    ] * _ALGORITHMS


def _with_joblib(seconds: float) -> float:
    with joblib.Parallel(_CORES) as parallel:
        parallel(joblib.delayed(_busy)(0.2, 0, 0) for _ in range(2 * _CORES))
        return seconds_of(lambda: parallel(joblib.delayed(_busy)(*call) for call in _calls(seconds)))


def _with_rdsa(seconds: float, scratch: Path) -> tuple[float, float]:
    """The seconds until the last run is stored, with Ray started, and those of the whole call."""
    timed, usual = [], run.run_comparison

    def with_ray_started(runner, cells) -> None:
        runner.cores()
        time.sleep(3)  # for the workers' processes
        timed.append(seconds_of(lambda: usual(runner, cells)))

    algorithms = {f"a{place}": partial(_busy, seconds) for place in range(_ALGORITHMS)}
    settings = {"problem": range(1, _INSTANCES + 1), "replicates": _REPLICATES[seconds], "executor.cpus": _CORES}
    with patch.object(run, "run_comparison", with_ray_started):
        whole = seconds_of(lambda: rdsa.compare(mkdtemp(dir=scratch), algorithms=algorithms, **settings))
    return timed[0], whole - 3


def _with_ray_tune(seconds: float, scratch: Path) -> float:
    """In a process of its own, since Ray reads its token only once."""
    with private_ray_home() as (home, environment):
        script = f"from {__name__} import time_ray_tune; time_ray_tune({seconds}, {str(home)!r}, {str(scratch)!r})"
        return float(subprocess.check_output([sys.executable, "-c", script], env=environment).split()[-1])


def time_ray_tune(seconds: float, home: str, scratch: str) -> None:
    """Print the seconds for a trial a run, of which 200 are timed."""
    import ray
    from ray import tune

    def trial(config: dict) -> dict:
        until = time.perf_counter() + config["call"][0]
        while time.perf_counter() < until:
            pass
        return {"cost": 1}

    ray.init(num_cpus=_CORES, include_dashboard=False, _temp_dir=home, log_to_driver=False)
    calls = _calls(seconds)
    tuner = tune.Tuner(
        trial,
        param_space={"call": tune.grid_search(calls[:200])},
        tune_config=tune.TuneConfig(reuse_actors=True),
        run_config=tune.RunConfig(storage_path=mkdtemp(dir=scratch), verbose=0),
    )
    print(seconds_of(tuner.fit) * len(calls) / 200)


def beside_peers(scratch: Path) -> str:
    rows = []
    for seconds in _REPLICATES:
        theirs, (ours, whole), tune = (
            _with_joblib(seconds),
            _with_rdsa(seconds, scratch),
            _with_ray_tune(seconds, scratch),
        )
        runs = f"{len(_calls(seconds)):,} of {1000 * seconds:g} ms"
        rows.append([runs, f"{theirs:.1f} s", *(f"{it / theirs:.2f}×" for it in (ours, whole, tune))])
    return table(["Runs", "joblib", "rdsa, with Ray started", "rdsa, the whole call", "Ray Tune"], rows)


def improvements(_: Path) -> str:
    annealer, rows = Annealer(sequencing_problem(benchmark_demand("II-6"))), []
    for evaluations in (10_000, 1_000_000):
        schedule, seeds = rdsa.Schedule.default(rdsa.Budget(evaluations=evaluations)), range(4_000_000 // evaluations)
        functions = [annealer.run_function(schedule, improvements=keeps) for keeps in (False, True)]
        seconds = np.array(
            [[seconds_of(partial(it, seed, False)) for it in functions] for _ in range(5) for seed in seeds]
        )
        rows.append([f"{evaluations:,}", f"{100 * (np.median(seconds[:, 1] / seconds[:, 0]) - 1):.1f} %"])
    return table(["Evaluations a run", "Time for keeping its improvements"], rows)


_MILLION = """
def run(instance, seed, report, offset):
    for step in range(16):
        report(1000 + offset + seed % 50 + 16 - step, 1 + step**2)
    return 1000 + offset + seed % 50
"""


def million(scratch: Path) -> str:
    (folder := Path(mkdtemp(dir=scratch)) / "instances").mkdir()
    for number in range(1000):
        (folder / f"{number}.txt").write_text(str(number))
    (file := folder.with_name("quick.py")).write_text(_MILLION)
    algorithms = {f"a{place}": {"use": file, "parameters": {"offset": place / 2}} for place in range(20)}
    found = rdsa.compare(folder.with_name("cmp"), algorithms=algorithms, problem=folder, replicates=50)
    began = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "orchestration", "aggregate", found.folder], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    figures = [f"{time.perf_counter() - began:.1f} s", f"{usage.ru_maxrss / 2**10:,.0f} MB"]
    return table(["Runs", "`rdsa aggregate`", "Its peak memory"], [["20 algorithms × 1,000 instances × 50", *figures]])
