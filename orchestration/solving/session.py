"""Runs the searches of `rdsa solve` against the clock, with progress, until a proof, the limit or Ctrl-C."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from orchestration.config.algorithm import AnnealerDesign
from orchestration.execute.processes.background import Interrupted, Signals, in_background
from orchestration.execute.processes.host import allowed_cores
from orchestration.execute.worker import WorkerSetup
from orchestration.messages.progress import live_status, say
from orchestration.solving.annealing import EXACT, AnnealingJob, Clock, Finding, errors_explained
from orchestration.solving.restarts import Restarts
from orchestration.solving.schema import SolveConfig
from orchestration.solving.searchers import ProcessSearcher, RunningSearches, Searcher, ThreadSearcher
from problems.capabilities import HasExactSolver, ListsAnOrder, MergesSolutions, verify
from problems.display import gap_percent, number
from problems.family import BestFound, Instance
from sa_engine import InputError

_SLOW_START_SECONDS, _PATIENCE_SECONDS = 2.0, 5.0


class Session:
    """One call of `rdsa solve`. After `run`, `best` is its answer."""

    def __init__(self, instance: Instance, config: SolveConfig, design: AnnealerDesign, signals: Signals) -> None:
        self.instance = instance
        self.config = config
        self.design = design
        self.signals = signals
        self.solver = instance.solver(config.memory_mb * 2**20) if isinstance(instance, HasExactSolver) else None
        if config.solver == "exact" and self.solver is None:
            raise InputError(f"solver=exact is not for a {instance.family} problem. Use solver=anneal")
        self.anneals = config.solver == "anneal" or self.solver is None
        self.best = instance.given() if isinstance(instance, ListsAnOrder) else BestFound()
        self.tradeoff: list[dict[str, Any]] | None = None
        self.seconds = 0.0
        self._best_run = EXACT
        self._clock = Clock()
        self._setup = WorkerSetup({instance.name: instance}, [file.module() for file in design.scheme_files])

    def run(self, with_tradeoff: bool) -> None:
        """Search until the time limit. `with_tradeoff`, half of that goes to other weights of the objective."""
        limit = self.config.time_limit
        if with_tradeoff and self.solver is None:
            raise InputError(f"--tradeoff is not for a {self.instance.family} problem")
        with ExitStack() as processes:
            searchers = self._searchers(processes) if self.anneals else []
            self._wait_until_loaded(searchers)
            self._clock.began = time.monotonic()
            searches = [searcher.findings for searcher in searchers] if self.anneals else [self._exact]
            self._search_until(limit / 2 if with_tradeoff else limit, searches)
            if with_tradeoff:
                self._search_until(limit, [self._trade_off], ends_at_proof=False)
            self.seconds = time.monotonic() - self._clock.began

    def _searchers(self, processes: ExitStack) -> list[Searcher]:
        count = min(filter(None, [self.config.cpus, allowed_cores(), self.config.restarts]))
        if not self.instance.can_be_sent:
            say("The problem cannot be pickled, so the search has one core")
            count = 1
        restarts = Restarts(self.design.schedule, self.config.seed, self.config.restarts, count)
        jobs = [
            AnnealingJob(self._setup, self.design.parameters, restarts, place, self.solver if place == 0 else None)
            for place in range(count)
        ]
        has_users_code = self.instance.module or self._setup.scheme_modules
        if not (has_users_code and self.instance.can_be_sent):
            return [ThreadSearcher(job, self._clock) for job in jobs]
        searchers: list[Searcher] = []
        for job in jobs:
            searcher = ProcessSearcher(job, self._clock)
            processes.callback(searcher.close)
            searchers.append(searcher)
        return searchers

    def _wait_until_loaded(self, searchers: list[Searcher]) -> None:
        loading = in_background(lambda: self._load(searchers))
        if not self.signals.wait_for(lambda: wait([loading], timeout=_SLOW_START_SECONDS).done):
            what = "Loading the kernels, which the first use compiles" if self.instance.is_compiled else "Checking"
            say(f"{what}. This is not counted in time_limit")
        self.signals.wait_for(loading.result)

    def _load(self, searchers: list[Searcher]) -> None:
        if self.solver:
            self.solver.prepare()
        if self.anneals:
            with errors_explained(self._setup, self.instance):
                verify(self.instance, self.design.parameters)
        for searcher in searchers:
            searcher.load()

    def _search_until(
        self, seconds: float, searches: Iterable[Callable[[], Iterable[Finding]]], *, ends_at_proof: bool = True
    ) -> None:
        clock = self._clock
        clock.deadline = clock.began + seconds
        clock.halt[0] = False
        running = RunningSearches(searches)
        have_ended, gives_up_at = False, math.inf
        try:
            with live_status("Solving", self.config.time_limit, 2.0) as show:
                while not have_ended and time.monotonic() < gives_up_at:
                    findings, have_ended = running.wait(0.02)
                    for finding in findings:
                        self._take(finding)
                    if self.signals.received:
                        gives_up_at = min(gives_up_at, time.monotonic() + _PATIENCE_SECONDS)
                    if self.signals.received or clock.left() <= 0 or (ends_at_proof and self.best.proven):
                        clock.halt[0] = True
                    show(time.monotonic() - clock.began, self._status())
        finally:
            clock.halt[0] = True
        if self.best.energy == math.inf:
            raise Interrupted(self.signals.received or 0)

    def _take(self, finding: Finding) -> None:
        """Keep the better of a finding and the best so far, and the higher of their lower bounds."""
        found, other = finding.best, finding.best
        bounds = [it.lower_bound for it in (self.best, found) if it.lower_bound is not None]
        ours = self.best.violation, self.best.energy, self._best_run
        theirs = found.violation, found.energy, finding.run
        if found.energy < math.inf and (theirs <= ours or self.best.energy == math.inf):
            other = self.best
            self.best, self._best_run = found, finding.run
        # The order in which runs end would decide the result, which with `restarts` must repeat.
        if other.energy < math.inf and not self.config.restarts and isinstance(self.instance, MergesSolutions):
            self.best = self.instance.combined(self.best, other)
        self.best = replace(self.best, lower_bound=max(bounds, default=None))

    def _exact(self) -> Iterator[Finding]:
        """Solve exactly. `auto` also draws on the shipped result of a benchmark, which a far longer search found."""
        assert self.solver is not None
        for best in self.solver.improve(self._clock.halted):
            yield Finding(EXACT, best)
        if self.config.solver == "auto" and not best.proven and (known := self.solver.shipped()):
            yield Finding(EXACT, known)

    def _trade_off(self) -> list[Finding]:
        assert self.solver is not None
        self.tradeoff = self.solver.tradeoff(self.best.solution, self._clock.halted, self._clock.left)
        return []

    def _status(self) -> str:
        best = self.best
        parts = [f"{time.monotonic() - self._clock.began:.0f} s"]
        if best.violation:
            parts.append("nothing feasible yet")
        elif best.energy < math.inf:
            parts.append(f"value {number(-best.energy)}" if self.instance.maximise else f"energy {number(best.energy)}")
            if best.lower_bound and (gap := gap_percent(best.energy, best.lower_bound)) is not None:
                parts.append(f"at most {gap:.2f} % above the optimum")
        return ", ".join(parts)
