"""How long commands take from start to exit."""

import itertools
import sys
from pathlib import Path

from orchestration.processes.host import allowed_cores
from scripts.benchmarks.measure import in_turns, launch, private_ray_home, table


def _bare_ray() -> float:
    with private_ray_home() as (home, environment):
        options = f"num_cpus={allowed_cores()}, include_dashboard=False, object_store_memory=2**28, _temp_dir='{home}'"
        script = f"import ray; ray.init({options}); ray.shutdown()"
        return launch(script, program=[sys.executable, "-c"], **environment).seconds


def measure(scratch: Path) -> str:
    folders = (scratch / str(number) for number in itertools.count())

    def study(cache: Path) -> float:
        return launch("run", "--out", next(folders), NUMBA_CACHE_DIR=str(cache)).seconds

    first = study(scratch / "cache")
    slow = in_turns({"bare": _bare_ray, "warm": lambda: study(scratch / "cache")}, 7)
    quick = in_turns(
        {
            "help": lambda: launch("--help").seconds,
            "value": lambda: launch("run", "replicates=0", status=2).seconds,
            "key": lambda: launch("run", "replicate=3", status=2).seconds,
        },
        9,
    )
    ratio, extra = slow["warm"] / slow["bare"], first - slow["warm"]
    rows = [
        ["Import, start and stop a bare Ray", f"{slow['bare']:.1f} s"],
        ["Warm `rdsa run`, report included", f"{slow['warm']:.1f} s, {ratio:.2f}× that"],
        ["First `rdsa run`, with no kernel cached", f"{extra:.1f} s more"],
        ["`rdsa --help`", f"{quick['help']:.2f} s"],
        ["An impossible value", f"{quick['value']:.2f} s"],
        ["A mistyped key", f"{quick['key']:.2f} s"],
    ]
    return table(["Command", "Time"], rows)
