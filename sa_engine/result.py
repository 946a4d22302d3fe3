"""What a run gives back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

TRACE_ROWS = 256


@dataclass(eq=False, slots=True)
class Result:
    """One run. `solution` and `energy` are the best it saw, and `evaluations` includes the pilot and the survey."""

    solution: Any
    energy: float
    final_energy: float
    start_energy: float
    evaluations: int
    stop_reason: str
    initial_temperature: float
    temperature_fallback: bool
    seconds: float
    trace: NDArray[np.float64]  # rows of (evaluations, temperature, energy) at the ends of chains, if asked for
    error: str | None = None  # why a user's own algorithm gave no energy
    violation: float | None = None  # where there are constraints; above 0 if the run met no feasible solution
