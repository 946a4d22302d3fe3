"""The exact solver beside CP-SAT, and `rdsa solve` on large demands and library instances."""

import json
import os
import time
from pathlib import Path

import numpy as np

from problems.sequencing import benchmark_demand, solve_exact
from problems.sequencing.benchmarks import benchmarks
from scripts.benchmarks import cp_sat
from scripts.benchmarks.measure import against, launch, table

_LIMIT = 60
_LIBRARY = ("qaplib/nug30.dat", "qaplib/bur26a.dat", "tsplib/berlin52.tsp", "tsplib/kroA100.tsp")


def exact(_: Path) -> str:
    solve_exact((2, 1))
    answers, seconds = {}, {}
    for name in benchmarks():
        began = time.perf_counter()
        answers[name] = solve_exact(benchmark_demand(name), time_limit=_LIMIT)
        seconds[name] = time.perf_counter() - began
    rows = []
    for group, target in (("I", 1), ("II", 1), ("III", 15)):
        names = [name for name, it in benchmarks().items() if it.group == group and name != "III-8"]
        slowest, proven = max(map(seconds.__getitem__, names)), sum(answers[name].proven for name in names)
        title = f"Group {group}" + " without III-8" * (group == "III")
        goal = against(f"{target} s", slowest < target and proven == len(names))
        rows.append([title, f"{proven} of {len(names)} proven", f"at most {slowest:.2f} s each", goal])
    hard = answers["III-8"]
    rows.append(["III-8", f"{hard.energy:.2f}, bound {hard.lower_bound:.2f}", f"{seconds['III-8']:.0f} s", ""])

    peers = []
    for name in ("I-6", "II-6", "III-3"):
        for formulation in cp_sat.MODELS:
            energy, bound, spent = cp_sat.solve(benchmark_demand(name), formulation, _LIMIT)
            optimum = answers[name].energy
            above = "none found" if energy is None else f"{100 * (energy / optimum - 1):z.1f} % above"
            below = f"{100 * (1 - max(bound, 0) / optimum):z.1f} % below"
            peers.append([name, formulation, above, below, f"{spent:.1f} s", f"{seconds[name]:.3f} s"])
    headings = ["Problem", "CP-SAT model", "Its sequence", "Its bound", "Its time", "rdsa's proof"]
    return table(["Problems", "Result", "Time", "Target"], rows) + "\n\n" + table(headings, peers)


def solve(scratch: Path) -> str:
    rows = []
    for units, models, limit in ((1000, 5, 55), (1200, 20, 55), (1500, 50, 55), (10_000, 30, 30)):
        rng, path = np.random.default_rng(units), scratch / "demand.csv"
        demand = 1 + rng.multinomial(units - models, rng.dirichlet(np.ones(models)))
        path.write_text("".join(f"M{index},{count}\n" for index, count in enumerate(demand)))
        run = launch("solve", path, "--json", f"time_limit={limit}")
        gap = json.loads(run.output)["gap_percent"]
        goal = against("2 %, 60 s, 2 GB", gap <= 2 and run.seconds <= 60 and run.peak_mb < 2000) if units < 2000 else ""
        rows.append(
            [
                f"{units:,} units, {models} models",
                limit,
                f"{gap:.2f} %",
                f"{run.seconds:.0f} s",
                f"{run.peak_mb:.0f} MB",
                goal,
            ]
        )
    if "RDSA_REFERENCE_DATA" not in os.environ:
        rows.append(["QAPLIB and TSPLIB were left out: RDSA_REFERENCE_DATA is not set", *[""] * 5])
    for name in _LIBRARY if "RDSA_REFERENCE_DATA" in os.environ else ():
        path = Path(os.environ["RDSA_REFERENCE_DATA"], name)
        runs = [launch("solve", path, "--json", "time_limit=10", f"seed={seed}") for seed in range(3)]
        gap, last = max(json.loads(run.output)["gap_percent"] for run in runs), runs[-1]
        rows.append(
            [path.stem, 10, f"{gap:.2f} %", f"{last.seconds:.0f} s", f"{last.peak_mb:.0f} MB", against("1 %", gap <= 1)]
        )
    return table(["Instance", "`time_limit`", "Gap", "Whole command", "Peak memory", "Target"], rows)
