"""The tables of a Taguchi analysis, laid out for reading."""

from collections.abc import Sequence

import polars as pl

from orchestration.messages.text import formatted, printable
from orchestration.report.views import LevelNamer, View, view_of


def anova_caveat(table: pl.DataFrame) -> str | None:
    """Why a table has no F and p, if it has none."""
    error = table.row(-2, named=True)
    if error["df"] == 0:
        return "No degrees of freedom are left for error, so there is no F or p. Pool the weakest terms to get them."
    return "The model fits exactly, so there is no error to test against." if error["ss"] == 0 else None


def response_view(name: str, title: str, table: pl.DataFrame, value: str, namer: LevelNamer, note: str = "") -> View:
    """A factor's delta and rank stand on its first row."""
    first = pl.col("factor").is_first_distinct()
    shown = table.select(
        pl.Series("level", [namer(factor, level) for factor, level in table.select("factor", "level").iter_rows()]),
        pl.col("value").alias(value),
        pl.when(first).then(pl.col("delta", "rank")),
    )
    return view_of(name, title, shown, note)


def anova_view(name: str, title: str, table: pl.DataFrame, pooled: Sequence[str]) -> View:
    notes = [f"Pooled into the error: {', '.join(pooled)}." if pooled else None, anova_caveat(table)]
    return view_of(name, title, table, " ".join(filter(None, notes)))


def interaction_view(name: str, title: str, table: pl.DataFrame, pair: Sequence[str], namer: LevelNamer) -> View:
    """S/N with a row for each level of the first factor, and a column for each of the second."""
    firsts, seconds = (table[column].unique(maintain_order=True) for column in ("first_level", "second_level"))
    values = formatted(table["sn"].to_list())
    rows = [
        [printable(namer(pair[0], level)), *values[index * len(seconds) : (index + 1) * len(seconds)]]
        for index, level in enumerate(firsts)
    ]
    headings = ["", *(printable(namer(pair[1], level)) for level in seconds)]
    return View(name, printable(title), headings, rows, [False] + [True] * len(seconds))


def taguchi_views(
    tables: dict[str, pl.DataFrame],
    response: str,
    pairs: Sequence[Sequence[str]],
    pooled: Sequence[str],
    namer: LevelNamer,
) -> dict[str, View]:
    """The views of one response's Taguchi analysis, by the names of their tables."""
    tail, of = (f"_{response}", f" of {response}") if response else ("", "")
    views = {
        "response_sn": response_view(
            f"response_sn{tail}", f"Response table: S/N{of}", tables["response_sn"], "sn_(dB)", namer
        ),
        "response_means": response_view(
            f"response_means{tail}", f"Response table: means{of}", tables["response_means"], "mean", namer
        ),
    }
    for number, pair in enumerate(pairs, 1):
        table = tables["interactions"].filter(interaction=":".join(pair))
        title = f"Interaction {'×'.join(pair)}: S/N{of}"
        views[f"interaction_{number}"] = interaction_view(f"interaction_{number}{tail}", title, table, pair, namer)
    views["anova_sn"] = anova_view(f"anova_sn{tail}", f"ANOVA: S/N{of}", tables["anova_sn"], pooled)
    views["anova_observations"] = anova_view(
        f"anova_observations{tail}", f"ANOVA: observations{of}", tables["anova_observations"], pooled
    )
    return views
