"""Runs the searches of `rdsa solve` against the clock, with progress, until a proof, the limit or Ctrl-C."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import nullcontext

from orchestration.analysis.comparison import gap_percent
from orchestration.config.schedules import make_schedule
from orchestration.config.schema import SolveConfig
from orchestration.design.experiment import Algorithm
from orchestration.execute.background import Signals, in_background
from orchestration.report.progress import live_status, say
from orchestration.solve.search import Best, Search
from orchestration.solve.tradeoff import Tradeoff
from problems.instances import Instance
from problems.sequencing import Weights
from problems.sequencing.exact import solver
from problems.sequencing.optima import shipped_answer
from sa_engine import InputError, check
from sa_engine.annealer import Annealer

_BOUND_SHARE, _BOUND_WIDTH = 0.2, 64  # what annealing a demand spends first on a lower bound
_SLOW_START_SECONDS = 2.0


class Session:
    def __init__(self, instance: Instance, config: SolveConfig, designed: Algorithm | None, signals: Signals) -> None:
        self.instance, self.config, self.signals = instance, config, signals
        self.weights = Weights(config.objective.usage_weight, config.objective.setup_weight)
        self.search = Search(instance, self.weights, config.memory_mb * 2**20)
        self.anneals = config.solver == "anneal" or instance.demand is None
        if config.solver == "exact" and instance.demand is None:
            raise InputError("solver=exact is for sequencing demands only. Use solver=anneal")
        family = "sequencing" if instance.demand else "other"
        self.algorithm = designed or Algorithm(
            make_schedule(getattr(config.annealer, family), f"annealer.{family}"), {}
        )
        self.tradeoff: Tradeoff | None = None
        self.seconds = 0.0
        self._deadline = 0.0

    def run(self, with_tradeoff: bool) -> Best:
        demand, search, limit = self.instance.demand, self.search, self.config.time_limit
        if with_tradeoff and demand is None:
            raise InputError("--tradeoff is for sequencing demands only")
        annealer = self._prepare()
        began = time.monotonic()
        end = began + (limit / 2 if with_tradeoff else limit)
        with live_status("Solving", limit, 2.0) as show:

            def until(deadline: float, work: Callable[[], None]) -> None:
                self._deadline, search.halt[0] = deadline, False
                running = in_background(work)
                while not wait([running], timeout=0.02).done:
                    search.halt[0] = self.signals.received is not None or self._left() <= 0
                    show(time.monotonic() - began, self._status(time.monotonic() - began))
                running.result()

            if annealer is None:
                until(end, self._exact)
            else:
                if demand:
                    until(began + _BOUND_SHARE * (end - began), lambda: search.exact(_BOUND_WIDTH, bound_only=True))
                with self.instance.module.blamed() if self.instance.module else nullcontext():
                    seed, restarts = self.config.seed, self.config.restarts
                    until(end, lambda: search.anneal(annealer, self.algorithm, seed, restarts, limit, self._left))
            if with_tradeoff and demand and search.best.solution is not None:
                tradeoff = self.tradeoff = Tradeoff(demand.units, search.memory)
                tradeoff.offer(search.best.solution)
                until(began + limit, lambda: tradeoff.explore(search.halted, self._left))
        self.seconds = time.monotonic() - began
        return search.best

    def _exact(self) -> None:
        """`auto` also draws on the shipped result of a benchmark, which a far longer search found."""
        assert self.instance.demand is not None
        units, search = self.instance.demand.units, self.search
        search.exact()
        known = shipped_answer(units, self.weights) if self.config.solver == "auto" else None
        if known and not search.best.proven and known.energy <= search.best.energy:
            search.best = Best(known.sequence, known.energy, known.lower_bound)

    def _prepare(self) -> Annealer | None:
        def load() -> Annealer | None:
            if self.instance.demand:
                solver.prepare()
            if self.instance.module:
                with self.instance.module.blamed():
                    check(self.instance.problem(self.algorithm.parameters))
            return self.search.annealer(self.algorithm) if self.anneals else None

        loading = in_background(load)
        if not self.signals.wait_for(lambda: wait([loading], timeout=_SLOW_START_SECONDS).done):
            say("Loading the kernels, which the first use compiles. This is not counted in time_limit")
        return self.signals.wait_for(loading.result)

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _status(self, seconds: float) -> str:
        best = self.search.best
        parts = [f"{seconds:.0f} s"] + ([f"energy {best.energy:,.2f}"] if best.solution is not None else [])
        if (
            best.solution is not None
            and best.lower_bound
            and (gap := gap_percent(best.energy, best.lower_bound)) is not None
        ):
            parts.append(f"at most {gap:.2f} % above the optimum")
        if self.tradeoff:
            parts.append(f"{len(self.tradeoff.front())} trade-off points")
        return ", ".join(parts)
