"""The parts of a report, and the page that is made of them. All their text is escaped."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import jinja2

_MOST_ROWS = 2000


@dataclass(frozen=True)
class Plot:
    """`svg` is base64. The caption says how to read it."""

    svg: str
    caption: str
    wide: bool


@dataclass(frozen=True)
class Verdict:
    """A word or a sentence that is marked as good or bad."""

    text: str
    good: bool


@dataclass(frozen=True)
class Table:
    """With a `folded` title, it opens on a click. With no `head`, rows are name and value."""

    head: Sequence[str]
    rows: Sequence[Sequence[object]]
    folded: str = ""


@dataclass(frozen=True)
class Tiles:
    """Headline figures: each a name, a value and a remark."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Quote:
    """What a person typed, with its spaces and line breaks."""

    label: str
    text: str


Part: TypeAlias = str | Plot | Verdict | Table | Tiles | Quote


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


def render(kind: str, title: str, facts: Sequence[str], sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    page = environment.get_template("report.html").render(
        kind=kind, title=title, facts=facts, sections=sections, most_rows=_MOST_ROWS
    )
    return printable(page)


def printable(text: str) -> str:
    """Without the characters that neither HTML nor SVG can hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def shown(value: Any) -> str:
    """Any plain value, briefly."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    if isinstance(value, bytes):
        return f"{len(value):,} bytes"
    if isinstance(value, dict):
        return ", ".join(
            f"{key} = {{{shown(item)}}}" if isinstance(item, dict) else f"{key} = {shown(item)}"
            for key, item in value.items()
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value[:24]))}{', …' * (len(value) > 24)}]"
    if hasattr(value, "shape"):
        return " × ".join(map(str, value.shape)) + " numbers"
    return "–" if value is None else str(value)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 1), 60)
    return f"{minutes:.0f}:{rest:04.1f}"
