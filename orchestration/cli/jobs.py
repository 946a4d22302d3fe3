"""Carries out, or previews, the jobs of `rdsa run`."""

import importlib
import shlex
from argparse import Namespace
from collections.abc import Sequence

from orchestration.cli.main import FAILED
from orchestration.cli.run import Job
from orchestration.design.experiment import Design, Setting
from orchestration.estimate import estimate
from orchestration.execute.background import Interrupted, Signals, in_background
from orchestration.execute.dispatch import RunFailed
from orchestration.execute.host import allowed_cores
from orchestration.execute.pools import Pools
from orchestration.report.canvas import load_matplotlib
from orchestration.report.progress import say
from orchestration.report.study_report import print_report, write_report
from orchestration.report.terminal import show, write
from orchestration.report.text import duration
from orchestration.report.views import View
from orchestration.results import aggregate
from orchestration.resume import require_compatible
from orchestration.store.reader import StudyReader
from orchestration.store.writer import locked
from orchestration.study import Study, new_manifest, open_for_writing


def run(jobs: Sequence[Job], arguments: Namespace) -> int:
    source = StudyReader.open(arguments.source) if arguments.source else None
    resume = f"Finished runs are kept. To resume:\n  {shlex.join(arguments.command_line)}"
    with Signals().caught() as signals:
        pools = Pools(signals)
        try:
            for job in jobs:
                if len(jobs) > 1:
                    say(f"\n== {job.folder}")
                _run(job, source, pools, signals, is_last=job is jobs[-1])
        except Interrupted as stop:
            say(f"rdsa: {stop}. {resume}")
            raise
        except RunFailed as failure:
            say(f"rdsa: {failure}")
            if failure.run_id:
                say(f"To replay it alone:\n  {shlex.join(['rdsa', 'replay', str(job.folder), failure.run_id])}")
            say("Finished runs are kept.")
            return FAILED
        except OSError as error:
            if not job.folder.is_dir() or isinstance(error, PermissionError | BrokenPipeError):
                raise
            say(f"rdsa: cannot write {error.filename}: {error.strerror}. {resume}")
            return FAILED
        finally:
            pools.close()
    return 0


def _run(job: Job, source: StudyReader | None, pools: Pools, signals: Signals, *, is_last: bool) -> None:
    wanted = new_manifest(job.design, job.problems)
    if source is not None:
        require_compatible(source.folder, source.manifest, wanted, may_reselect=True)
    for note in job.problems.notes():
        say(note)
    signals.wait_for(job.problems.verify)
    with locked(job.folder) as stored:
        store = open_for_writing(job.folder, stored, wanted, source)
        preparing = in_background(lambda: _prepare(job))
        Study(store, job.problems, pools, signals).run()
        signals.wait_for(preparing.result)
        if is_last:
            pools.begin_closing()
        results = aggregate(store, job.design.config.analysis)
        signals.check()
        write_report(results, job.folder)
        signals.check()
    print_report(results, job.folder)
    write(f"Runs: {job.folder / 'runs'}")


def _prepare(job: Job) -> None:
    """Ray spends most of its start waiting, which is time enough to compile and to load the report's libraries."""
    if job.design.config.executor.kind == "local":
        job.problems.compile()
    importlib.import_module("scipy.stats")
    load_matplotlib()


def preview(jobs: Sequence[Job]) -> int:
    for job in jobs:
        design, executor = job.design, job.design.config.executor
        job.problems.verify()
        levels = [
            [
                factor.title,
                ", ".join(f"{factor.code(level)} {factor.words(level)}" for level in range(1, factor.levels + 1)),
            ]
            for factor in design.factors
        ]
        show(View("", "Factors", ["factor", "levels"], levels, [False, False], f"Terms: {', '.join(design.terms())}"))
        show(_array_view(design, "Inner", design.inner, ""))
        show(_array_view(design, "Outer", design.outer, "′"))
        found = estimate(design, job.problems)
        rows = [[stage, f"{runs:,}", duration(found.core_seconds[stage])] for stage, runs in found.runs.items()]
        show(View("", "Runs", ["stage", "runs", "core time"], rows, [False, True, True]))
        cores = 1 if executor.kind == "serial" else executor.cpus or allowed_cores()
        seconds = sum(found.core_seconds.values()) / cores
        write(
            f"\n{sum(found.runs.values()):,} runs in all. Estimated time: {duration(seconds)} on {cores} "
            f"core{'s' * (cores > 1)}, from {found.sampled} timed runs, plus start-up, optima and the report."
        )
        write(f"The study would go in {job.folder}")
    return 0


def _array_view(design: Design, title: str, array: Sequence[Setting], mark: str) -> View:
    rows = [[str(value) for value in (number, *row)] for number, row in enumerate(array, 1)]
    dummies = [
        name + mark
        for name, column in zip(design.names, zip(*array, strict=True), strict=True)
        if len(set(map(column.count, column))) > 1
    ]
    note = f"A level of {', '.join(dummies)} is repeated to fill its column (a dummy level)." if dummies else ""
    headings = ["", *(name + mark for name in design.names)]
    return View("", f"{title} array: L{len(array)}, verified orthogonal", headings, rows, [True] * len(headings), note)
