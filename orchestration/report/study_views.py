"""A study's results as views and words."""

from typing import Any

import polars as pl

from orchestration.analysis.comparison import ALGORITHMS
from orchestration.analysis.responses import RESPONSES
from orchestration.design.experiment import Design
from orchestration.report.text import formatted, printable
from orchestration.report.views import LevelNamer, View, response_view, taguchi_views, view_of
from orchestration.results import Results
from sa_engine import Schedule
from sa_engine.schemes import BY_PART

_MOST_COMBINATIONS_SHOWN = 10
RELATIVE_UNITS = "Temperatures are in the pilot's mean energy step, and lengths in neighbourhoods."


def level_namer(design: Design) -> LevelNamer:
    def name(factor: str, level: Any) -> str:
        if factor.endswith("′"):
            return f"{factor}{level} {design.factor(factor[:-1]).title.lower()}, signal {level}"
        return f"{design.factor(factor).code(level)} {design.factor(factor).words(level)}"

    return name


def schedule_in_words(schedule: Schedule) -> str:
    return "; ".join(str(getattr(schedule, part)) for part in BY_PART)


def rd_sa_view(results: Results) -> View:
    design, rows = results.design, []
    for factor, level, signal in zip(design.factors, results.levels, results.signals, strict=True):
        words = str(factor.values[level - 1][signal - 1]) if factor.part else factor.words(level)
        rows.append([printable(text) for text in (factor.title, factor.code(level), words)])
    title = f"RD-SA: {design.label(results.levels, results.signals)}"
    note = RELATIVE_UNITS if design.config.signals.relative else ""
    return View("rd_sa", printable(title), ["factor", "level", "scheme"], rows, [False] * 3, note)


def problem_label(row: dict[str, Any]) -> str:
    return printable(row["problem"]) + ("*" if row["origin"] == "added" else "")


def overview(results: Results) -> View:
    """A row a problem, and the three algorithms side by side."""
    table = results.tables["comparison"]
    problems = table.filter(algorithm=ALGORITHMS[0])
    columns = [("problem", [problem_label(row) for row in problems.rows(named=True)])]
    shown = {"energy_mean": "energy", "gap_percent": "gap %", "evaluations_mean": "evals"}
    notes = ["Means over the replicates."]
    if table["gap_percent"].is_null().all():
        del shown["gap_percent"]
    else:
        kinds = table["reference_kind"].drop_nulls().unique().to_list()
        bounded = problems.filter(reference_kind="bound")["problem"].to_list()
        notes.append(f"Gaps are from the {'best known value' if 'best known' in kinds else 'proven optimum'}.")
        notes += [f"For {', '.join(bounded)} they are from a lower bound."] if bounded else []
    notes += ["* Added by us; not in the paper."] if "added" in table["origin"] else []
    for algorithm in ALGORITHMS:
        own = table.filter(algorithm=algorithm).with_columns(pl.col("evaluations_mean").round().cast(pl.Int64))
        for column, heading in shown.items():
            columns.append(
                (f"{algorithm * (column == 'energy_mean')}\n{heading}", formatted(own[column].to_list(), column))
            )
    rows = [list(row) for row in zip(*(values for _, values in columns), strict=True)]
    numeric = [False] + [True] * (len(columns) - 1)
    return View(
        "overview", "Comparison", [heading for heading, _ in columns], rows, numeric, printable(" ".join(notes))
    )


def response_tables(results: Results, response: str) -> dict[str, pl.DataFrame]:
    return {
        name: table.filter(response=response).drop("response")
        for name, table in results.tables.items()
        if table.columns[0] == "response"
    }


def response_views(results: Results, response: str) -> dict[str, View]:
    tables, namer = response_tables(results, response), level_namer(results.design)
    views = taguchi_views(tables, response, results.design.interactions, results.settings.pool, namer)
    if "signal_effects" in tables:
        title = f"Signal factors: means of {response}"
        views["signal_effects"] = response_view(
            f"signal_effects_{response}", title, tables["signal_effects"], "mean", namer
        )
    return views


def sections(results: Results) -> dict[str, list[View]]:
    """Every view, under the report's headings."""
    tables, names, percent = results.tables, results.design.names, f"{100 * results.settings.confidence:g} %"
    by_problem = tables["comparison"]
    by_problem = by_problem.with_columns(problem=pl.Series([problem_label(row) for row in by_problem.rows(named=True)]))
    intervals = f"Intervals are {percent}."
    return {
        "Choice": [
            view_of(
                "selection",
                "The best combinations, by predicted S/N",
                tables["selection"].drop(names).head(_MOST_COMBINATIONS_SHOWN),
                "Win share is how often a combination is chosen when the replicates are resampled.",
            ),
            view_of(
                "prediction",
                "Predicted and confirmed S/N",
                tables["prediction"],
                f"The prediction interval is {percent}.",
            ),
            view_of("confirmation", "Confirmation at every signal setting", tables["confirmation"]),
        ],
        "Comparison": [
            overview(results),
            view_of(
                "paired_tests",
                "Paired tests",
                tables["paired_tests"],
                "RD-SA less the baseline, so negative favours RD-SA. p is from Wilcoxon's signed-rank test across "
                "problems, or a t-test across runs. The rank-biserial correlation is the effect size. A tie is a "
                f"problem whose {percent} interval includes zero.",
            ),
            view_of(
                "comparison_groups",
                "By group",
                tables["comparison_groups"],
                f"SD is pooled within problems. {intervals}",
            ),
            view_of("comparison", "By problem", by_problem.drop("group", "origin"), intervals),
        ],
        **{
            f"Taguchi analysis of {response}": list(response_views(results, response).values())
            for response in RESPONSES
        },
        "Runs": [
            view_of("sn", "S/N of each row of the inner array", tables["sn"], literal=names),
            view_of(
                "stops",
                "Why runs stopped",
                tables["stops"],
                "Fallbacks are runs whose pilot gave no initial temperature.",
            ),
        ],
    }


def assumptions(results: Results) -> list[str]:
    config, design, settings = results.design.config, results.design, results.settings
    tuning = ", ".join(record.name for record in results.manifest.tuning)
    lines = [
        f"The sweep ran {len(design.inner)} inner rows × {len(design.outer)} outer columns × {config.replicates} "
        f"replicates on {tuning}, from seed {config.seed}. Confirmation ({config.confirm.replicates} replicates) and "
        f"comparison ({config.compare.replicates}) used fresh seeds, and compared algorithms shared theirs.",
        f"Quality is the {'best energy a run saw' if settings.response == 'energy' else 'energy a run ended on'}. "
        "Effort is its evaluations, pilot included. Both are smaller-the-better.",
        f"The selection rule is ours, not the paper's. It fits {' + '.join(design.terms())} to each S/N, scales the "
        f"predictions to 0..1, and takes their geometric mean with weight {settings.quality_weight:g} on quality.",
        f"MF-SA is our reconstruction, since the paper's table of its values is missing: "
        f"{schedule_in_words(design.baseline().schedule)}. MF-SA-equal, also ours, changes its chain length to spend "
        "RD-SA's mean evaluations on each problem.",
        RELATIVE_UNITS + " These levels are ours."
        if config.signals.relative
        else f"Chain lengths grow in proportion above {config.annealing.reference_neighbours:,} neighbours (ours).",
        "The outer array, the acceptance ratios of A3 and the pilot are ours too. These figures are our measurements, "
        "and are not those of the paper's tables.",
        "ANOVA and intervals assume independent errors of equal variance. Annealers differ widely in spread, and the "
        "error includes interactions outside the model, so read p as a guide.",
    ]
    if results.manifest.tuning[0].family == "sequencing":
        weights = config.objective
        lines.append(
            f"Energy is {weights.usage_weight:g} × usage + {weights.setup_weight:g} × setups. The weights are ours."
        )
    if parameters := design.baseline().parameters:
        lines.append(f"Both baselines run with {', '.join(f'{key} = {value}' for key, value in parameters.items())}.")
    if results.normalised:
        lines.append(
            "Responses are normalised for each instance. Energy is 0.01 plus its excess over the sweep's best, as a "
            "share of the range from a random start to that best. Evaluations are a share of the sweep's mean."
        )
    return [printable(line) for line in lines]
