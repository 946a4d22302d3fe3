"""What the tables come to, in computed sentences."""

from typing import Any

import polars as pl

from orchestration.compare.comparison import ALL, HELD_OUT
from orchestration.compare.significance import paired_test, problems_in, sign_of
from orchestration.study.steps import MF_SA, MF_SA_EQUAL

_FEW_REPLICATES = 5
_MATCHED_PERCENT = 2.0  # whole chain lengths cannot match an effort exactly


def _problems(test: dict[str, Any], adjective: str = "") -> str:
    count = problems_in(test)
    return f"{count} {adjective}problem{'s' * (count != 1)}"


def verdict(paired: pl.DataFrame, confidence: float) -> str:
    clauses = []
    for baseline in (MF_SA, MF_SA_EQUAL):
        parts: list[str] = []
        for response, aspect in (("energy", "quality"), ("evaluations", "effort")):
            test = paired_test(paired, ALL, baseline, response)
            outcome = {-1: "beats", 0: "does not clearly differ from", 1: "loses to"}[sign_of(test, confidence)]
            if (baseline, aspect) == (MF_SA_EQUAL, "effort") and abs(test["mean_percent"]) < _MATCHED_PERCENT:
                outcome = "matches"
            parts.append(
                f"{outcome} {'it' if parts else baseline} on {aspect} ({test['mean_percent']:+z.1f} % {response})"
            )
        clauses.append(" and ".join(parts))
    # Large problems would dominate a total, which can then point the other way.
    weighting = ", weighted equally" if problems_in(test) > 1 else ""
    return f"Over {_problems(test)}{weighting}, RD-SA {clauses[0]}; it {clauses[1]}."


def robustness(paired: pl.DataFrame, confidence: float) -> str:
    if HELD_OUT not in paired["group"]:
        return "RD-SA was compared only on what it was designed on. To see if it holds up, give others with --test."
    test = paired_test(paired, HELD_OUT, MF_SA_EQUAL, "energy")
    outcome = {
        -1: "the design held up: at equal effort it is better than",
        0: "it is unclear whether the design held up: at equal effort it does not clearly differ from",
        1: "the design did not hold up: at equal effort it is worse than",
    }[sign_of(test, confidence)]
    return (
        f"On {_problems(test, 'held-out ')} {outcome} the baseline ({test['mean_percent']:+z.1f} % energy; "
        f"{test['wins']} won, {test['ties']} tied, {test['losses']} lost)."
    )


def certainty(selection: pl.DataFrame, resamples: int, replicates: int) -> str:
    best = selection.row(0, named=True)
    if best["win_share"] is None:
        return "With one replicate there is no telling how sure the choice is."
    others = selection[1:].sort("win_share", descending=True, maintain_order=True).head(3).rows(named=True)
    runners_up = ", ".join(f"{row['design']} ({100 * row['win_share']:.0f} %)" for row in others)
    caveat = f" With only {replicates} replicates, that overstates how sure it is." * (replicates < _FEW_REPLICATES)
    return (
        f"{best['design']} wins {100 * best['win_share']:.0f} % of {resamples:,} resamples of the replicates.{caveat} "
        f"The runners-up are {runners_up}."
    )


def disagreements(prediction: pl.DataFrame) -> list[str]:
    return [
        f"The confirmation disagrees with the prediction for {row['response']}: S/N {row['observed_sn']:.2f} dB, "
        f"against {row['low']:.2f} to {row['high']:.2f}. Interactions outside the model matter; design=full measures "
        "every setting."
        for row in prediction.filter(~pl.col("agrees")).rows(named=True)
    ]


def run_warnings(stops: pl.DataFrame) -> list[str]:
    capped = stops.filter(stop_reason="evaluation_cap")["runs"].sum()
    return [f"{capped:,} runs ended at annealing.max_evaluations and not by their own rule."] if capped else []
