"""rdsa replay"""

import json
import traceback
from argparse import Namespace
from dataclasses import asdict

import numpy as np

from orchestration import plan
from orchestration.cli.main import FAILED
from orchestration.cli.parser import read_options
from orchestration.execute.background import Signals
from orchestration.problem_set import load_problems, variant_key
from orchestration.report.progress import say
from orchestration.store.manifest import Manifest, require_manifest
from problems.files.options import DemandOptions
from sa_engine import InputError, anneal


def main(arguments: Namespace) -> int:
    manifest = require_manifest(arguments.folder)[0]
    cell, replicate = _find(manifest, arguments.run)
    problems = load_problems(manifest.design(), read_options(arguments, DemandOptions))
    if (problems.tuning, problems.testing) != (manifest.tuning, manifest.testing):
        say("The problem's code or data has changed since the study, so this run may differ from the stored one")
    parcel = problems.parcels.get(variant_key(cell.problem, cell.algorithm.parameters))
    if parcel is None:
        raise InputError(f"{cell.problem} is no longer among the study's problem files")
    seed = int(cell.seeds(np.array([replicate]))[0])
    try:
        with Signals().caught() as signals:
            result = signals.wait_for(lambda: anneal(parcel.unpack(), cell.algorithm.schedule, seed))
    except Exception as error:
        signals.check()
        text = "".join(traceback.format_exception(error))
        say(parcel.module.with_own_name(text) if parcel.module else text)
        return FAILED
    values = asdict(result) | {"solution": result.solution.tolist(), "seed": seed}
    print(json.dumps({key: value for key, value in values.items() if key != "trace"}))
    return 0


def _find(manifest: Manifest, run_id: str) -> tuple[plan.Cell, int]:
    replicate = run_id.rpartition("/")[2]
    if replicate.isdecimal():
        for step in plan.stored_steps(manifest):
            for cell in step.cells:
                if cell.run_id(int(replicate)) == run_id and 1 <= int(replicate) <= step.replicates:
                    return cell, int(replicate)
    raise InputError(f"the study has no run {run_id!r}. One that it has is sweep/{manifest.tuning[0].name}/1/1")
