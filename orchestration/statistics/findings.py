"""What some runs show, as far as a report needs it."""

from dataclasses import dataclass
from typing import Any

import polars as pl


@dataclass(frozen=True, kw_only=True)
class Findings:
    tables: dict[str, pl.DataFrame]
    verdict: str
    remarks: list[str]
    warnings: list[str]
    recommendation: str = ""  # a sentence that can be acted on, where the method has one
    recommended: dict[str, Any] | None = None  # the parameters to use, where those may differ from the chosen ones
