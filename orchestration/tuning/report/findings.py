"""What a search's tables come to, in computed sentences."""

import polars as pl

from orchestration.compare.comparison import HELD_OUT
from orchestration.compare.significance import outcome_of_failures, outcome_of_test, paired_test, problems_in
from orchestration.compare.wording import (
    ResultTables,
    difference,
    fairest_group,
    feasibility,
    figure,
    gaps,
    is_comparable,
    quantity,
)
from orchestration.messages.text import counted, printable, value_text
from orchestration.tuning.space.space import Design, Space
from orchestration.tuning.steps import ALGORITHMS, DEFAULT, TUNED
from sa_engine import Budget

_MOST_OF_THE_EFFECT, _EDGE = 0.8, 0.02


def verdict(tables: ResultTables, confidence: float, is_changed: bool, budget: Budget | None) -> str:
    """Say whether tuning helped, and by how much. `budget` is None for a target."""
    group = fairest_group(tables)
    test = paired_test(tables["paired_tests"], group, DEFAULT)
    gap = gaps(tables, group, *ALGORITHMS)
    feasible = feasibility(tables, group, *ALGORITHMS, "the default's")
    if not is_changed:
        opening = "Tuning gained nothing: no design did better than the default, so the default is the answer."
        return " ".join([opening, *([f"It ends {gap[0]} from {gap[2]}."] if gap else []), *feasible])
    openings = {
        -1: "Tuning helped.",
        0: "Tuning gained nothing that is clear.",
        1: "Tuning gained nothing: keep the default.",
    }
    sentences = [openings[outcome_of_test(test, confidence)]]
    where = f"On {counted(problems_in(test), 'held-out instance')}" if group == HELD_OUT else "On fresh seeds"
    where += f", at {budget} a run," if budget else ","
    if is_comparable(tables, group, *ALGORITHMS) and not outcome_of_failures(test, confidence):
        amount = difference(test, "the default's", confidence)
        sentences.append(f"{where} the tuned design's mean {quantity(test) if budget else 'result'} is {amount}.")
        sentences += [f"It ends {gap[0]} from {gap[2]}, and the default {gap[1]}."] if gap else []
        sentences += _apart(tables["changes"]) if budget and outcome_of_test(test, confidence) < 0 else []
    elif gap := gaps(tables, group, TUNED, TUNED):
        sentences.append(f"{where} the tuned design ends {gap[0]} from {gap[2]}.")
    failed = tables["comparison_groups"].filter(group=group).get_column("failed", default=pl.Series([0, 0]))
    if failed.sum() and not feasible:
        sentences.append(f"In the comparison, {failed[0]:,} of its runs failed, and {failed[1]:,} of the default's.")
    return " ".join(sentences + feasible)


def _apart(changes: pl.DataFrame) -> list[str]:
    """The annealer gets no credit for what the problem's own parameters gained."""
    if "problem" not in changes["of"]:
        return []
    if "annealer" not in changes["of"]:
        return ["All of that comes from the problem's parameters."]
    by_problem, by_annealer = (
        changes.filter(of=owner)["gain_percent"].to_numpy().sum() for owner in ("problem", "annealer")
    )
    return [
        f"Changed in turn, the problem's parameters gain {figure(by_problem)} % of the default's mean, and the "
        f"annealer {figure(by_annealer)} % more."
    ]


def remarks(tables: ResultTables, space: Space, tuned: Design, budget: Budget | None) -> list[str]:
    """The lines that stand under the verdict."""
    lines = []
    parameters = tables["parameters"]
    changes = tables["changes"]
    if fairest_group(tables) != HELD_OUT:
        lines.append(
            "The design was compared only on what it was tuned on. To see if it holds up, give others with --test."
        )
    if len(changes) > 1 and (best := changes.sort("gain_percent", descending=True).row(0, named=True))["ci_low"] > 0:
        lines.append(f"The largest gain, {figure(best['gain_percent'])} %, came from {best['change']}.")
    leading = parameters.filter(pl.col("share").cum_sum() - pl.col("share") < _MOST_OF_THE_EFFECT, pl.col("share") > 0)
    if len(leading) and len(parameters) > 1:
        lines.append(f"Around the tuned design, what matters most is {', '.join(leading['parameter'])}.")
    for name in leading["parameter"]:
        parameter = space.parameters[name]
        if not parameter.levels and abs(parameter.place_of(tuned[name]) - 0.5) > 0.5 - _EDGE:
            lines.append(
                f"{name} = {value_text(tuned[name])} is at the end of its range, so a wider one may do better."
            )
    if budget and budget.seconds:
        lines.append("Runs that go by the clock do not repeat exactly.")
    return [printable(line) for line in lines]


def warnings(tables: ResultTables) -> list[str]:
    failures = tables["failures"].rows(named=True) if "failures" in tables else []
    how = {"raised": "raised an error", "timeout": "passed the timeout", "no_number": "returned no number"}
    return [
        f"{counted(row['runs'], 'run')} {how.get(row['stop_reason'], row['stop_reason'])}, and counted as worst. "
        f"The first that failed so was {row['first_run']}: {row['first_error']}"
        for row in failures
    ]
