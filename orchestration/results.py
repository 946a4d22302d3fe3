"""Every table and finding of a study, from its stored runs alone."""

import shlex
from dataclasses import dataclass, replace

import polars as pl

from orchestration.analysis import findings
from orchestration.analysis.comparison import Comparison, traces
from orchestration.analysis.design_tables import confirmation_table, prediction_table, selection_table, sweep_tables
from orchestration.analysis.selection import Confirmation, Sweep, sweep_columns
from orchestration.config.schema import AnalysisConfig
from orchestration.design.experiment import Design, Setting, require_terms
from orchestration.store.manifest import STEPS, Manifest
from orchestration.store.reader import StudyReader


@dataclass(frozen=True)
class Results:
    manifest: Manifest
    design: Design
    settings: AnalysisConfig
    levels: Setting  # of RD-SA, the design that was confirmed and compared
    signals: Setting
    normalised: bool
    tables: dict[str, pl.DataFrame]
    verdict: str
    remarks: list[str]
    warnings: list[str]


def read_sweep(store: StudyReader, design: Design, settings: AnalysisConfig) -> Sweep:
    problems = [record.name for record in store.manifest.tuning]
    return Sweep(design, problems, store.read(["sweep"], sweep_columns(settings)), settings)


def read_confirmation(store: StudyReader, sweep: Sweep) -> Confirmation:
    return sweep.confirmation(store.read(["confirm"], sweep_columns(sweep.settings)))


def aggregate(store: StudyReader, settings: AnalysisConfig) -> Results:
    store.require_whole()
    manifest, design = store.manifest, store.manifest.design()
    require_terms(settings.pool, design.terms(), "analysis.pool")
    levels, signals = manifest.rd_sa()
    sweep = read_sweep(store, design, settings)
    confirmation = read_confirmation(store, sweep)
    compared = store.scan("compare", "equal").drop("solution").collect()
    comparison = Comparison(compared, manifest.testing, manifest.tuning, manifest.references, settings)
    stops = (
        store.scan(*STEPS).group_by("stage", "stop_reason").agg(runs=pl.len(), fallbacks=pl.sum("temperature_fallback"))
    )
    tables = sweep_tables(sweep) | {
        "selection": selection_table(sweep),
        "confirmation": confirmation_table(sweep, confirmation, signals),
        "prediction": prediction_table(sweep, confirmation, levels),
        "comparison": comparison.by_problem(),
        "comparison_groups": comparison.by_group(),
        "paired_tests": comparison.paired(),
        "stops": stops.sort("stage", "stop_reason").collect(),
        "traces": traces(compared),
    }
    warnings = findings.disagreements(tables["prediction"]) + findings.run_warnings(tables["stops"])
    results = Results(
        manifest,
        design,
        settings,
        levels,
        signals,
        normalised=sweep.scale is not None,
        tables=tables,
        verdict=findings.verdict(tables["paired_tests"], settings.confidence),
        remarks=[
            findings.certainty(tables["selection"], settings.resamples, design.config.replicates),
            findings.robustness(tables["paired_tests"], settings.confidence),
        ],
        warnings=warnings,
    )
    if sweep.choice != levels:
        return _with_other_choice(
            results, store, f"{design.label(sweep.choice)}, which was never confirmed or compared"
        )
    if confirmation.choice != signals:
        return _with_other_choice(
            results, store, f"{design.label(levels, confirmation.choice)}, which was never compared"
        )
    return results


def _with_other_choice(results: Results, store: StudyReader, choice: str) -> Results:
    changed = {
        key: getattr(results.settings, key)
        for key in ("response", "quality_weight", "normalise")
        if getattr(results.settings, key) != getattr(store.manifest.config.analysis, key)
    }
    folder = store.folder.resolve() if store.folder.name in ("", "..") else store.folder
    out = "-".join([folder.name, *(str(value).lower() for value in changed.values() or ["again"])])
    command = ["rdsa", "run", "--from", str(folder), "--out", out]
    command += [f"analysis.{key}={str(value).lower()}" for key, value in changed.items()]
    warning = (
        f"These settings choose {choice}. RD-SA here is still the design that was run, "
        f"{results.design.label(results.levels, results.signals)}. To run the new one on the same sweep:\n"
        f"  {shlex.join(command)}"
    )
    return replace(results, warnings=[warning, *results.warnings])
