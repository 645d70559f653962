"""The errors and warnings that reactnet raises, and the source positions they point at."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Position:
    """A place in a text file. Lines and columns count from 1; `text` is the whole line."""

    file: str
    line: int
    column: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, cut to a screen's width, with a caret under the column."""
        start = max(0, self.column - 80)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 160])
        return f"    {shown}\n    {' ' * (self.column - 1 - start)}^"


class ReactnetError(Exception):
    """The base class of every error that reactnet raises on purpose. Catch it to catch them all."""


class InputError(ReactnetError):
    """A file, table or argument cannot be used as given. The command line exits with status 2."""


class SystemFileError(InputError):
    """A mistake in a system file or a study file. Printing it shows the line at fault.

    Attributes:
        message: What is wrong, without the place.
        position: Where it is, with `file`, `line` and `column` (counted from 1) and the line's `text`. It is
            None if no one line is at fault.
        others: The positions of further lines that are involved.
    """

    def __init__(self, message: str, position: Position | None = None, *others: Position) -> None:
        super().__init__(message, position, *others)
        self.message, self.position, self.others = message, position, others

    def __str__(self) -> str:
        if self.position is None:
            return self.message
        lines = [f"{self.position}: {self.message}", self.position.excerpt()]
        lines += [f"{other}: see also\n{other.excerpt()}" for other in self.others]
        return "\n".join(lines)


class CalculationError(ReactnetError):
    """The input is understood, but the calculation failed. The command line exits with status 1."""


class ReactnetWarning(UserWarning):
    """A warning of something to know before trusting a result, such as an extrapolation."""


def warn(message: str) -> None:
    """Issue a ReactnetWarning."""
    warnings.warn(message, ReactnetWarning, stacklevel=3)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message about a misspelt name, or nothing if no name is close."""
    folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold()[:100], folded, n=1, cutoff=0.6)
    return f" Did you mean '{folded[close[0]]}'?" if close else ""


def require_choice(what: str, name: str, known: Iterable[str]) -> None:
    """Refuse a name that is not one of the known ones."""
    choices = list(known)
    if name not in choices:
        raise InputError(
            f"Unknown {what} '{name}'.{suggestion(str(name), choices)} The choices are {', '.join(choices)}."
        )
