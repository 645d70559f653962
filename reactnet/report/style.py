"""How figures are made for print: their size, their resolution and their unit of temperature."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real

from reactnet.base.errors import InputError

ZERO_CELSIUS = 273.15

_PER_INCH = {"mm": 25.4, "cm": 2.54, "in": 1.0}
_SIZE = re.compile(r"(\d+(?:\.\d+)?)(mm|cm|in)?[x×](\d+(?:\.\d+)?)(mm|cm|in)")
_PRINT_FONT = 8  # points, as journals ask


@dataclass(frozen=True)
class Style:
    """The `size` of a whole figure in inches, its dots per inch, and whether temperatures are in °C."""

    size: tuple[float, float] | None = None
    dpi: float | None = None
    celsius: bool = False


_STYLE: ContextVar[Style | None] = ContextVar("style", default=None)


def current_style() -> Style:
    """The style that is in force."""
    return _STYLE.get() or Style()


def _inches(size: str) -> tuple[float, float]:
    match = _SIZE.fullmatch(size.replace(" ", "").lower()) if isinstance(size, str) else None
    if match is None:
        raise InputError(f"A size is a width and a height in mm, cm or in, such as 8.5x7cm, not {size!r}.")
    inches = float(match[1]) / _PER_INCH[match[2] or match[4]], float(match[3]) / _PER_INCH[match[4]]
    if not 1.5 <= min(inches) <= max(inches) <= 20:
        raise InputError(f"Each side of a figure is from 1.5 to 20 in (3.9 to 50 cm), and {size} is not.")
    return inches


@contextmanager
def style(size: str | None = None, dpi: float | None = None, celsius: bool = False) -> Iterator[None]:
    """Set the size, resolution and temperature unit of the plots that are drawn in a `with` block.

    Args:
        size: The width and height of a new figure in mm, cm or in, such as "8.5x7cm", each from 1.5 to 20 in.
            The lettering is then 8 points. By default each plot has its usual size.
        dpi: The resolution of a new figure in dots per inch, from 30 to 1200. By default, the usual one.
        celsius: Show temperatures in °C. Only labels and ticks change, so give K to `set_xlim`.

    Returns:
        A context manager. Draw and save the figures within it.
    """
    import matplotlib

    if dpi is not None and not (isinstance(dpi, Real) and 30 <= dpi <= 1200):
        raise InputError(f"The resolution is from 30 to 1200 dots per inch, not {dpi!r}.")
    token = _STYLE.set(Style(None if size is None else _inches(size), dpi, celsius))
    try:
        with matplotlib.rc_context({} if size is None else {"font.size": _PRINT_FONT}):
            yield
    finally:
        _STYLE.reset(token)


def measure(value: float, unit: str) -> str:
    """A value with its unit, for a label."""
    if unit == "K" and current_style().celsius:
        return f"{round(value - ZERO_CELSIUS, 2):zg} °C"
    return f"{value:.5g} {unit}".strip()
