"""When to begin a new cooling, at the share `heat` of T₁, and whether from the best solution or the current one."""

from dataclasses import dataclass
from typing import Any

from sa_engine.errors import InputError, require_positive
from sa_engine.jit import jitable
from sa_engine.observations import Run
from sa_engine.schemes.base import Reheating

# A cooling gains little from more evaluations than this many times its neighbours times its size.
_AMPLE = 300
_MOST_CYCLES = 30


@dataclass(frozen=True)
class NoReheating(Reheating):
    """One cooling."""

    key, title = "never", "no reheating"

    def reheat(self, run: Run) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class _Reheats(Reheating):
    heat: float = 1.0
    from_best: bool = False

    def __post_init__(self) -> None:
        require_positive(self, "heat")
        if not isinstance(self.from_best, bool):
            raise InputError(f"from_best must be true or false, not {self.from_best!r}")


@dataclass(frozen=True)
class Cycles(_Reheats):
    """`cycles` coolings. Each ends at the stopping rule, or with its equal share of the budget.

    With None, there are as many as the budget has ample room for, which on most problems is one. They then begin
    at 1, 2, 4 and 8 times the heat in turn, in case the deepest valley lies behind a barrier that the survey never met.
    """

    title = "reheating in cycles"
    cycles: int | None = None
    state_size = 1  # the number of cycles

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cycles is not None:
            require_positive(self, "cycles", whole=True)

    def needs(self) -> set[str]:
        return {"budget"} if self.cycles is None else set()

    def cooling_ends(self, run: Run) -> float:
        if run.reheats == 0:
            self.state[0] = _count(self, run)
        return run.spent + (1.0 - run.spent) / (self.state[0] - run.reheats)

    def reheat(self, run: Run) -> float:
        is_due = (run.stopped or run.progress >= 1.0) and run.reheats + 1 < self.state[0]
        hedge = 1 if self.cycles else 1 << ((run.reheats + 1) % 4)
        return hedge * self.heat * run.initial_temperature if is_due else 0.0


@jitable
def _count(scheme: Any, run: Run) -> int:
    room = run.planned / (_AMPLE * float(run.neighbours) * run.size)
    return scheme.cycles if scheme.cycles else max(1, int(min(room, _MOST_CYCLES)))


@dataclass(frozen=True)
class OnStagnation(_Reheats):
    """Reheat, up to `times` times, after `chains` chains in which the energy kept within this cooling's extremes."""

    key, title = "stagnation", "reheating on stagnation"
    chains: int = 50
    times: int = 10
    state_size = 3  # the highest energy, the lowest since then, and the chain in which either last changed

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "chains", "times", whole=True)

    def reheat(self, run: Run) -> float:
        state = self.state
        # While the energy still climbs after a reheat, the lows before the climb are no measure of progress.
        if run.chains == 1 or run.energy > state[0]:
            state[0], state[1], state[2] = run.energy, run.energy, run.chains
        elif run.energy < state[1]:
            state[1], state[2] = run.energy, run.chains
        is_due = run.chains - state[2] >= self.chains and run.reheats < self.times
        return self.heat * run.initial_temperature if is_due else 0.0
