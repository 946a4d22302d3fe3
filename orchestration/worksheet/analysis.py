"""The analysis of one experiment, as data, views and a report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from orchestration.messages.progress import say
from orchestration.report import taguchi_figures
from orchestration.report.latex import latex_table
from orchestration.report.page import render
from orchestration.report.taguchi_views import anova_caveat, taguchi_views
from orchestration.report.views import View, view_of
from orchestration.store.manifest import is_study
from orchestration.store.outputs import write_outputs
from orchestration.taguchi.analysis import Taguchi, analyse
from orchestration.taguchi.linear_model import require_estimable
from orchestration.taguchi.terms import parse_interactions, require_terms
from orchestration.worksheet.reader import Experiment, read_experiment
from problems.files.errors import about
from problems.files.grid import grid_of_frame, read_grid
from problems.files.options import ReadOptions
from sa_engine import InputError

GOALS = ("smaller", "larger", "nominal")


@dataclass(frozen=True)
class Question:
    table: Any  # a path, or a data frame of Polars or pandas
    factors: Sequence[str]
    goal: str
    interactions: Sequence[str] = ()
    observations: Sequence[str] = ()
    pool: Sequence[str] = ()
    out: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, repr=False)
class Analysis:
    """`details` holds everything that `rdsa analyze --json` prints."""

    best_levels: dict[str, str]
    sn: list[float]
    tables: dict[str, pl.DataFrame]
    details: dict[str, Any]
    basis: str  # what was analysed, in words
    verdict: str
    views: list[View]

    def __repr__(self) -> str:
        return f"<{self.verdict}>"


def analyze(question: Question) -> Analysis:
    factors, goal, is_file = question.factors, question.goal, isinstance(question.table, Path)
    if not factors or len(set(factors)) < len(factors):
        raise InputError("--factors must name each factor's column once")
    if goal not in GOALS:
        raise InputError(f"the goal must be one of {', '.join(GOALS)}, not {goal!r}")
    pairs = parse_interactions(question.interactions, factors, "--interactions")
    terms = [*((name,) for name in factors), *pairs]
    require_terms(question.pool, [":".join(term) for term in terms], "--pool")
    if question.out and is_study(question.out):
        raise InputError(f"--out {question.out} is a study. Choose another folder")
    source = question.table if is_file else Path("the table")
    with about(source):
        grid = read_grid(source, question.options) if is_file else grid_of_frame(question.table)
        experiment = read_experiment(grid, factors, question.observations, goal, question.options)
        require_estimable(experiment.levels, terms)
    result = analyse(experiment.levels, experiment.observations, goal, pairs, question.pool)
    for note in experiment.notes:
        say(note)

    rows, best = _rows(experiment, result), _best_levels(result)
    views = [view_of("sn", "S/N of each run", rows, literal=factors)]
    views += taguchi_views(result.tables, "", pairs, question.pool, _level_name).values()
    analysis = Analysis(
        best,
        result.sn.tolist(),
        {"sn": rows} | result.tables,
        _as_data(experiment, result, goal, best),
        f"Observations: {', '.join(experiment.observation_names)}. Goal: {goal}.",
        f"The highest mean S/N is at {', '.join(_level_name(*level) for level in best.items())}.",
        views,
    )
    if question.out:
        _write_report(analysis, pairs, f"Taguchi analysis of {source.name}", question.out)
    return analysis


def _write_report(analysis: Analysis, pairs: Sequence[Sequence[str]], title: str, folder: Path) -> None:
    pictures = [taguchi_figures.main_effects(analysis.tables["response_sn"], "", _level_name)]
    pictures += taguchi_figures.interactions(analysis.tables, "", pairs, _level_name)
    shown = {"answer": analysis.verdict, "notes": [analysis.basis], "views": analysis.views}
    page = render("summary", title=title, wide=[], pictures=pictures, **shown)
    latex, svg = {view.name: latex_table(view) for view in analysis.views}, {it.name: it.svg for it in pictures}
    write_outputs(folder, analysis.tables, latex, svg, page)
    say(f"Report: {folder / 'report.html'}")


def _level_name(factor: str, level: Any) -> str:
    return f"{factor} = {level}"


def _rows(experiment: Experiment, result: Taguchi) -> pl.DataFrame:
    def unused(name: str) -> str:
        return unused(f"{name}_") if name in experiment.levels.columns else name

    table = experiment.levels.with_columns(pl.Series(unused("sn"), result.sn), pl.Series(unused("mean"), result.means))
    return table.with_row_index(unused("row"), 1)


def _best_levels(result: Taguchi) -> dict[str, str]:
    table = result.tables["response_sn"].filter(pl.col("value") == pl.max("value").over("factor"))
    return dict(table.unique("factor", keep="first", maintain_order=True).select("factor", "level").iter_rows())


def _as_data(experiment: Experiment, result: Taguchi, goal: str, best: dict[str, str]) -> dict[str, Any]:
    tables = {"anova" if name == "anova_sn" else name: table.to_dicts() for name, table in result.tables.items()}
    caveat = anova_caveat(result.tables["anova_sn"])
    about_it = {"goal": goal, "observations": experiment.observation_names, "best_levels": best, "anova_note": caveat}
    return about_it | {"sn": result.sn.tolist(), "means": result.means.tolist()} | tables
