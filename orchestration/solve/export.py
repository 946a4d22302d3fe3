"""A solution as a CSV file, a workbook or a page."""

import codecs
import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from orchestration.report.canvas import COLOURS, GREY, Picture, picture, shortened, style
from orchestration.report.page import render
from orchestration.report.text import printable
from orchestration.report.views import view_of
from orchestration.solve.answer import Answer, headline, positions, tradeoff_table, tradeoff_view
from orchestration.store.atomic import write_atomically
from orchestration.store.outputs import csv_bytes
from problems.sequencing.model import deviations
from sa_engine import InputError

_SUFFIXES = (".csv", ".xlsx", ".html")
_MOST_MODELS_DRAWN = 60


def require_writable(path: Path, source: str) -> None:
    """Checked before the search, so that none of it is wasted."""
    if path.suffix.lower() not in _SUFFIXES or path.is_dir():
        raise InputError(f"--out must be a file that ends in {', '.join(_SUFFIXES)}, not {path}")
    if path.exists() and Path(source).exists() and path.samefile(source):
        raise InputError(f"--out {path} would overwrite the input")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write --out {path}: {folder} is not a writable folder")


def export(answer: Answer, path: Path) -> None:
    content = {".csv": _csv, ".xlsx": _workbook, ".html": _page}[path.suffix.lower()](answer)
    write_atomically(path, content)


def _csv(answer: Answer) -> bytes:
    content = csv_bytes(positions(answer))
    return content if content.isascii() else codecs.BOM_UTF8 + content  # without the mark, Excel guesses a code page


def _workbook(answer: Answer) -> bytes:
    from openpyxl import Workbook

    workbook, buffer = Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    tables = {"Solution": positions(answer)} | ({"Trade-off": tradeoff_table(answer)} if "tradeoff" in answer else {})
    for title, table in tables.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row, values in enumerate([table.columns, *table.iter_rows()], 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
                if isinstance(value, str):  # or openpyxl would store a leading = as a formula
                    cell.data_type, cell.number_format = "s", "@"
    workbook.save(buffer)
    return buffer.getvalue()


def _page(answer: Answer) -> bytes:
    views, wide, pictures = [], [], []
    if "sequence" in answer:
        sequence, demand = np.array(answer["solution"]), answer["demand"]
        ahead = [deviations(demand, sequence, model) for model in range(len(demand))]
        wide = _sequence_pictures(answer["models"], demand, sequence, ahead)
        starts = sequence[np.append(True, np.diff(sequence) != 0)]
        summary = {"model": answer["models"], "demand": demand, "runs": np.bincount(starts, minlength=len(demand))}
        summary |= {"most_ahead": [curve.max() for curve in ahead], "most_behind": [-curve.min() for curve in ahead]}
        views.append(
            view_of("models", "Models", pl.DataFrame(summary), "Deviations are in units, from the ideal rate.")
        )
    if "tradeoff" in answer:
        views.append(tradeoff_view(answer))
        pictures.append(_tradeoff_picture(answer))
    views.append(view_of("positions", "Positions", positions(answer)))
    title = f"A solution of {answer['problem']}"
    return render(
        "summary", title=title, answer=headline(answer), notes=[], wide=wide, pictures=pictures, views=views
    ).encode()


def _sequence_pictures(models: list[str], demand: list[int], sequence: Any, ahead: list[Any]) -> list[Picture]:
    drawn = sorted(sorted(range(len(models)), key=lambda model: -demand[model])[:_MOST_MODELS_DRAWN])
    which = f" The {len(drawn)} largest models are drawn." if len(drawn) < len(models) else ""
    most = max(max(np.abs(curve).max() for curve in ahead), 1e-9)

    def label(axes: Any) -> None:
        axes.set_yticks(range(len(drawn)), [shortened(printable(models[model])) for model in drawn])
        axes.set(ylim=(len(drawn) - 0.4, -0.6), xlim=(0.5, len(sequence) + 0.5), xlabel="position")

    def draw_sequence(axes: Any) -> None:
        for lane, model in enumerate(drawn):
            edges = np.flatnonzero(np.diff(np.r_[0, sequence == model, 0])).reshape(-1, 2)
            spans = [(start + 0.5, stop - start) for start, stop in edges]
            axes.broken_barh(spans, (lane - 0.4, 0.8), color=COLOURS[lane % 2], linewidth=0.2)
        label(axes)

    def draw_deviations(axes: Any) -> None:
        for lane, model in enumerate(drawn):
            axes.plot(
                np.arange(1, len(sequence) + 1), lane - 0.48 * ahead[model] / most, color=COLOURS[lane % 2], linewidth=1
            )
        axes.grid(axis="y", color=GREY, linewidth=0.5)
        label(axes)

    scale = f"Each model's deviation from its ideal rate. Above its line it is ahead; the largest is {most:.2f} units."
    return [
        picture("sequence", f"The sequence, with a lane a model.{which}", draw_sequence, 9.5, 0.9 + 0.2 * len(drawn)),
        picture("deviations", scale + which, draw_deviations, 9.5, 0.9 + 0.36 * len(drawn)),
    ]


def _tradeoff_picture(answer: Answer) -> Picture:
    def draw(axes: Any) -> None:
        table = tradeoff_table(answer)
        axes.plot(table["setups"], table["usage"], markersize=3, **style(0))
        axes.plot(answer["setups"], answer["usage"], "*", color=COLOURS[1], markersize=15, label="this sequence")
        axes.set(xlabel="setups", ylabel="usage", ylim=(0, 5 * max(answer["usage"], 1)))
        axes.legend()

    return picture("tradeoff", "Usage against setups, near this sequence", draw)
