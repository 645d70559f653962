"""The warnings of a plot, without repeats."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from reactnet.base.errors import warn
from reactnet.regression.fitting import collected_warnings

_EXTRAPOLATES = "The plot extrapolates: "
_EXTRAPOLATION = re.compile(rf"(?:Extrapolation in \d+ of \d+ rows: |{_EXTRAPOLATES})(.*)\.", re.DOTALL)
# A solve words a range differently from a cycle, and adds the values, which differ from line to line.
_OF_SOLVE = re.compile(r" = .*? is outside the range of (.*) \((.*)\)")


@contextmanager
def warning_once() -> Iterator[None]:
    """Pass each warning on once, and all extrapolations as one, however many lines and panels cause them."""
    with collected_warnings() as messages:
        yield
    phrases: list[str] = []
    for message in messages:
        if match := _EXTRAPOLATION.fullmatch(message):
            phrases += _OF_SOLVE.sub(r" is outside \2 (\1)", match[1]).split("; ")
        else:
            warn(message)
    if phrases:
        warn(f"{_EXTRAPOLATES}{'; '.join(dict.fromkeys(phrases))}.")
