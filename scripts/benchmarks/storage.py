"""Memory and time as studies grow."""

from pathlib import Path

from scripts.benchmarks.measure import against, launch, table


def measure(scratch: Path) -> str:
    small, large = (launch("run", "--out", scratch / f"run{n}", f"replicates={n}").peak_mb for n in (100, 1000))
    aggregated = []
    for replicates in (926, 9260):
        # Runs cut short are as large on disk as whole ones, and much quicker to make.
        launch("run", "--out", scratch / "many", f"replicates={replicates}", "annealing.max_evaluations=400")
        aggregated.append(launch("aggregate", scratch / "many"))
    fewer, more = aggregated
    growth, slowdown = large / small, more.seconds / fewer.seconds
    rows = [
        ["Driver's peak at `replicates=100`", f"{small:.0f} MB", ""],
        ["Driver's peak at `replicates=1000`", f"{large:.0f} MB, {growth:.2f}× that", against("1.5×", growth <= 1.5)],
        ["`rdsa aggregate` on 200,000 runs", f"{fewer.seconds:.1f} s", ""],
        [
            "`rdsa aggregate` on two million",
            f"{more.seconds:.1f} s, {slowdown:.1f}× that",
            against("12×", slowdown <= 12),
        ],
        ["Its peak on two million", f"{more.peak_mb:.0f} MB", against("1 GB", more.peak_mb < 1000)],
    ]
    return table(["Work", "Result", "Target"], rows)
