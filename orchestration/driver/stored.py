"""What can be done with a folder of stored runs, whatever its method."""

import json
import math
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from orchestration.config.request import StudyRequest
from orchestration.config.stored import analysis_config
from orchestration.driver.frames import StudyFrames
from orchestration.driver.method import Method
from orchestration.driver.reporting import notebook_html, write_report
from orchestration.driver.results import Results
from orchestration.execute.pool import RunFailed
from orchestration.execute.worker import Worker
from orchestration.messages.progress import say
from orchestration.plan.steps import Cell
from orchestration.processes.background import Signals
from orchestration.report.document import Document
from orchestration.store.manifest import is_study, require_manifest
from orchestration.store.reader import StudyReader
from problems.files.options import InstanceOptions
from sa_engine import InputError


def _read(method: Method, folder: Path, overrides: Sequence[str]) -> tuple[StudyReader[Any], Results]:
    store = StudyReader.open(folder, method.manifest_type)
    analysis = analysis_config(store.manifest.config.analysis, overrides)
    store.require_whole()
    return store, method.results(store, analysis)


def aggregate(method: Method, folder: Path, overrides: Sequence[str], out: Path) -> Document:
    """Rebuild a folder's tables and report from its runs, and write them to `out`."""
    if out.resolve() != folder.resolve() and is_study(out):
        raise InputError(f"--out {out} is another study. Choose another folder")
    if out.resolve().is_relative_to(folder.resolve() / "runs"):
        raise InputError(f"--out {out} is among the stored runs. Choose another folder")
    store, results = _read(method, folder, overrides)
    for note in store.notes:
        say(note)
    document = method.document(results)
    try:
        write_report(document, out)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}. Choose a folder with --out") from None
    return document


def open_frames(method: Method, folder: Path, overrides: Sequence[str]) -> StudyFrames:
    """Open a folder without writing to it."""
    store, results = _read(method, folder, overrides)
    for note in store.notes:
        warnings.warn(note, stacklevel=3)
    return frames_of(method, folder, results, warn=True)


def frames_of(method: Method, folder: Path, results: Results, *, warn: bool = False) -> StudyFrames:
    """A folder and its results, as Python callers get them."""
    for message in results.warnings if warn else ():
        warnings.warn(message, stacklevel=4)
    store = StudyReader.open(folder.absolute(), method.manifest_type)
    manifest = store.manifest
    return StudyFrames(
        store.scan(*manifest.steps),
        results.tables,
        manifest.config.model_dump(),
        results.verdict,
        store.folder,
        manifest.chosen_parameters(),
        manifest.chosen_parameters() if results.recommended is None else results.recommended,
        lambda: method.recommended_annealer(store.folder),
        lambda: notebook_html(method.document(results), folder),
    )


def replay(method: Method, folder: Path, run_id: str, options: InstanceOptions) -> dict[str, Any]:
    """One run again, alone and in this process."""
    manifest = require_manifest(folder, method.manifest_type)[0]
    now, problems = method.load(manifest.config, StudyRequest("", options=options))
    is_same = all(map(problems.has_content, manifest.tuning + manifest.testing)) and now.schemes == manifest.schemes
    cell, replicate = _find(method, manifest.model_copy(update={"schemes": now.schemes}), run_id)
    if not is_same:
        say("The problem's code or data has changed since the study, so this run may differ from the stored one")
    if cell.problem not in problems.instances:
        raise InputError(f"{cell.problem} is no longer among the study's problem files")
    seed = int(cell.seeds(np.array([replicate]))[0])
    worker = Worker(problems.worker_setup(), "")
    try:
        with Signals().caught() as signals:
            result = signals.wait_for(lambda: worker.run_function(cell.problem, cell.algorithm)(seed, False))
    except Exception as error:
        signals.check()
        raise RunFailed(worker.setup.with_own_names("".join(traceback.format_exception(error)))) from None
    finally:
        worker.close()
    solution = json.loads(result.solution) if isinstance(result.solution, str) else result.solution.tolist()
    values = asdict(result) | {"solution": solution, "seed": seed}
    unsaid = ("trace", "drift", *(key for key in ("error", "violation") if values[key] is None))
    return {key: None if _is_nan(value) else value for key, value in values.items() if key not in unsaid}


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _find(method: Method, manifest: Any, run_id: str) -> tuple[Cell, int]:
    replicate = run_id.rpartition("/")[2]
    steps = list(method.stored_steps(manifest))
    if replicate.isdecimal():
        for step in steps:
            for cell in step.cells:
                if cell.run_id(int(replicate)) == run_id and 1 <= int(replicate) <= step.replicates:
                    return cell, int(replicate)
    example = f" One that it has is {steps[0].cells[0].run_id(1)}" if steps else ""
    raise InputError(f"the study has no run {run_id!r}.{example}")
