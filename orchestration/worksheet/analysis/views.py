"""An analysis as sentences, tables and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from orchestration.messages.text import printable
from orchestration.report.canvas import COLOURS, GREY, Picture, picture
from orchestration.report.taguchi import figures as taguchi_figures
from orchestration.report.taguchi.views import anova_view, response_view, taguchi_views
from orchestration.report.views import View, view_of
from orchestration.taguchi.fit import Fit
from orchestration.worksheet.analysis.compromise import Compromise
from orchestration.worksheet.analysis.prediction import CONFIDENCE, Row
from orchestration.worksheet.analysis.response import LARGE_PERCENT, Response

UNBALANCED = (
    "Warning: the table is not balanced, as when a run is missing or repeated. Plain means would mix the factors' "
    "effects, so the response tables and the choice come from fitted means."
)
_NO_INTERVAL = "No degrees of freedom are left for error, so there is no interval. Pool the weakest terms to get one."
_TITLES = {"sn": "S/N", "mean": "mean"}


def level_name(factor: str, level: Any) -> str:
    return f"{factor} = {level}"


def in_words(setting: Mapping[str, str]) -> str:
    return ", ".join(level_name(*level) for level in setting.items())


def beside_levels(levels: pl.DataFrame, **columns: Any) -> pl.DataFrame:
    def unused(name: str) -> str:
        return unused(f"{name}_") if name in levels.columns else name

    table = levels.with_columns(
        pl.Series(unused(name), values) for name, values in columns.items() if values is not None
    )
    return table.with_row_index(unused("row"), 1)


def runs_table(response: Response) -> pl.DataFrame:
    return beside_levels(response.experiment.levels, sn=response.sn, mean=response.means, sd=response.deviations)


def response_views(response: Response, tag: str) -> list[View]:
    """`tag` tells one of several responses from the others in the names of files."""
    tables = response.tables
    model = response.model
    of = f" of {response.name}" if tag else ""
    pooled = [":".join(term) for term in model.pooled]
    usual = taguchi_views(tables, response.name if tag else "", model.pairs, pooled, level_name)
    views = {"sn": view_of("", f"S/N of each run{of}", runs_table(response), literal=model.levels.columns)}
    for name, view in usual.items():
        if name == "anova_observations":
            views["anova_means"] = anova_view("", f"ANOVA: the runs' means{of}", tables["anova_means"], pooled)
        views[name] = view
        if name == "response_means" and "response_sd" in tables:
            title = f"Response table: standard deviations{of}"
            views["response_sd"] = response_view("", title, tables["response_sd"], "sd", level_name)
    return [replace(view, name=name + tag) for name, view in views.items()]


def prediction_view(name: str, title: str, rows: Sequence[Row]) -> View:
    """A line for the S/N and one for the mean, of each setting."""
    lines = [
        {"response": row.get("response"), "levels": in_words(row["levels"]) if key == "sn" else "", "of": label}
        | {
            "predicted": row[key],
            "from": row[f"{key}_low"],
            "to": row[f"{key}_high"],
            "observed": row.get(f"observed_{key}"),
        }
        for row in rows
        for key, label in _TITLES.items()
    ]
    note = "Each interval holds " + (
        "what as many new observations give" if "observations" in rows[0] else "the true value"
    )
    note = _NO_INTERVAL if rows[0]["sn_low"] is None else f"{note}, with {100 * CONFIDENCE:g} % confidence."
    return view_of(name, title, pl.DataFrame(lines, infer_schema_length=None), note)


def confirmation_sentence(row: Row) -> str:
    lead = f"The confirmation{' of ' + row['response'] if 'response' in row else ''} at {in_words(row['levels'])}"
    figures = f"S/N {row['observed_sn']:.2f} dB against {row['sn']:.2f} predicted, "
    figures += f"and mean {row['observed_mean']:.4g} against {row['mean']:.4g}"
    if row["confirmed"] is None:
        return f"{lead} gave {figures}. Without an interval, that cannot be judged."
    if row["confirmed"]:
        return f"{lead} agrees with the prediction: {figures}."
    return f"{lead} does NOT agree with the prediction: {figures}. The model may lack an interaction or a factor."


def adjustment_sentence(factors: Sequence[str], of: str) -> str:
    if not factors:
        return f"No factor has {LARGE_PERCENT} % of the variation of the mean{of} and leaves the S/N alone."
    return f"To bring the mean{of} to its target, adjust {' or '.join(factors)}, which moves the mean but not the S/N."


def compromise_views(found: Compromise) -> list[View]:
    levels = found.model.levels
    return [
        view_of(
            "compromise",
            f"The {found.method} of each run",
            beside_levels(levels, score=found.scores),
            literal=levels.columns,
        ),
        response_view("response_compromise", f"Response table: {found.method}", found.table, "score", level_name),
    ]


def pictures(response: Response, tag: str) -> list[Picture]:
    tables = response.tables
    name = response.name if tag else ""
    of = f" of {name}" if name else ""
    found = [taguchi_figures.main_effects(tables["response_sn"], name, level_name)]
    found += taguchi_figures.interactions(tables, name, response.model.pairs, level_name)
    names = ["main_effects", *(f"interaction_{number}" for number in range(1, len(found)))]
    found = [Picture(own + tag, printable(it.caption), it.svg) for own, it in zip(names, found, strict=True)]
    means = taguchi_figures.main_effects(tables["response_means"], name, level_name, "mean")
    found.insert(
        1,
        Picture(f"main_effects_means{tag}", printable(f"Main effects on the mean{of}"), means.svg),
    )
    for key, fit in response.fits.items():
        subject = printable(f"Residuals of the {_TITLES[key]}{of}")
        plots = {
            "fitted": (_against_fitted, "against the fitted values. A curve or a funnel speaks against the model."),
            "normal": (_against_normal, "against normal scores. Normal errors lie near the line."),
            "order": (_in_order, "in the table's order. A trend means that something drifted."),
        }
        for plot, (draw, caption) in plots.items() if fit.error_df else ():
            found.append(
                picture(f"residuals_{key}_{plot}{tag}", f"{subject} {caption}", partial(draw, fit), height=2.6)
            )
    return found


def _points(axes: Any, x: Any, residuals: Any, label: str, line: str = "none") -> None:
    axes.plot(x, residuals, marker="o", linestyle=line, color=COLOURS[0])
    axes.set(xlabel=label, ylabel="residual")


def _against_fitted(fit: Fit, axes: Any) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    _points(axes, fit.fitted, fit.residuals, "fitted value")


def _against_normal(fit: Fit, axes: Any) -> None:
    from scipy.special import ndtri

    count = len(fit.residuals)
    scores = ndtri((np.arange(count) + 0.625) / (count + 0.25))  # Blom's
    axes.plot(scores, scores * fit.residuals.std(ddof=1), color=GREY, linewidth=1)
    _points(axes, scores, np.sort(fit.residuals), "normal score")


def _in_order(fit: Fit, axes: Any) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    _points(axes, np.arange(1, len(fit.residuals) + 1), fit.residuals, "run", "-")
    axes.locator_params(axis="x", integer=True)
