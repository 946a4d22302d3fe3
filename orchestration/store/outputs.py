"""Derived files: tables, figures and the report. All of them can be rebuilt from the runs."""

import codecs
import io
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from orchestration.messages.text import printable
from orchestration.store.atomic import write_atomically


def csv_bytes(table: pl.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    formula = r"^([=+\-@\t\r])"
    text = table.with_columns(pl.col(pl.Enum).cast(pl.String))
    text = text.with_columns(pl.col(pl.String).str.replace(formula, "'$1"))
    headings = pl.Series(table.columns).str.replace(formula, "'$1")
    return text.rename(dict(zip(table.columns, headings, strict=True))).write_csv().encode()


def spreadsheet_csv_bytes(table: pl.DataFrame) -> bytes:
    """Without the mark for UTF-8, Excel guesses a code page."""
    content = csv_bytes(table)
    return content if content.isascii() else codecs.BOM_UTF8 + content


def parquet_bytes(table: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table.write_parquet(buffer)
    return buffer.getvalue()


def workbook_bytes(sheets: Mapping[str, pl.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    buffer = io.BytesIO()
    workbook.remove(workbook.active)
    for title, table in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for place, series in enumerate(table, 1):
            widest = max(len(str(value or "")) for value in [series.name, *series.head(200)])
            sheet.column_dimensions[get_column_letter(place)].width = min(max(widest + 2, 10), 100)
        for row, values in enumerate([table.columns, *table.iter_rows()], 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
                if isinstance(value, str):  # or openpyxl would store a leading = as a formula
                    cell.data_type, cell.number_format = "s", "@"
    workbook.save(buffer)
    return buffer.getvalue()


def write_outputs(
    folder: Path,
    tables: Mapping[str, pl.DataFrame],
    latex: Mapping[str, str],
    figures: Mapping[str, str],
    page: str,
    others: Mapping[str, bytes] | None = None,
) -> None:
    files = {f"tables/{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files |= {f"tables/{name}.parquet": parquet_bytes(table) for name, table in tables.items()}
    files |= {f"tables/{name}.tex": text.encode() for name, text in latex.items()}
    files |= {f"figures/{name}.svg": text.encode() for name, text in figures.items()}
    for name, content in {**files, **(others or {}), "report.html": page.encode()}.items():
        write_atomically(folder / name, content, durable=False)
