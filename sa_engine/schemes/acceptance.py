"""Whether to make a move. Every scheme here makes those that do not raise the energy."""

from dataclasses import dataclass, replace
from typing import Self

from sa_engine.compile.marks import jitable
from sa_engine.errors import require_positive
from sa_engine.loop import metropolis
from sa_engine.observations import Candidate, Run
from sa_engine.schemes.base import Acceptance


@dataclass(frozen=True)
class Metropolis(Acceptance):
    """Accept with probability min(1, exp(−ΔE / T)) (Metropolis et al., 1953).

    Example:
        >>> print(schemes.Metropolis())
        Metropolis
    """

    title = "Metropolis"

    def accepts(self, candidate: Candidate) -> bool:
        return metropolis.accepts(candidate.delta, candidate.temperature, candidate.rng)


@dataclass(frozen=True)
class Threshold(Acceptance):
    """Accept when ΔE ≤ `factor`·T (Dueck and Scheuer, 1990).

    Args:
        factor: The largest rise, in temperatures.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.Threshold(factor=2))
        threshold accepting (factor = 2)
    """

    title = "threshold accepting"
    factor: float = 1.0

    def __post_init__(self) -> None:
        require_positive(self, "factor")

    def accepts(self, candidate: Candidate) -> bool:
        return candidate.delta <= self.factor * candidate.temperature


@dataclass(frozen=True)
class RecordToRecord(Acceptance):
    """Accept an energy within `deviation`·T of the best so far (Dueck, 1993).

    Args:
        deviation: The allowed distance from the best energy, in temperatures.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.RecordToRecord(deviation=5))
        record-to-record travel (deviation = 5)
    """

    key, title = "record", "record-to-record travel"
    deviation: float = 1.0

    def __post_init__(self) -> None:
        require_positive(self, "deviation")

    def accepts(self, candidate: Candidate) -> bool:
        ceiling = candidate.best_energy + self.deviation * candidate.temperature
        return candidate.delta <= 0 or candidate.energy + candidate.delta <= ceiling


@jitable
def _first_ceiling(run: Run) -> float:
    """The start's energy. After a reheat to a share of T₁, that share of the way back up to it."""
    return run.energy + max(run.start_energy - run.energy, 0.0) * run.first_temperature / run.initial_temperature


@dataclass(frozen=True)
class LateAcceptance(Acceptance):
    """Accept an energy under the one held `history` moves ago (Burke and Bykov, 2017). The temperature has no say.

    Args:
        history: How many moves back it looks.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.LateAcceptance(history=500))
        late acceptance (history = 500)
    """

    key, title = "late", "late acceptance"
    history: int = 100

    def __post_init__(self) -> None:
        require_positive(self, "history", under=1e7, whole=True)

    @property
    def state_size(self) -> int:
        """The energies, and then the place of the oldest."""
        return int(self.history) + 1

    def stretched(self, factor: float) -> Self:
        return replace(self, history=max(1, min(round(self.history * factor), 5_000_000)))

    def begin_cooling(self, run: Run) -> None:
        for place in range(self.history):
            self.state[place] = _first_ceiling(run)

    def accepts(self, candidate: Candidate) -> bool:
        oldest = int(self.state[self.history])
        proposed = candidate.energy + candidate.delta
        accepted = candidate.delta <= 0 or proposed < self.state[oldest]
        self.state[oldest] = min(self.state[oldest], proposed if accepted else candidate.energy)
        self.state[self.history] = oldest + 1 if oldest + 1 < self.history else 0
        return accepted


@dataclass(frozen=True)
class GreatDeluge(Acceptance):
    """Accept an energy under a level, which then falls by the share `rain` of its lead (Dueck, 1993).

    The temperature has no say.

    Args:
        rain: The share, between 0 and 1.

    Raises:
        InputError: A value is out of its range.

    Example:
        >>> print(schemes.GreatDeluge(rain=0.01))
        great deluge (rain = 0.01)
    """

    key, title = "deluge", "great deluge"
    rain: float = 0.002
    state_size = 1

    def __post_init__(self) -> None:
        require_positive(self, "rain", under=1)

    def stretched(self, factor: float) -> Self:
        return replace(self, rain=min(self.rain / factor, 0.9))

    def begin_cooling(self, run: Run) -> None:
        self.state[0] = _first_ceiling(run)

    def accepts(self, candidate: Candidate) -> bool:
        lead = self.state[0] - (candidate.energy + candidate.delta)
        if lead > 0:
            self.state[0] -= self.rain * lead
        return lead > 0 or candidate.delta <= 0
