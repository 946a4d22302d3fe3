"""The analysis of one experiment, as data, views and a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from orchestration.messages.progress import say
from orchestration.report.latex import latex_table
from orchestration.report.page import render
from orchestration.report.taguchi_views import anova_caveat
from orchestration.report.views import View
from orchestration.store.manifest import is_study
from orchestration.store.outputs import write_outputs
from orchestration.worksheet import views
from orchestration.worksheet.compromise import compromise
from orchestration.worksheet.prediction import Row, confirmed, predicted, setting_in
from orchestration.worksheet.question import Question, read_confirmations, read_responses
from orchestration.worksheet.response import Response, Setting, best_levels
from sa_engine import InputError


@dataclass(frozen=True, repr=False)
class Analysis:
    """`details` holds everything that `rdsa analyze --json` prints. With several responses, `sn` is the first one's."""

    best_levels: dict[str, str]
    sn: list[float]
    tables: dict[str, pl.DataFrame]
    details: dict[str, Any]
    basis: str  # what was analysed, in words
    verdict: str
    views: list[View]

    def __repr__(self) -> str:
        return f"<{self.verdict}>"


@dataclass
class _Findings:
    best: Setting
    details: dict[str, Any]
    tables: dict[str, pl.DataFrame]
    views: list[View]
    sentences: list[str]
    settings: list[Setting]  # to predict at, beside the user's own


def analyze(question: Question) -> Analysis:
    if question.out and is_study(question.out):
        raise InputError(f"--out {question.out} is a study. Choose another folder")
    responses, notes = read_responses(question)
    notes += [views.UNBALANCED] * (not all(it.model.is_balanced for it in responses))
    found = _of_several(question, responses) if len(responses) > 1 else _of_one(responses[0], "")
    _add_predictions(found, question, responses)
    for note in notes:
        say(note)
    basis = " ".join(
        f"Observations{f' of {it.name}' * bool(it.name)}: {', '.join(it.experiment.observation_names)}. "
        f"Goal: {it.experiment.goal}."
        for it in responses
    )
    verdict, details = " ".join(found.sentences), found.details | {"notes": notes}
    analysis = Analysis(found.best, responses[0].sn.tolist(), found.tables, details, basis, verdict, found.views)
    if question.out:
        _write_report(analysis, responses, f"Taguchi analysis of {question.source.name}", question.out)
    return analysis


def _tags(responses: Sequence[Response]) -> list[str]:
    return [f"_{number}" * (len(responses) > 1) for number in range(1, len(responses) + 1)]


def _of_one(response: Response, tag: str) -> _Findings:
    experiment, best, jointly = response.experiment, response.best, response.best_with_interactions()
    of = f" of {response.name}" * bool(tag)
    details: dict[str, Any] = {
        "goal": experiment.goal,
        "observations": experiment.observation_names,
        "best_levels": best,
    }
    details |= {"anova_note": anova_caveat(response.tables["anova_sn"]), "balanced": response.model.is_balanced}
    details |= {"sn": response.sn.tolist(), "means": response.means.tolist()}
    details |= {"anova" if name == "anova_sn" else name: table.to_dicts() for name, table in response.tables.items()}
    kind = "mean" if response.model.is_balanced else "fitted"
    sentences = [f"The highest {kind} S/N{of} is at {views.in_words(best)}."]
    if jointly != best:
        sentences.append(f"With the interactions, {views.in_words(jointly)} is predicted to be better still.")
    if experiment.goal.startswith("nominal"):
        details["adjustment_factors"] = response.adjustment_factors()
        sentences.append(views.adjustment_sentence(response.adjustment_factors(), of))
    tables = {name + tag: table for name, table in ({"sn": views.runs_table(response)} | response.tables).items()}
    return _Findings(best, details, tables, views.response_views(response, tag), sentences, [best, jointly])


def _of_several(question: Question, responses: Sequence[Response]) -> _Findings:
    joint, each = (
        compromise(responses, question.compromise, question.weights),
        list(map(_of_one, responses, _tags(responses))),
    )
    best, scores = best_levels(joint.table), views.beside_levels(joint.model.levels, score=joint.scores)
    details: dict[str, Any] = {"best_levels": best, "method": joint.method, "scores": joint.scores.tolist()}
    details |= {"response_compromise": joint.table.to_dicts()}
    details |= {"responses": {response.name: it.details for response, it in zip(responses, each, strict=True)}}
    tables = {name: table for it in each for name, table in it.tables.items()}
    tables |= {"compromise": scores, "response_compromise": joint.table}
    shown = [*(view for it in each for view in it.views), *views.compromise_views(joint)]
    lead = f"The best compromise, by the {joint.method} of the S/N ratios, is {views.in_words(best)}."
    return _Findings(best, details, tables, shown, [lead, *(text for it in each for text in it.sentences)], [best])


def _add_predictions(found: _Findings, question: Question, responses: Sequence[Response]) -> None:
    def named(response: Response, row: Row) -> Row:
        return {"response": response.name} | row if len(responses) > 1 else row

    asked = [setting_in(text, responses[0], found.best) for text in question.predict]
    settings = [it for place, it in enumerate([*found.settings, *asked]) if it not in [*found.settings, *asked][:place]]
    rows = [named(it, predicted(it, setting)) for setting in settings for it in responses]
    found.details["predictions"] = rows
    found.views.append(views.prediction_view("predictions", "Predictions", rows))
    confirmations = read_confirmations(question, responses, [*asked, found.best][0])
    if rows := [named(response, confirmed(response, at, seen)) for response, at, seen in confirmations]:
        found.details["confirmations"] = rows
        found.views.append(views.prediction_view("confirmations", "Confirmation", rows))
        found.sentences += map(views.confirmation_sentence, rows)
    for name in found.details.keys() & {"predictions", "confirmations"}:
        found.tables[name] = pl.DataFrame(
            [row | {"levels": views.in_words(row["levels"])} for row in found.details[name]]
        )


def _write_report(analysis: Analysis, responses: Sequence[Response], title: str, folder: Path) -> None:
    pictures = [it for drawn in map(views.pictures, responses, _tags(responses)) for it in drawn]
    shown = {"answer": analysis.verdict, "notes": [analysis.basis, *analysis.details["notes"]], "views": analysis.views}
    page = render("summary", title=title, wide=[], pictures=pictures, **shown)
    latex, svg = {view.name: latex_table(view) for view in analysis.views}, {it.name: it.svg for it in pictures}
    write_outputs(folder, analysis.tables, latex, svg, page)
    say(f"Report: {folder / 'report.html'}")
