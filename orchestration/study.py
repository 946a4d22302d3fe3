"""The steps of a study, each of which runs only what its folder lacks."""

from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from orchestration import plan
from orchestration.design.experiment import Design
from orchestration.execute.background import Signals
from orchestration.execute.dispatch import run_step, run_tasks
from orchestration.execute.pool import Pool
from orchestration.execute.pools import Pools
from orchestration.execute.worker import FindOptimum
from orchestration.problem_set import ProblemSet
from orchestration.report.progress import progress, say
from orchestration.results import read_confirmation, read_sweep
from orchestration.resume import require_compatible
from orchestration.store.manifest import Manifest, Reference, package_versions
from orchestration.store.reader import StudyReader
from orchestration.store.writer import RunSink, StudyWriter
from problems.sequencing.exact.solver import Answer
from problems.sequencing.optima import shipped_answer

_TITLES = {"sweep": "Sweep", "confirm": "Confirmation", "compare": "Comparison", "equal": "Equal effort"}


def new_manifest(design: Design, problems: ProblemSet) -> Manifest:
    return Manifest(
        versions=package_versions(),
        config=design.config,
        inner=[list(row) for row in design.inner],
        outer=[list(row) for row in design.outer],
        tuning=problems.tuning,
        testing=problems.testing,
    )


def open_for_writing(
    folder: Path, stored: Manifest | None, wanted: Manifest, source: StudyReader | None
) -> StudyWriter:
    """Start a study, or take one up again. A new one begins with the runs of `source`, if that is given."""
    if stored is not None:
        require_compatible(folder, stored, wanted)
        wanted = stored.model_copy(update={"config": wanted.config})
    elif source is not None:
        wanted = wanted.model_copy(update={"inner": source.manifest.inner, "outer": source.manifest.outer})
    store = StudyWriter(folder, wanted)
    for note in store.repair():
        say(note)
    if stored is None and source is not None:
        store.adopt(source)
    return store


class Study:
    def __init__(self, store: StudyWriter, problems: ProblemSet, pools: Pools, signals: Signals) -> None:
        self.store, self.problems, self.pools, self.signals = store, problems, pools, signals
        self.design = store.manifest.design()

    def run(self) -> None:
        design, tuning, testing = self.design, self.problems.tuning, self.problems.testing
        self._complete(plan.sweep_step(design, tuning))
        sweep = read_sweep(self.store, design, design.config.analysis)
        self._complete(plan.confirm_step(design, tuning, sweep.choice))
        compare = plan.compare_step(design, testing, sweep.choice, read_confirmation(self.store, sweep).choice)
        self._complete(compare)
        self._find_references()
        spent = (
            self.store.scan("compare").group_by("problem", "algorithm").agg(pl.sum("evaluations"), pl.len()).collect()
        )
        means = {(problem, algorithm): total / runs for problem, algorithm, total, runs in spent.iter_rows()}
        self._complete(plan.equal_step(design, testing, compare.basis, plan.equal_lengths(design, testing, means)))

    @cached_property
    def _pool(self) -> Pool:
        executor = self.design.config.executor
        if executor.kind != "serial":
            say("Starting Ray" if executor.kind == "local" else "Joining the cluster")
        pool = self.pools.get(executor)
        pool.share(self.problems.parcels)
        return pool

    def _complete(self, step: plan.Step) -> None:
        if self.store.begin(step):
            say(f"{_TITLES[step.name]}: the steps before it now decide otherwise, so its old runs moved to set-aside/")
        missing = self.store.missing(step)
        stored = step.runs - int(np.count_nonzero(missing))
        if stored == step.runs:
            say(f"{_TITLES[step.name]}: all {step.runs:,} runs are already stored")
            return
        pool, sink = self._pool, RunSink(self.store, step, self.design.names)
        with progress(_TITLES[step.name], step.runs, stored, "runs") as advance:
            run_step(step, self.problems, missing, pool, sink, self.signals, advance)

    def _find_references(self) -> None:
        references, tasks = self.store.manifest.references, {}
        for record in self.problems.testing:
            instance = self.problems.instances[record.name]
            if instance.best_known is not None:
                references[record.name] = Reference(kind="best known", energy=instance.best_known)
            elif instance.demand and record.name not in references:
                if answer := shipped_answer(instance.demand.units, self.problems.weights):
                    references[record.name] = _reference(answer)
                else:
                    width = self.design.config.optima.max_width
                    tasks[record.name] = FindOptimum(instance.demand.units, self.problems.weights, width)
        if tasks:
            pool = self._pool
            with progress("Optima", len(tasks), 0, "problems") as advance:
                for name, answer in run_tasks(tasks, pool, self.signals):
                    references[name] = _reference(answer)
                    self.store.save()
                    advance(1)
        self.store.save()


def _reference(answer: Answer) -> Reference:
    return Reference(kind="optimum" if answer.proven else "bound", energy=answer.lower_bound)
