"""What one call of a target comes to."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

from orchestration.tuning.aims import LARGEST_COST

RETURNED, REJECTED = "returned", "rejected"


class CallOutcome(NamedTuple):
    """A target may return one of these in place of a number."""

    value: float  # NaN if it failed
    reason: str  # stored as the run's stop reason
    error: str | None = None
    seconds: float | None = None  # the time that it reports, if that counts in place of the measured one


def outcome_of(value: Any) -> CallOutcome:
    """Judge what a target returned."""
    if isinstance(value, CallOutcome):
        return value
    with suppress(TypeError, ValueError, OverflowError):
        if not (isinstance(value, str | bytes | bool) or math.isnan(value)):
            if abs(value) < LARGEST_COST:
                return CallOutcome(float(value), RETURNED)
            if math.isinf(value):
                return CallOutcome(math.nan, REJECTED, f"it gave {float(value)}")
            return CallOutcome(math.nan, "huge", f"it gave {float(value):g}, which is taken to mark a failure")
    return CallOutcome(math.nan, "no_number", f"run() returned {ascii(value)[:100]}, which is not a finite number")
