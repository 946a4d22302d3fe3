"""When to stop: the paper's factor D, and the end of the budget. A budget ends a run under any of them."""

from dataclasses import dataclass

from sa_engine.errors import require_positive
from sa_engine.observations import Run, change_rate, ended_where_it_began
from sa_engine.schemes.base import Stopping


@dataclass(frozen=True)
class FinalTemperature(Stopping):
    """D1: stop when T < T_F.

    Args:
        temperature: T_F, above 0.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.FinalTemperature(temperature=1))
        final temperature (temperature = 1)
    """

    key, title = "temperature", "final temperature"
    temperature: float

    def __post_init__(self) -> None:
        require_positive(self, "temperature")

    def stops(self, run: Run) -> bool:
        return run.temperature < self.temperature * run.unit


@dataclass(frozen=True)
class UnchangedChains(Stopping):
    """D2: stop when R chains in a row each ended on the energy they began with (Youssef et al., 1991).

    Args:
        chains: R.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.UnchangedChains(chains=5))
        unchanged chains (chains = 5)
    """

    key, title = "unchanged", "unchanged chains"
    chains: int
    state_size = 1

    def __post_init__(self) -> None:
        require_positive(self, "chains", whole=True)

    def stops(self, run: Run) -> bool:
        in_a_row = self.state[0] if run.chains > 1 else 0.0
        self.state[0] = in_a_row + 1 if ended_where_it_began(run.chain) else 0.0
        return self.state[0] >= self.chains


@dataclass(frozen=True)
class LowChangeRate(Stopping):
    """D3: stop when a chain's change rate is under F_min (Johnson et al., 1989).

    Args:
        rate: F_min, between 0 and 1. The change rate is the share of moves that were made and changed the energy.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.LowChangeRate(rate=0.02))
        low change rate (rate = 0.02)
    """

    key, title = "change_rate", "low change rate"
    rate: float

    def __post_init__(self) -> None:
        require_positive(self, "rate", under=1)

    def stops(self, run: Run) -> bool:
        return change_rate(run.chain) < self.rate


@dataclass(frozen=True)
class BudgetSpent(Stopping):
    """Stop only when the budget is spent.

    Example:
        >>> print(schemes.BudgetSpent())
        the end of the budget
    """

    key, title = "budget", "the end of the budget"

    def stops(self, run: Run) -> bool:
        return run.spent >= 1.0
