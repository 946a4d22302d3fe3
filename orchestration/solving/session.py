"""Runs the searches of `rdsa solve` against the clock, with progress, until a proof, the limit or Ctrl-C.

Each search runs in a thread, and keeps its best so far where the main thread can see it.
"""

import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from typing import Any

import numpy as np

from orchestration.config.algorithm import Annealer as Design
from orchestration.execute.background import Signals, in_background
from orchestration.execute.worker import Cargo
from orchestration.messages.progress import live_status, say
from orchestration.solving import search
from orchestration.solving.schema import SolveConfig
from problems.display import gap_percent
from problems.family import Best, Instance
from sa_engine import InputError
from sa_engine.annealer import Annealer

_BOUND_SHARE, _BOUND_WIDTH = 0.2, 64  # what annealing spends first on a lower bound, where there is one to be had
_SLOW_START_SECONDS = 2.0


class Session:
    def __init__(self, instance: Instance, config: SolveConfig, design: Design, signals: Signals) -> None:
        self.instance, self.config, self.design, self.signals = instance, config, design, signals
        self.solver = instance.solver(config.memory_mb * 2**20)
        if config.solver == "exact" and self.solver is None:
            raise InputError(f"solver=exact is not for a {instance.family} problem. Use solver=anneal")
        self.anneals = config.solver == "anneal" or self.solver is None
        self.best = Best()
        self.tradeoff: list[dict[str, Any]] | None = None
        self.seconds = self._deadline = 0.0
        self._halt = np.zeros(1, dtype=np.bool_)
        self._cargo = Cargo({}, [file.module() for file in design.scheme_files])

    def run(self, with_tradeoff: bool) -> None:
        limit = self.config.time_limit
        if with_tradeoff and self.solver is None:
            raise InputError(f"--tradeoff is not for a {self.instance.family} problem")
        annealer = self._prepare()
        began = time.monotonic()
        end = began + (limit / 2 if with_tradeoff else limit)
        with live_status("Solving", limit, 2.0) as show:

            def until(deadline: float, work: Callable[[], None]) -> None:
                self._deadline, self._halt[0] = deadline, False
                running = in_background(lambda: self._blamed(work))
                while not wait([running], timeout=0.02).done:
                    self._halt[0] = self.signals.received is not None or self._left() <= 0
                    show(time.monotonic() - began, self._status(time.monotonic() - began))
                running.result()

            if annealer is None:
                until(end, self._exact)
            else:
                until(began + _BOUND_SHARE * (end - began), self._bound)
                until(end, lambda: self._anneal(annealer))
            if with_tradeoff:
                until(began + limit, self._trade_off)
        self.seconds = time.monotonic() - began

    def _exact(self) -> None:
        """`auto` also draws on the shipped result of a benchmark, which a far longer search found."""
        assert self.solver is not None
        for best in self.solver.improve(self._halted):
            self.best = best
        known = self.solver.shipped() if self.config.solver == "auto" else None
        if known and not self.best.proven and known.energy <= self.best.energy:
            self.best = known

    def _bound(self) -> None:
        for best in self.solver.improve(self._halted, _BOUND_WIDTH) if self.solver else ():
            self.best = Best(lower_bound=best.lower_bound)

    def _anneal(self, annealer: Annealer) -> None:
        for result in search.runs(annealer, self.design.schedule, self.config.seed, self.config.restarts, self._left):
            if result.energy < self.best.energy:
                self.best = replace(self.best, solution=result.solution, energy=result.energy)
            if result.stop_reason == "no_move":
                self.best = replace(self.best, lower_bound=result.energy)
            if self._halted() or self.best.proven:
                return

    def _trade_off(self) -> None:
        assert self.solver is not None
        self.tradeoff = self.solver.tradeoff(self.best.solution, self._halted, self._left)

    def _prepare(self) -> Annealer | None:
        def load() -> Annealer | None:
            if self.solver:
                self.solver.prepare()
            if not self.anneals:
                return None
            self.instance.verify(self.design.parameters)
            return Annealer(self.instance.problem(self.design.parameters), self._halt, self._cargo.own_schemes())

        loading = in_background(lambda: self._blamed(load))
        if not self.signals.wait_for(lambda: wait([loading], timeout=_SLOW_START_SECONDS).done):
            say("Loading the kernels, which the first use compiles. This is not counted in time_limit")
        return self.signals.wait_for(loading.result)

    def _blamed(self, work: Callable[[], Any]) -> Any:
        """Whatever goes wrong in a user's code is a mistake of theirs, and is told as one."""
        try:
            return work()
        except (Exception, SystemExit) as error:
            if self.instance.module or self._cargo.scheme_modules:
                raise InputError(self._cargo.explain(error, self.instance)) from None
            raise

    def _halted(self) -> bool:
        return bool(self._halt[0])

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _status(self, seconds: float) -> str:
        best, parts = self.best, [f"{seconds:.0f} s"]
        if best.solution is not None:
            parts.append(f"energy {best.energy:,.2f}")
            if best.lower_bound and (gap := gap_percent(best.energy, best.lower_bound)) is not None:
                parts.append(f"at most {gap:.2f} % above the optimum")
        return ", ".join(parts)
