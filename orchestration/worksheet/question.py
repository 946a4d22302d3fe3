"""What a user asks of `rdsa analyze`, and the responses and confirmation runs that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from orchestration.taguchi.linear_model import Floats
from orchestration.worksheet import names
from orchestration.worksheet.design_sheet import RUNS_SHEET, stored_plan
from orchestration.worksheet.observed import observed_columns
from orchestration.worksheet.prediction import among_levels
from orchestration.worksheet.reader import GOALS, checked, read_experiment, read_levels, require_defined
from orchestration.worksheet.response import Response, Setting
from orchestration.worksheet.sheet import Sheet, read_sheet
from problems.files.errors import about
from problems.files.grid import grid_of_frame, read_grid
from problems.files.options import ReadOptions
from sa_engine import InputError


@dataclass(frozen=True, kw_only=True)
class Question:
    table: Any  # a path, or a data frame of Polars or pandas
    factors: Sequence[str] = ()
    goal: str | None = None
    interactions: Sequence[str] = ()
    observations: Sequence[str] = ()
    pool: Sequence[str] = ()
    responses: Sequence[str] = ()  # each as NAME=GOAL
    weights: Sequence[float] = ()
    compromise: str = "grey"
    rows: str = "grouped"
    predict: Sequence[str] = ()
    confirm: Path | Sequence[float] = ()  # a table of runs, or the observations at the first levels predicted
    out: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)

    @property
    def source(self) -> Path:
        return self.table if isinstance(self.table, Path) else Path("the table")


def read_responses(question: Question) -> tuple[list[Response], list[str]]:
    """The responses, and notes on how they were read."""
    goals = _goals(question)
    with about(question.source):
        question = _with_stored_plan(question)
        is_file = isinstance(question.table, Path)
        sheet = read_sheet(
            read_grid(question.table, question.options) if is_file else grid_of_frame(question.table), question.factors
        )
    pairs = names.interactions_among(question.interactions, list(sheet.factors))
    pooled = names.terms_among(question.pool, [*((name,) for name in sheet.factors), *pairs])
    with about(question.source):
        levels, notes = read_levels(sheet), list(sheet.notes)
        if question.responses:
            columns = {name: sheet.named([name]) for name in goals}
            if len({it for group in columns.values() for it in group}) < sum(map(len, columns.values())):
                raise InputError("a column belongs to two of the responses")
        elif question.observations:
            columns = {"": sheet.named(question.observations)}
        else:
            used, left_out = observed_columns(sheet, levels)
            columns, notes = {"": used}, notes + left_out
        groups_rows = question.rows == "grouped" and all(len(group) == 1 for group in columns.values())
        experiments = {
            name: read_experiment(sheet, levels, group, goals[name], question.options.decimal, groups_rows=groups_rows)
            for name, group in columns.items()
        }
        responses = [Response(name, it, pairs, pooled) for name, it in experiments.items()]
    return responses, list(dict.fromkeys([*notes, *(note for it in experiments.values() for note in it.notes)]))


def _goals(question: Question) -> dict[str, str]:
    if question.rows not in ("grouped", "separate"):
        raise InputError(f"rows must be grouped or separate, not {question.rows!r}")
    if question.responses and question.observations:
        raise InputError("give --response for several responses or --observations for one, not both")
    given = [text.rpartition("=")[::2] if "=" in text else (text, question.goal) for text in question.responses]
    goals = {name.strip(): (goal or "").strip() for name, goal in given or [("", question.goal)]}
    if len(goals) < len(given):
        raise InputError("--response names a response twice")
    if wrong := [goal for goal in goals.values() if goal not in GOALS]:
        lead = f"the goal must be one of {', '.join(GOALS)}"
        raise InputError(f"{lead}, not {wrong[0]!r}" if wrong[0] else f"give --goal, or --response NAME=GOAL: {lead}")
    return goals


def _with_stored_plan(question: Question) -> Question:
    """A workbook from `rdsa design` knows its own factors and interactions, and with one response its columns."""
    plan = stored_plan(question.table) if isinstance(question.table, Path) else None
    if plan is None:
        if not question.factors:
            raise InputError(
                "--factors must name each factor's column once. Only a workbook from rdsa design does without"
            )
        return question
    question = replace(question, options=replace(question.options, sheet=question.options.sheet or RUNS_SHEET))
    if not question.factors:
        question = replace(question, factors=plan.factors, interactions=question.interactions or plan.interactions)
    if question.responses or question.observations:
        return question
    if len(plan.responses) > 1:
        raise InputError(
            f"it has the responses {', '.join(plan.responses)}. Give each its goal with --response NAME=GOAL"
        )
    return replace(question, observations=plan.responses)


def read_confirmations(
    question: Question, responses: Sequence[Response], at: Setting
) -> list[tuple[Response, Setting, Floats]]:
    first = responses[0]
    if not isinstance(question.confirm, Path):
        if question.confirm and len(responses) > 1:
            raise InputError("with several responses, --confirm needs a table that has their columns")
        values = np.array([checked(value, first.experiment.goal, "--confirm") for value in question.confirm])
        if len(values):
            require_defined(values, first.experiment.goal, "--confirm")
        return [(first, at, values)] * bool(len(values))
    with about(question.confirm):
        grid = read_grid(question.confirm, replace(question.options, sheet=None, skip_rows=None))
        sheet = read_sheet(grid, first.experiment.levels.columns, fewest_rows=1)
        return [found for it in responses for found in _confirmations(sheet, it, question.options.decimal)]


def _confirmations(sheet: Sheet, response: Response, decimal: str | None) -> list[tuple[Response, Setting, Floats]]:
    """The columns are named as the experiment's own are, and there may be more or fewer of them."""
    known = response.experiment.observation_names
    stems = {names.stem_of(name) for name in known}
    used = [it for it in sheet.columns if it.name in known or (it.stem in stems and it not in sheet.factors.values())]
    if not used:
        raise InputError(f"it has none of the columns {', '.join(known)}")
    runs = read_experiment(sheet, read_levels(sheet), used, response.experiment.goal, decimal, groups_rows=True)
    by_setting: dict[tuple[str, ...], list[float]] = {}
    for levels, values in zip(runs.levels.iter_rows(), runs.observations, strict=True):
        by_setting.setdefault(levels, []).extend(values)
    settings = [dict(zip(runs.levels.columns, levels, strict=True)) for levels in by_setting]
    return [
        (response, among_levels(it, response), np.array(values))
        for it, values in zip(settings, by_setting.values(), strict=True)
    ]
