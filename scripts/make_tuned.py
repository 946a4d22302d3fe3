"""Writes conf/tuned/, the annealers of `rdsa solve`, by `rdsa tune` on generated instances. Name families to make only
those. Each takes a few minutes."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from orchestration.config.algorithm import ANNEALER_FILE
from orchestration.solving.annealer_choice import TUNED
from scripts import generated

HEADER = "# Written by scripts/make_tuned.py.\n"
# `solve` stretches a design over any budget and size, so the schemes that count in moves or cycles are left out.
SHARED = ["space.acceptance=[metropolis,threshold]", "space.reheating=auto", "compare.changes=0", "optima.max_width=64"]
SHARED += ["compare.replicates=5"]


def _order_lists(style: str, folder: Path) -> list[Path | str]:
    days = [generated.order_list(folder, units, 7, 0, style) for units in (100, 140, 180, 220)]
    return [*(orders for orders, _ in days), f"--rules={days[0][1]}"]


Instances = Callable[[Path], Sequence[Path | str]]  # the files, and any options for reading them
# Where an accepted move costs far more than a refused one, only a budget in seconds charges a hot design for it.
SEARCHES: dict[str, tuple[Instances, list[str]]] = {
    "sequencing": (
        lambda folder: [generated.demand(folder, 400, models, 0) for models in (4, 6, 10, 15, 22, 35)],
        ["budget.evaluations=2e6", "runs=1000", "space.move=runs"],
    ),
    "qap": (
        lambda folder: [
            generated.assignment(folder, *it, 0) for it in product(("uniform", "grid", "skewed"), (45, 64))
        ],
        ["budget.seconds=0.25", "runs=1000", "space.move=scan"],
    ),
    "tsp": (
        lambda folder: [
            generated.cities(folder, *it, 0) for it in product(("uniform", "clustered", "drilled"), (400, 500))
        ],
        # A cooling that is steered wins on runs this short, and loses on the long ones of `solve`.
        ["budget.seconds=0.6", "runs=600", "space.move=near", "space.cooling=budget_geometric"],
    ),
    "plant": (
        lambda folder: [generated.production_day(folder, *it, 0) for it in product(("HPL", "HLP", "PHL"), (160, 220))],
        ["budget.seconds=0.5", "runs=1200"],
    ),
    **{
        f"plant-{style}": (
            partial(_order_lists, style),
            ["budget.seconds=0.5", "runs=500", "space.cooling=budget_geometric"],
        )
        for style in ("priced", "level")
    },
}


def main(families: list[str]) -> None:
    for family in families or SEARCHES:
        instances, overrides = SEARCHES[family]
        with TemporaryDirectory() as temporary:
            folder = Path(temporary)
            problems = [it if isinstance(it, str) else f"--problem={it}" for it in instances(folder)]
            command = [sys.executable, "-m", "orchestration", "tune", f"--out={folder / 'search'}", *problems]
            subprocess.run([*command, *SHARED, *overrides], check=True)
            TUNED.mkdir(exist_ok=True)
            (TUNED / f"{family}.yaml").write_text(HEADER + (folder / "search" / ANNEALER_FILE).read_text())


if __name__ == "__main__":
    main(sys.argv[1:])
