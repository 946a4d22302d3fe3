"""The layout of a search's report."""

import json
from typing import Any

from orchestration.irace.configurations import configurations_text
from orchestration.irace.runner import command_line
from orchestration.report.document import Document, names_of
from orchestration.space.starts import BEST_FILE
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.report import views
from orchestration.tuning.report.budgets import budget_views, budgets_chart
from orchestration.tuning.report.figures import search_figures
from orchestration.tuning.report.results import SearchResults
from orchestration.tuning.verdict.stored import annealer_of

_BY_BUDGET = "Quality against budget"


def search_document(results: SearchResults) -> Document:
    """Lay out a search's results."""
    sections = views.sections(results)
    design = views.design_view(results)
    beside = {"Against the default": sections["Comparison"][:2], "What matters": sections["Parameters"]}
    figures, on_terminal = search_figures(results), [views.parameters_view(results), design, sections["Comparison"][0]]
    if "budgets" in results.tables:
        table = results.tables["budgets"]
        by_budget = budget_views(results.manifest, table, results.choices)
        sections = {_BY_BUDGET: by_budget} | sections
        beside = {_BY_BUDGET: by_budget} | beside
        figures = {_BY_BUDGET: [budgets_chart(results.manifest, table)]} | figures
        on_terminal = [views.parameters_view(results), *reversed(by_budget)]
    return Document(
        title=_title(results.manifest),
        results=results,
        design=design,
        legend=f"{'Higher' if results.sign < 0 else 'Lower'} is better. The default is what runs without tuning.",
        figures=figures,
        beside=beside,
        sections=sections,
        assumptions=views.assumptions(results),
        on_terminal=on_terminal,
        files=_files(results),
    )


def _title(manifest: TuneManifest) -> str:
    instances = f" on {names_of(manifest.tuning)}" if manifest.has_instances() else ""
    return f"{manifest.algorithm.title}, tuned{instances}"


def _files(results: SearchResults) -> dict[str, bytes]:
    manifest = results.manifest
    best: dict[str, Any] = {
        "recommended": results.recommended,
        "parameters": results.tuned,
        "default": manifest.scope.default,
        "aim": manifest.config.aim,
        "verdict": results.verdict,
    }
    if manifest.shorter_budgets():
        best["budgets"] = [
            {"budget": it.budget, "recommended": it.recommended, "parameters": it.winner} for it in results.choices
        ]
    files = {}
    if manifest.switches and (recommended := results.recommended) is not None:
        best["command_line"] = command_line(manifest.switches, recommended)
        files["configurations.txt"] = configurations_text(list(manifest.switches), [recommended]).encode()
    files[BEST_FILE] = json.dumps(best, indent=1).encode() + b"\n"
    if manifest.algorithm.anneals:
        files |= annealer_of(manifest, results.choices, runnable=False).files()
    return files
