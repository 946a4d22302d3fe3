"""Runs the searches of `rdsa solve` against the clock, with progress, until a proof, the limit or Ctrl-C."""

import math
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from orchestration.config.algorithm import Annealer as Design
from orchestration.execute.background import Interrupted, Signals, in_background
from orchestration.execute.host import allowed_cores
from orchestration.execute.worker import Cargo
from orchestration.messages.progress import live_status, say
from orchestration.solving.crew import Crew, shared_flag
from orchestration.solving.schema import SolveConfig
from orchestration.solving.search import Search
from problems.display import gap_percent, number
from problems.family import Best, Instance
from sa_engine import InputError
from sa_engine.annealer import Annealer
from sa_engine.forms.objects import Subject

_BOUND_SHARE, _BOUND_WIDTH = 0.2, 64  # what one searcher spends first on a lower bound, where there is one to be had
_SLOW_START_SECONDS, _PATIENCE_SECONDS = 2.0, 5.0
_EXACT = -1  # in place of a run's number, so that it wins a tie

Finding = tuple[int, Best]


class Session:
    def __init__(self, instance: Instance, config: SolveConfig, design: Design, signals: Signals) -> None:
        self.instance, self.config, self.design, self.signals = instance, config, design, signals
        self.solver = instance.solver(config.memory_mb * 2**20)
        if config.solver == "exact" and self.solver is None:
            raise InputError(f"solver=exact is not for a {instance.family} problem. Use solver=anneal")
        self.anneals = config.solver == "anneal" or self.solver is None
        self.best, self._number = instance.given() or Best(), _EXACT
        self.tradeoff: list[dict[str, Any]] | None = None
        self.seconds = self._began = self._deadline = 0.0
        self._halt = shared_flag()
        self._cargo = Cargo({}, [file.module() for file in design.scheme_files])
        self._cores = min(filter(None, [config.cpus, allowed_cores(), config.restarts]))

    def run(self, with_tradeoff: bool) -> None:
        limit = self.config.time_limit
        if with_tradeoff and self.solver is None:
            raise InputError(f"--tradeoff is not for a {self.instance.family} problem")
        annealers, forked = self._prepare()
        self._began = time.monotonic()
        searches: list[Callable[[], Iterator[Finding]]] = [self._exact] * (not self.anneals)
        search = Search(self.design.schedule, self.config.seed, self.config.restarts, len(annealers), self._left)
        searches += [partial(self._anneal, search, annealer, place) for place, annealer in enumerate(annealers)]
        self._until(limit / 2 if with_tradeoff else limit, searches, forked)
        if with_tradeoff:
            self._until(limit, [self._trade_off], forked=False)
        self.seconds = time.monotonic() - self._began

    def _until(self, seconds: float, searches: list[Callable[[], Iterator[Finding]]], forked: bool) -> None:
        self._deadline, self._halt[0], given_up, have_ended = self._began + seconds, False, math.inf, False
        with closing(Crew[Finding]()) as crew:
            for search in searches:  # before the progress bar's thread, which a fork must not catch writing
                crew.add(search, forked=forked)
            try:
                with live_status("Solving", self.config.time_limit, 2.0) as show:
                    while not have_ended and time.monotonic() < given_up:
                        findings, have_ended = crew.wait(0.02)
                        for finding in findings:
                            self._take(*finding)
                        if self.signals.received:
                            given_up = min(given_up, time.monotonic() + _PATIENCE_SECONDS)
                        is_settled = self.best.proven and self._trade_off not in searches
                        self._halt[0] = self.signals.received is not None or self._left() <= 0 or is_settled
                        show(time.monotonic() - self._began, self._status())
            finally:
                self._halt[0] = True
        if self.best.energy == math.inf:
            raise Interrupted(self.signals.received or 0)

    def _take(self, run: int, found: Best) -> None:
        bounds = [it.lower_bound for it in (self.best, found) if it.lower_bound is not None]
        ours, theirs = (self.best.violation, self.best.energy, self._number), (found.violation, found.energy, run)
        other = found
        if found.energy < math.inf and (theirs <= ours or self.best.energy == math.inf):
            self.best, other, self._number = found, self.best, run
        # The order in which runs end would decide the result, which with `restarts` must repeat.
        if other.energy < math.inf and not self.config.restarts:
            self.best = self.instance.combined(self.best, other)
        self.best = replace(self.best, lower_bound=max(bounds, default=None))

    def _exact(self) -> Iterator[Finding]:
        """`auto` also draws on the shipped result of a benchmark, which a far longer search found."""
        assert self.solver is not None
        for best in self.solver.improve(self._halted):
            yield _EXACT, best
        if self.config.solver == "auto" and not best.proven and (known := self.solver.shipped()):
            yield _EXACT, known

    def _anneal(self, search: Search, annealer: Annealer, place: int) -> Iterator[Finding]:
        if self.solver and self.anneals and place == 0:
            until = self._began + _BOUND_SHARE * (self._deadline - self._began)
            for best in self.solver.improve(lambda: self._halted() or time.monotonic() > until, _BOUND_WIDTH):
                yield _EXACT, Best(lower_bound=best.lower_bound)
        with self._blamed():
            for run, result in search.runs(annealer, place):
                bound = result.energy if result.stop_reason in ("no_move", "at_bound") else None
                yield run, Best(result.solution, result.energy, bound, result.violation or 0.0)
                if self._halted() or bound is not None:
                    return

    def _trade_off(self) -> Iterator[Finding]:
        assert self.solver is not None
        self.tradeoff = self.solver.tradeoff(self.best.solution, self._halted, self._left)
        yield from ()

    def _prepare(self) -> tuple[list[Annealer], bool]:
        loading = in_background(self._load)
        if not self.signals.wait_for(lambda: wait([loading], timeout=_SLOW_START_SECONDS).done):
            what = "Loading the kernels, which the first use compiles" if self.instance.is_compiled() else "Checking"
            say(f"{what}. This is not counted in time_limit")
        return self.signals.wait_for(loading.result)

    def _load(self) -> tuple[list[Annealer], bool]:
        """An annealer a searcher, and whether those are processes."""
        if self.solver:
            self.solver.prepare()
        if not self.anneals:
            return [], False
        with self._blamed():
            self.instance.verify(self.design.parameters)
            first, cores = self._annealer(), self._cores
            if not (self.instance.module or self._cargo.scheme_modules):
                return [first, *(self._annealer() for _ in range(cores - 1))], False
            if _can_send(first):
                return [first] * cores, True
        say("The state cannot be pickled, so the search has one core")
        return [first], False

    def _annealer(self) -> Annealer:
        return Annealer(self.instance.problem(self.design.parameters), self._halt, self._cargo.own_schemes())

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Whatever goes wrong in a user's code is a mistake of theirs, and is told as one."""
        try:
            yield
        except (Exception, SystemExit) as error:
            if self.instance.module or self._cargo.scheme_modules:
                raise InputError(self._cargo.explain(error, self.instance)) from None
            raise

    def _halted(self) -> bool:
        return bool(self._halt[0])

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _status(self) -> str:
        best, parts = self.best, [f"{time.monotonic() - self._began:.0f} s"]
        if best.violation:
            parts.append("nothing feasible yet")
        elif best.energy < math.inf:
            parts.append(f"value {number(-best.energy)}" if self.instance.maximise else f"energy {number(best.energy)}")
            if best.lower_bound and (gap := gap_percent(best.energy, best.lower_bound)) is not None:
                parts.append(f"at most {gap:.2f} % above the optimum")
        return ", ".join(parts)


def _can_send(annealer: Annealer) -> bool:
    data = annealer.problem.data
    try:
        pickle.loads(pickle.dumps(data.owner.state if isinstance(data, Subject) else None))
    except Exception:
        return False
    return True
