"""The numbers of a template that are still in a system file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from reactnet.base.files import read_text
from reactnet.language import library, limits

MARK = "PLACEHOLDER"

_MARKED = re.compile(
    r"(?m)^[ \t]*(?:(?:amine|species|solute)[ \t]+(?P<owner>[^\s#]+).*"
    r"|(?P<key>\w+)[ \t]+(?:(?P<name>[^\s=]+)[ \t]*=[ \t]*)?"
    rf"(?P<value>[-+.\d]+)[^#\n]*#[ \t]*{MARK}.*)$"
)


@cache
def _template_values() -> frozenset[tuple[str, str]]:
    paths = (library.SYSTEMS / "templates").glob("*.txt")
    matches = (x for path in paths for x in _MARKED.finditer(read_text(path, limit=limits.FILE_SIZE)))
    return frozenset((match["key"], match["value"]) for match in matches if match["key"])


def placeholders(text: str) -> Iterator[tuple[str, str]]:
    """The parameter's name, or "", and a description of each marked number that nobody has changed."""
    owner = ""
    for match in _MARKED.finditer(text) if MARK in text else ():
        owner = match["owner"] or owner
        if (match["key"], match["value"]) in _template_values():
            what = match["name"] or f"the {match['key']} of {owner}"
            yield match["name"] or "", f"{what} = {match['value']}"


def mark_after(text: str, start: int) -> tuple[int, int] | None:
    """The place of the comment that marks the rest of a line as a placeholder, if that is all it says."""
    match = re.compile(rf"[^#\n]*?([ \t]*#[ \t]*{MARK}[ \t]*)(?=\n|$)").match(text, start)
    return match.span(1) if match else None
