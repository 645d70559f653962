"""What a page is made of: parts that hold paragraphs, equations, tables and pictures."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from reactnet.base.errors import ReactnetError
from reactnet.model.species_typesetting import MINUS
from reactnet.symbolic.document import Section, Table

_LARGEST_SVG = 400_000  # bytes; thousands of markers are smaller and quicker as pixels


@dataclass(frozen=True)
class Picture:
    """An image as a data URI, or else "" and a caption that says why there is none."""

    uri: str
    caption: str


@dataclass(frozen=True)
class Part:
    """A chapter of a page. All of its text is plain, and is escaped when the page is filled in."""

    title: str
    paragraphs: Sequence[str] = ()
    items: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    sections: Sequence[Section] = ()
    listing: str = ""


def cell(value: Any, digits: int = 4) -> str:
    """A value as a table shows it."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    if isinstance(value, Real) and not isinstance(value, Integral):
        # Rounding first writes 2120, where three digits alone would give 2.12e+03.
        return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}".replace("-", MINUS)
    return str(value)


def table(header: Iterable[str], rows: Iterable[Iterable[Any]], digits: int = 4) -> Table:
    """A table without the columns that are empty."""
    cells = [[cell(value, digits) for value in row] for row in rows]
    columns = [x for x in zip(header, *cells, strict=True) if not set(x[1:]) <= {"", cell(None)}]
    return Table(tuple(x[0] for x in columns), tuple(zip(*(x[1:] for x in columns), strict=True)))


def frame_table(frame: Any, digits: int = 4) -> Table:
    """A DataFrame as a table."""
    return table(map(str, frame.columns), frame.itertuples(index=False), digits)


def reason(error: Exception) -> str:
    """Why something is missing from a page. Another library's message might hold a path of this machine."""
    return str(error) if isinstance(error, ReactnetError) else f"{type(error).__name__}."


def picture(caption: str, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Picture:
    """The plot that `draw` makes. No failure of it may cost the page, which can hold hours of fitting."""
    from reactnet.report import canvas

    try:
        figure, (ax,) = canvas.panels(1)
        draw(*arguments, **options, ax=ax)
        kind, content = "svg+xml", canvas.rendered(figure, "svg")
        if len(content) > _LARGEST_SVG:
            kind, content = "png", canvas.rendered(figure, "png")
    except Exception as error:
        return Picture("", f"Not drawn: {caption} {reason(error)}")
    return Picture(f"data:image/{kind};base64,{base64.b64encode(content).decode()}", caption)
