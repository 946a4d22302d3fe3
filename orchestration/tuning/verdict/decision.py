"""What the comparison of the search's winner with the default comes to."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from orchestration.space.parameter import Floats
from orchestration.statistics.comparison import failures_as_worst
from orchestration.statistics.significance import outcome_of_failures
from orchestration.tuning.aims import Aim
from orchestration.tuning.search.learning.rare_runs import Disasters
from orchestration.tuning.verdict.estimate import Estimate, difference, estimate, may_have_missed


class Outcome(Enum):
    """How the winner did."""

    IS_THE_DEFAULT = auto()
    BETTER = auto()
    BETTER_ON_THESE = auto()  # on each held-out instance, but they are too few or too unlike to speak for others
    UNCLEAR = auto()
    WORSE = auto()


@dataclass(frozen=True)
class Decision:
    """The winner against the default."""

    outcome: Outcome
    aim: Aim
    costs: Floats  # by instance, by design (the winner, then the default) and by replicate. A failure has the worst
    on_these: Estimate  # its interval covers new seeds on the compared instances
    on_new: Estimate | None  # its interval covers new instances. It needs two or more that were held out
    by_instance: list[float]  # the differences in per cent
    allows_for_disasters: bool
    is_by_failures: bool  # whether the numbers of failed or infeasible runs have decided

    @property
    def main(self) -> Estimate:
        """The estimate that the verdict states."""
        return self.on_these if self.on_new is None or self.outcome is Outcome.BETTER_ON_THESE else self.on_new

    @property
    def recommends_winner(self) -> bool:
        """If not, the default is recommended."""
        return self.outcome in (Outcome.BETTER, Outcome.BETTER_ON_THESE)


def decide(
    aim: Aim, costs: Floats, confidence: float, *, is_changed: bool, are_held_out: bool, disasters: Disasters
) -> Decision:
    """`costs` is laid out as in a `Decision`, with NaN for a run that failed."""
    winner_failed, default_failed = np.isnan(costs).swapaxes(0, 1)
    failures = {
        "failed_alone": int((winner_failed & ~default_failed).sum()),
        "baseline_failed_alone": int((default_failed & ~winner_failed).sum()),
    }
    costs = failures_as_worst(costs, 1)
    on_these = estimate(aim, costs, confidence, over_instances=False, disasters=disasters)
    on_new = None
    if are_held_out and len(costs) > 1:
        on_new = estimate(aim, costs, confidence, over_instances=True, disasters=disasters)
    by_instance = [difference(aim, own[None]) for own in costs]

    by_failures = outcome_of_failures(failures, confidence)
    if default_failed.all() and not winner_failed.any():
        by_failures = -1  # however few the runs, there is nothing to keep
    side = by_failures or (on_new or on_these).side
    more_failures = failures["failed_alone"] - failures["baseline_failed_alone"]
    if not is_changed:
        outcome = Outcome.IS_THE_DEFAULT
    elif side * more_failures < 0:  # the side with more failures is never the better one
        outcome = Outcome.UNCLEAR
    elif side:
        outcome = Outcome.BETTER if side < 0 else Outcome.WORSE
    elif on_these.side < 0 and max(by_instance) <= 0 and more_failures <= 0:
        outcome = Outcome.BETTER_ON_THESE
    else:
        outcome = Outcome.UNCLEAR
    allows = may_have_missed(aim, costs, disasters)
    return Decision(outcome, aim, costs, on_these, on_new, by_instance, allows, bool(by_failures))


def by_other_aims(aim: Aim, costs: Floats, confidence: float) -> dict[Aim, Estimate]:
    """The first design against the second by each other aim, on these instances."""
    suited = [other for other in aim.others() if other.can_judge(costs)]
    return {other: estimate(other, costs, confidence, over_instances=False) for other in suited}
