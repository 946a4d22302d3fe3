"""The layout of a search's report."""

import json
from pathlib import Path

from orchestration.report.document import Document, names_of
from orchestration.tuning.irace.configurations import configurations_text
from orchestration.tuning.irace.runner import command_line
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.report import views
from orchestration.tuning.report.figures import search_figures
from orchestration.tuning.report.results import SearchResults
from orchestration.tuning.space.starts import BEST_FILE


def search_document(results: SearchResults) -> Document:
    """Lay out a search's results."""
    sections = views.sections(results)
    design = views.design_view(results)
    return Document(
        title=_title(results.manifest),
        results=results,
        design=design,
        legend=f"{'Higher' if results.sign < 0 else 'Lower'} is better. The default is what runs without tuning.",
        figures=search_figures(results),
        beside={"Against the default": sections["Comparison"][:2], "What matters": sections["Parameters"]},
        sections=sections,
        assumptions=views.assumptions(results),
        on_terminal=[views.parameters_view(results), design, sections["Comparison"][0]],
        files=_files(results),
    )


def _title(manifest: TuneManifest) -> str:
    target = manifest.config.target
    if target and not manifest.has_instances():
        return f"{Path(target).name}, tuned"
    return f"{Path(target).name if target else 'An annealer'}, tuned on {names_of(manifest.tuning)}"


def _files(results: SearchResults) -> dict[str, bytes]:
    manifest = results.manifest
    best = {
        "recommended": results.recommended,
        "parameters": results.tuned,
        "default": manifest.scope.default,
        "aim": manifest.config.aim,
        "verdict": results.verdict,
    }
    files = {}
    if manifest.switches and (recommended := results.recommended) is not None:
        best["command_line"] = command_line(manifest.switches, recommended)
        files["configurations.txt"] = configurations_text(list(manifest.switches), [recommended]).encode()
    files[BEST_FILE] = json.dumps(best, indent=1).encode() + b"\n"
    if not manifest.config.target:
        is_winner = results.decision.recommends_winner
        files |= (manifest.annealer(runnable=False) if is_winner else manifest.default_annealer()).files()
    return files
