"""A small study of tests/data/gated_problem.py, and control over the last run of each of its steps."""

import polars as pl

from sa_engine.rng import new_rng
from tests.support.command import run_files
from tests.support.paths import DATA

STEPS = ("sweep", "confirm", "compare", "equal")
_SETTINGS = ["factors.A.levels=[constant]", "factors.B.levels=[constant]", "factors.C.levels=[geometric,adaptive]"]
_SETTINGS += ["replicates=3", "confirm.replicates=2", "compare.replicates=12", "annealing.pilot_moves=10"]


def gated_study(gates):
    return ["--problem", DATA / "gated_problem.py", f"+problem.parameters.gates='{gates}'", *_SETTINGS]


class Gates:
    def __init__(self, folder, reference):
        self.folder, self.reference = folder / "gates", reference
        self.folder.mkdir()
        self.study = folder / "study"
        self.command = ["run", "--out", self.study, *gated_study(self.folder)]

    def close(self, step, action="hold", place=-1):
        """Returns a function that gives the process that has reached the gate, once one has."""
        runs = pl.read_parquet(run_files(self.reference, step)).sort("condition", "replicate")
        gate = self.folder / str(new_rng(runs["seed"][place])[0])
        visits = gate.with_suffix(".visits")
        visits.write_text("")
        gate.write_text(f"{action} 0")
        if step == "equal" and not run_files(self.study, "equal"):
            # Two compared runs have this seed first, unless they are stored. Each starts twice, around its pilot.
            stored = [file for path in run_files(self.study, "compare") for file in pl.read_parquet(path)["seed"]]
            gate.write_text(f"{action} {2 * (2 - stored.count(runs['seed'][place]))}")
        free_visits = int(gate.read_text().split()[1])
        return lambda: next(map(int, visits.read_text().split()[free_visits:][-1:]), None)

    def open(self):
        for gate in self.folder.glob("*"):
            if not gate.suffix:
                gate.unlink()
