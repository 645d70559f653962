"""Statements marked `default`, which a file that uses them may restate without `override`."""

from __future__ import annotations

from dataclasses import replace

from reactnet.language.files import Item, Sources
from reactnet.language.names import identity, parse_equation, species_name
from reactnet.language.reactions import equation_key


def _subject(item: Item) -> object:
    if item.keyword == "reaction":
        return equation_key(parse_equation(item.subject))
    if item.keyword == "pair":
        return frozenset(identity(species_name(part)) for part in item.subject.split(",? "))
    return identity(species_name(item.subject))


def with_defaults_overridden(sources: Sources) -> Sources:
    """The same statements, with each that restates a default of a used file marked as an override."""
    defaults = [(item, _subject(item)) for item in sources.items if item.default]

    def restates(item: Item) -> bool:
        offered = [
            subject
            for default, subject in defaults
            if default.keyword == item.keyword and default.file in item.file.reach - {item.file}
        ]
        return bool(offered) and _subject(item) in offered

    return replace(
        sources, items=tuple(replace(x, override=True) if restates(x) else x for x in sources.items)
    )
