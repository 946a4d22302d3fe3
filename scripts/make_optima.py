"""Writes problems/sequencing/optima.csv with the exact solver. It takes minutes and 8 GB, nearly all for III-8."""

import csv
import math
from pathlib import Path

from problems.sequencing.benchmarks import benchmarks
from problems.sequencing.exact.solver import improve

TARGET = Path(__file__).parents[1] / "problems" / "sequencing" / "optima.csv"


def main() -> None:
    rows = [["problem", "energy", "lower_bound", "proven", "sequence"]]
    for name, benchmark in benchmarks().items():
        *_, answer = improve(benchmark.demand, memory=8 * 2**30, max_width=2**20)
        bound = answer.energy if answer.proven else math.floor(answer.lower_bound * 1e4) / 1e4
        letters = "".join(chr(ord("A") + model) for model in answer.sequence)
        rows.append([name, f"{answer.energy:.4f}", f"{bound:.4f}", "yes" if answer.proven else "no", letters])
        print(*rows[-1][:4], flush=True)
    with TARGET.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
