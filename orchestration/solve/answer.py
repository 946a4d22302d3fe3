"""A solution as data, as words and as a table."""

from itertools import groupby
from typing import Any

import polars as pl

from orchestration.analysis.comparison import gap_percent
from orchestration.report.views import View, view_of
from orchestration.solve.search import Best
from orchestration.solve.session import Session
from problems.sequencing.model import measure

Answer = dict[str, Any]


def answer_of(session: Session, best: Best) -> Answer:
    """What `--json` prints."""
    instance, demand = session.instance, session.instance.demand
    assert best.solution is not None
    answer: Answer = {"problem": instance.name, "family": instance.family, "energy": best.energy}
    if demand:
        usage, setups, energy = measure(demand.units, best.solution, session.weights)
        bound = energy if best.proven else best.lower_bound or 0.0
        answer |= {"energy": energy, "usage": usage, "setups": setups, "lower_bound": bound, "proven": best.proven}
        answer |= {
            "gap_percent": gap_percent(energy, bound),
            "models": list(demand.models),
            "demand": list(demand.units),
        }
        answer["sequence"] = [demand.models[model] for model in best.solution]
    elif instance.best_known is not None:
        answer |= {"best_known": instance.best_known, "gap_percent": gap_percent(best.energy, instance.best_known)}
    answer |= {"solution": best.solution.tolist(), "solver": "anneal" if session.anneals else "exact"}
    if demand and session.tradeoff:
        answer["tradeoff"] = [
            row | {"sequence": [demand.models[model] for model in row["sequence"]]} for row in session.tradeoff.rows()
        ]
    return answer


def headline(answer: Answer) -> str:
    energy, gap = f"Energy {answer['energy']:,.10g}", answer.get("gap_percent")
    if "usage" in answer:
        proof = f"The lower bound is {answer['lower_bound']:,.10g}"
        proof += "." if gap is None else f", so the proven gap is at most {gap:.3g} %."
        return f"{energy}: usage {answer['usage']:,.10g}, setups {answer['setups']:,}. " + (
            "Proven optimal (gap 0 %)." if answer["proven"] else proof
        )
    if "best_known" in answer:
        return f"{energy}. The best known is {answer['best_known']:,.10g}" + (
            "." if gap is None else f" (gap {gap:.2f} %)."
        )
    return f"{energy}."


def solution_in_words(answer: Answer) -> str:
    if "sequence" in answer:
        runs = [(model, len(list(units))) for model, units in groupby(answer["sequence"])]
        return "Sequence: " + ", ".join(model if count == 1 else f"{model} ×{count}" for model, count in runs)
    title = {"qap": "Locations, from 1", "tsp": "Tour, from 1"}.get(answer["family"], "Solution")
    return f"{title}: {' '.join(map(str, positions(answer).to_series(1)))}"


def positions(answer: Answer) -> pl.DataFrame:
    """A row a position. The libraries' own families count from 1, as their files do."""
    if "sequence" in answer:
        table = pl.DataFrame({"model": answer["sequence"]})
        table = table.with_columns(setup=(pl.col("model") != pl.col("model").shift()).fill_null(True).cast(pl.Int8))
    else:
        name = {"qap": "location", "tsp": "city"}.get(answer["family"])
        table = pl.DataFrame({name or "value": answer["solution"]}) + bool(name)
    return table.with_row_index("position", 1)


def tradeoff_table(answer: Answer) -> pl.DataFrame:
    schema = {"setups": pl.Int64} | dict.fromkeys(("usage", "weight_from", "weight_to"), pl.Float64)
    return pl.DataFrame([[row[key] for key in schema] for row in answer["tradeoff"]], schema=schema, orient="row")


def tradeoff_view(answer: Answer) -> View:
    table = tradeoff_table(answer)
    view = view_of(
        "tradeoff",
        "Best usage found for each number of setups",
        table,
        "A row is the best found for objective.setup_weight in its range, at a usage weight of 1. "
        "Rows without a range are best at no weight.",
    )
    for shown, values in zip(view.rows, table.iter_rows(), strict=True):
        shown[1:] = ["" if value is None else f"{value:,.2f}" for value in values[1:]]
    return view
