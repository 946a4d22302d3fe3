"""rdsa analyze"""

import json
from argparse import Namespace
from typing import Any

import polars as pl

from orchestration.analysis.linear_model import require_estimable
from orchestration.analysis.taguchi import Taguchi, analyse, anova_caveat
from orchestration.cli.parser import read_options
from orchestration.design.experiment import parse_interactions, require_terms
from orchestration.experiment_file import Experiment, read_experiment
from orchestration.report import figures
from orchestration.report.latex import latex_table
from orchestration.report.page import render
from orchestration.report.progress import say
from orchestration.report.terminal import show, write
from orchestration.report.views import taguchi_views, view_of
from orchestration.store.manifest import read_manifest
from orchestration.store.outputs import write_outputs
from problems.files.errors import about
from problems.files.options import ReadOptions
from sa_engine import InputError


def main(arguments: Namespace) -> None:
    factors = arguments.factors
    if not factors or len(set(factors)) < len(factors):
        raise InputError("--factors must name each factor's column once")
    pairs = parse_interactions(arguments.interactions, factors, "--interactions")
    terms = [*((name,) for name in factors), *pairs]
    require_terms(arguments.pool, [":".join(term) for term in terms], "--pool")
    if arguments.out and read_manifest(arguments.out):
        raise InputError(f"--out {arguments.out} is a study. Choose another folder")
    with about(arguments.file):
        options = read_options(arguments, ReadOptions)
        experiment = read_experiment(arguments.file, factors, arguments.observations, arguments.goal, options)
        require_estimable(experiment.levels, terms)
    result = analyse(experiment.levels, experiment.observations, arguments.goal, pairs, arguments.pool)
    for note in experiment.notes:
        say(note)

    rows, best = _rows(experiment, result), _best_levels(result)
    used = f"Observations: {', '.join(experiment.observation_names)}. Goal: {arguments.goal}."
    answer = f"The highest mean S/N is at {', '.join(_level_name(*level) for level in best.items())}."
    views = [view_of("sn", "S/N of each run", rows, literal=factors)]
    views += taguchi_views(result.tables, "", pairs, arguments.pool, _level_name).values()
    if arguments.json:
        print(json.dumps(_as_data(experiment, result, arguments.goal, best)))
    else:
        write(used)
        for view in views:
            show(view)
        write(f"\n{answer}")
    if arguments.out:
        pictures = [figures.main_effects(result.tables["response_sn"], "", _level_name)]
        pictures += figures.interactions(result.tables, "", pairs, _level_name)
        title = f"Taguchi analysis of {arguments.file.name}"
        page = render("summary", title=title, answer=answer, notes=[used], wide=[], pictures=pictures, views=views)
        latex, svg = {view.name: latex_table(view) for view in views}, {it.name: it.svg for it in pictures}
        write_outputs(arguments.out, {"sn": rows} | result.tables, latex, svg, page)
        say(f"Report: {arguments.out / 'report.html'}")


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
