"""A sampler's reads, each of which is one annealing run, in threads of this process."""

import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, wait
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orchestration.processes.background import in_background
from problems.family import Instance
from sa_engine import Schedule
from sa_engine.annealer import Annealer, own_schemes

Bits = NDArray[np.int8]  # a row a read

_WORTH_THREADS = 200_000  # evaluations in all. Fewer are done before a thread has started
_LONGEST_UNWATCHED = 20_000_000  # evaluations of a read in the caller's own thread, where Ctrl-C must wait for its end


@dataclass(frozen=True)
class Reads:
    """The reads of one call. Each has a seed of its own, so it does not matter which thread makes it."""

    instance: Instance
    parameters: dict[str, Any]
    schedule: Schedule
    count: int
    seed: int
    starts: Bits | None
    keeps_last: bool  # whether a read's sample is the solution that it ended on, and not its best

    def make(self, threads: int, interrupt_function: Callable[[], Any] | None) -> Bits:
        """All the samples, or those up to the first after which `interrupt_function` returns True."""
        budget = self.schedule.budget
        evaluations = budget.evaluations if budget and budget.evaluations else np.inf
        if self.count * evaluations < _WORTH_THREADS:
            threads = 1
        halt = np.zeros(1, np.bool_)
        annealers = [self._annealer(halt) for _ in range(threads)]
        samples = np.empty((self.count, annealers[0].problem.size), np.int8)

        def make_some(reads: range) -> None:
            shares = [
                partial(self._fill, samples, annealer, reads[place::threads])
                for place, annealer in enumerate(annealers)
            ]
            if threads == 1 and evaluations < _LONGEST_UNWATCHED:
                shares[0]()
            else:
                _side_by_side(shares, halt)

        if interrupt_function is None:
            make_some(range(self.count))
            return samples
        for read in range(self.count):
            if read % threads == 0:
                make_some(range(read, min(read + threads, self.count)))
            if _says_stop(interrupt_function):
                return samples[: read + 1]
        return samples

    def _annealer(self, halt: NDArray[np.bool_]) -> Annealer:
        return Annealer(self.instance.problem(self.parameters), halt, own_schemes(self.schedule))

    def _fill(self, samples: Bits, annealer: Annealer, reads: range) -> None:
        scaled = self.schedule.settings(annealer.problem.neighbours)
        for read in reads:
            if annealer.halt[0]:
                return
            start = None if self.starts is None else self.starts[read]
            result = annealer.run(scaled, (self.seed << 32) + read, start=start)
            samples[read] = annealer.last_solution if self.keeps_last else result.solution


def _side_by_side(shares: list[Any], halt: NDArray[np.bool_]) -> None:
    """Call each in a thread. An error in one, or Ctrl-C, halts them all."""
    try:
        ended, _ = wait([in_background(share) for share in shares], return_when=FIRST_EXCEPTION)
        for future in ended:
            future.result()
    except BaseException:
        halt[0] = True
        raise


def _says_stop(interrupt_function: Any) -> bool:
    try:
        return bool(interrupt_function())
    except Exception as error:  # dwave-samplers also keeps the samples that it has
        warnings.warn(f"sampling has stopped, since interrupt_function raised {error!r}", stacklevel=4)
        return True
