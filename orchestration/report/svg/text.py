"""Text in a figure. The viewer's fonts draw it, so its width is an estimate."""

import unicodedata
from html import escape

from orchestration.messages.text import printable

FONT_SIZE = 9


def text_element(text: str, x: float, y: float, anchor: str = "middle", rotation: float = 0) -> str:
    """A line of text whose vertical middle is at `y`."""
    transform = f"translate({x:.1f} {y:.1f})" + (f" rotate({rotation:g})" if rotation else "")
    return f'<text transform="{transform}" dy="0.35em" text-anchor="{anchor}">{escape(printable(text))}</text>'


def text_width(text: str) -> float:
    return FONT_SIZE * sum(map(_ems, printable(text)))


def _ems(character: str) -> float:
    """Roughly as in Verdana and DejaVu Sans, which are wider than most fonts."""
    if character in "mwMW%@…" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if character in " .,:;'!|()[]/-fijlrtI":
        return 0.38
    return 0.72 if character.isupper() else 0.64
