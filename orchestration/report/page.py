"""Self-contained HTML pages."""

import base64
import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from orchestration.messages.text import printable
from orchestration.report.canvas import Picture


def _inline(picture: Picture) -> Markup:
    """Matplotlib has escaped the text. Its ids get a prefix, since several figures share the page."""
    svg = picture.svg[picture.svg.index("<svg") :]

    def prefixed(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{picture.name}-", tag[0])

    return Markup(re.sub(r"<[^>]*>", prefixed, re.sub(r"<!--.*?-->", "", svg, flags=re.DOTALL)))


def _data_address(picture: Picture) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.svg.encode()).decode()}"


def _prose(text: str) -> str:
    """No line breaks between a number and its per cent sign."""
    return re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", printable(text))


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"inline": _inline, "data_address": _data_address, "printable": printable, "prose": _prose}
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(f"{template}.html").render(**values)
