"""Reads the responses and the confirmation runs that a request names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestration.taguchi.linear_model import Floats
from orchestration.taguchi.signal_to_noise import GOALS
from orchestration.worksheet import names
from orchestration.worksheet.analysis.prediction import among_levels
from orchestration.worksheet.analysis.response import Response, Setting
from orchestration.worksheet.design.plan_sheet import RUNS_SHEET, stored_plan
from orchestration.worksheet.reading.experiment import checked, read_experiment, read_levels, require_defined
from orchestration.worksheet.reading.observed import observed_columns
from orchestration.worksheet.reading.sheet import Sheet, read_sheet
from orchestration.worksheet.requests import AnalyzeRequest
from problems.files.errors import naming_file
from problems.files.grid import grid_of_frame, is_frame, read_grid
from sa_engine import InputError


def read_responses(request: AnalyzeRequest) -> tuple[list[Response], list[str]]:
    """The responses, and notes on how they were read."""
    goals = _goals(request)
    with naming_file(request.source):
        request = _with_stored_plan(request)
        is_file = isinstance(request.table, Path)
        sheet = read_sheet(
            read_grid(request.table, request.options) if is_file else grid_of_frame(request.table), request.factors
        )
    pairs = names.interactions_among(request.interactions, list(sheet.factors))
    pooled = names.terms_among(request.pool, [*((name,) for name in sheet.factors), *pairs])
    with naming_file(request.source):
        levels = read_levels(sheet)
        notes = list(sheet.notes)
        if request.responses:
            columns = {name: sheet.named([name]) for name in goals}
            if len({it for group in columns.values() for it in group}) < sum(map(len, columns.values())):
                raise InputError("a column belongs to two of the responses")
        elif request.observations:
            columns = {"": sheet.named(request.observations)}
        else:
            used, left_out = observed_columns(sheet, levels)
            columns = {"": used}
            notes = notes + left_out
        groups_rows = request.rows == "grouped" and all(len(group) == 1 for group in columns.values())
        experiments = {
            name: read_experiment(sheet, levels, group, goals[name], request.options.decimal, groups_rows=groups_rows)
            for name, group in columns.items()
        }
        responses = [Response(name, it, pairs, pooled) for name, it in experiments.items()]
    return responses, list(dict.fromkeys([*notes, *(note for it in experiments.values() for note in it.notes)]))


def _goals(request: AnalyzeRequest) -> dict[str, str]:
    if request.rows not in ("grouped", "separate"):
        raise InputError(f"rows must be grouped or separate, not {request.rows!r}")
    if request.responses and request.observations:
        raise InputError("give --response for several responses or --observations for one, not both")
    given = [(name, request.goal if goal is None else goal) for name, goal in request.responses]
    goals = {name.strip(): (goal or "").strip() for name, goal in given or [("", request.goal)]}
    if len(goals) < len(given):
        raise InputError("--response names a response twice")
    if wrong := [goal for goal in goals.values() if goal not in GOALS]:
        lead = f"the goal must be one of {', '.join(GOALS)}"
        raise InputError(f"{lead}, not {wrong[0]!r}" if wrong[0] else f"give --goal, or --response NAME=GOAL: {lead}")
    return goals


def _with_stored_plan(request: AnalyzeRequest) -> AnalyzeRequest:
    """A workbook from `rdsa design` knows its own factors and interactions, and with one response its columns."""
    plan = stored_plan(request.table) if isinstance(request.table, Path) else None
    if plan is None:
        if not request.factors:
            raise InputError(
                "--factors must name each factor's column once. Only a workbook from rdsa design does without"
            )
        return request
    request = replace(request, options=replace(request.options, sheet=request.options.sheet or RUNS_SHEET))
    if not request.factors:
        request = replace(request, factors=plan.factors, interactions=request.interactions or plan.interactions)
    if request.responses or request.observations:
        return request
    if len(plan.responses) > 1:
        raise InputError(
            f"it has the responses {', '.join(plan.responses)}. Give each its goal with --response NAME=GOAL"
        )
    return replace(request, observations=plan.responses)


def read_confirmations(
    request: AnalyzeRequest, responses: Sequence[Response], at: Setting
) -> list[tuple[Response, Setting, Floats]]:
    first = responses[0]
    is_file = isinstance(request.confirm, Path)
    if not (is_file or is_frame(request.confirm)):
        if request.confirm and len(responses) > 1:
            raise InputError("with several responses, --confirm needs a table that has their columns")
        values = np.array([checked(value, first.experiment.goal, "--confirm") for value in request.confirm])
        if len(values):
            require_defined(values, first.experiment.goal, "--confirm")
        return [(first, at, values)] if len(values) else []
    with naming_file(request.confirm if is_file else Path("confirm")):
        options = replace(request.options, sheet=None, skip_rows=None)
        grid = read_grid(request.confirm, options) if is_file else grid_of_frame(request.confirm)
        sheet = read_sheet(grid, first.experiment.levels.columns, fewest_rows=1)
        return [found for it in responses for found in _confirmations(sheet, it, request.options.decimal)]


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
