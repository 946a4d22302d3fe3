"""The effort that one run may take."""

from dataclasses import dataclass

from sa_engine.errors import InputError, require_positive


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Evaluations or seconds. Evaluations are never overspent. Runs that go by the clock do not repeat exactly."""

    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if (self.evaluations is None) == (self.seconds is None):
            raise InputError("a budget is either evaluations or seconds: give exactly one")
        if self.evaluations is None:
            require_positive(self, "seconds")
        else:
            require_positive(self, "evaluations", under=1e18, whole=True)

    def __str__(self) -> str:
        return f"{self.evaluations:,.0f} evaluations" if self.evaluations else f"{self.seconds:g} s"
