"""Matplotlib, set up to draw SVG in one style, with text kept as text."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from orchestration.messages.text import printable
from sa_engine.compile.cache import cache_folder

# Okabe and Ito's colours, which stay distinct with every common colour blindness. Markers differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#9a9a9a"

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "rdsa",
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.markersize": 5,
    "lines.linewidth": 1.4,
}


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    svg: str


def style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


@cache
def load_matplotlib() -> Any:
    """Its font list goes in our cache, not in the user's home."""
    is_ours = "MPLCONFIGDIR" not in os.environ and "matplotlib" not in sys.modules
    if is_ours:
        os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
    try:
        import matplotlib.backends.backend_svg
        import matplotlib.figure
    finally:
        if is_ours:
            del os.environ["MPLCONFIGDIR"]
    return matplotlib


def picture(name: str, caption: str, draw: Callable[[Any], None], width: float = 4.6, height: float = 3.4) -> Picture:
    matplotlib = load_matplotlib()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the viewer's fonts draw the text, so a glyph missing here does not matter
        figure = matplotlib.figure.Figure(figsize=(width, height), layout="constrained")
        draw(figure.subplots())
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Picture(name, caption, text.getvalue())


def shortened(label: str, most: int = 30) -> str:
    return label if len(label) <= most else label[: most - 1] + "…"


def plain_log_axis(axis: Any) -> None:
    """Matplotlib's own labels for a log scale are mathematical markup, which is switched off."""
    ticker = load_matplotlib().ticker
    low, high = axis.get_view_interval()
    axis.set_major_locator(ticker.LogLocator(subs=(1,) if high / low > 100 else (1, 2, 5)))
    axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e9 else f"{value:g}")
    axis.set_minor_locator(ticker.NullLocator())


def label_rows(axes: Any, places: Sequence[float], labels: Sequence[str]) -> None:
    axes.set_yticks(places, [shortened(printable(label)) for label in labels])
    axes.set_ylim(max(places) + 0.7, -0.7)
