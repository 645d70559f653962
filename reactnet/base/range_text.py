"""The one parser of a range such as `20..40wt%`, for system files, study files, arguments and commands."""

from __future__ import annotations

import re
from typing import NamedTuple

_WORD = r"…| to (?=[-+]? ?\.?\d|[-+]?(?i:inf|∞))"
_MARK = re.compile(rf"\.\.(?:\.+(?![\d.])|\.)?|{_WORD}")
_MARK_BEFORE_FRACTION = re.compile(rf"\.\.(?:\.+(?![\d.]))?|{_WORD}")
_BARE_NUMBER = re.compile(r"[-+]? ?[\d.]+(?:[eE][-+]?\d+)?")


class RangeText(NamedTuple):
    """The text of a range's two ends, and where the second begins in the whole text."""

    low: str
    high: str
    high_start: int

    def with_units(self) -> tuple[str, str]:
        """Both ends with a unit, if only the second states one: `20..40wt%` gives `20wt%` and `40wt%`."""
        number = _BARE_NUMBER.match(self.high)
        unit = self.high[number.end() :] if number and _BARE_NUMBER.fullmatch(self.low) else ""
        return self.low + unit, self.high


def split_range(text: str, *, third_dot_is_decimal: bool = False) -> RangeText | None:
    """The ends of `LOW..HIGH`, `LOW…HIGH` or `LOW to HIGH`; None if the text is no range.

    `0...5` runs from 0 to 5, or to 0.5 if the `third_dot_is_decimal`, as it is in bounds.
    """
    mark = (_MARK_BEFORE_FRACTION if third_dot_is_decimal else _MARK).search(text)
    if mark is None:
        return None
    high = text[mark.end() :].lstrip()
    return RangeText(text[: mark.start()].strip(), high.rstrip(), len(text) - len(high))
