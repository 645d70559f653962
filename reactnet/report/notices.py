"""The warnings of a plot or a page, without repeats."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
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
        warn(f"{_EXTRAPOLATES}{'; '.join(_merged(phrases))}.")


def _merged(phrases: Iterable[str]) -> list[str]:
    """Return one phrase for each range that is exceeded, with all the constants that have that range."""
    owners: dict[str, list[str]] = {}
    for phrase in phrases:
        excess, _, names = phrase.partition(" (")
        owners.setdefault(excess, []).extend(filter(None, names.removesuffix(")").split(", ")))
    return [f"{x} ({', '.join(dict.fromkeys(names))})" if names else x for x, names in owners.items()]


def without_repeats(messages: Iterable[str], labels: Collection[str] = ()) -> list[str]:
    """Return each warning once.

    A message may start with one of the `labels`, such as a stage or a form, and a colon. It is then given
    once, after all the labels that it came with. Of the plots' extrapolations, only new ones are kept.
    """
    found: dict[str, dict[str, None]] = {}
    for message in messages:
        label = next((x for x in labels if message.startswith(f"{x}: ")), None)
        text = message if label is None else message.removeprefix(f"{label}: ")
        if text.startswith(_EXTRAPOLATES):
            said = " ".join(_OF_SOLVE.sub(r" is outside \2 (\1)", earlier) for earlier in found)
            if not (new := [x for x in text.removeprefix(_EXTRAPOLATES)[:-1].split("; ") if x not in said]):
                continue
            text = f"{_EXTRAPOLATES}{'; '.join(new)}."
        found.setdefault(text, {}).update({} if label is None else {label: None})
    return [f"{', '.join(own)}: {text}" if own else text for text, own in found.items()]
