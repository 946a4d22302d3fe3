"""A stored study, for use from Python."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from orchestration.config.study import analysis_config
from orchestration.results import aggregate
from orchestration.store.manifest import STEPS
from orchestration.store.reader import StudyReader
from sa_engine import Schedule


@dataclass(frozen=True)
class StudyFrames:
    runs: pl.LazyFrame  # a row a run; lazy, since solutions can take more memory than there is
    tables: dict[str, pl.DataFrame]  # those of tables/, computed afresh
    config: dict[str, Any]
    rd_sa: Schedule
    verdict: str


def open_frames(folder: str | PathLike[str], overrides: Sequence[str]) -> StudyFrames:
    store = StudyReader.open(Path(folder).absolute())
    results = aggregate(store, analysis_config(store.manifest.config.analysis, overrides))
    for message in store.notes + results.warnings:
        warnings.warn(message, stacklevel=3)
    rd_sa = results.design.algorithm(results.levels, results.signals).schedule
    return StudyFrames(store.scan(*STEPS), results.tables, store.manifest.config.model_dump(), rd_sa, results.verdict)
