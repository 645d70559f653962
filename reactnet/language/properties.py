"""The indented lines of a statement: `[ln|log10] KEY [unit] = value`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from reactnet.base.errors import suggestion
from reactnet.language.files import Item
from reactnet.language.literals import NUMBER
from reactnet.language.statements import Span

_LINE = re.compile(
    r"(?:(?P<log>(?i:ln|log_?10|log))(?: ?\((?P<inside>\w+)\)| (?P<after>\w+)|(?P<joined>[KHP]\w*))"
    r"|(?P<key>\w+))"
    r"(?: ?\[(?P<unit>[^\]]*)\])? ?(?P<equals>[=:])?(?P<value>.*)"
)
_BRITISH = {
    "vapor_pressure": "vapour_pressure",
    "heat_of_vaporization": "heat_of_vaporisation",
    "heat_of_vapourisation": "heat_of_vaporisation",
}


@dataclass(frozen=True)
class PropertyLine:
    """One indented line, or the first line of a statement. `logarithm` is "", "ln" or "log10"."""

    item: Item
    line: Span
    key: str
    logarithm: str
    unit: Span | None
    value: Span
    has_equals: bool

    def bare(self) -> Span:
        """The value of a property that takes neither a logarithm nor a unit."""
        if self.logarithm or self.unit:
            raise self.line.error(f"'{self.key}' takes no logarithm and no unit in brackets.")
        return self.value

    def numeric(self) -> PropertyLine:
        """The property with its expression as the value: `density 1.02 g/mL` has a unit after the number."""
        if self.has_equals:
            return self
        match = re.fullmatch(rf"({NUMBER})(?: ([^\W0-9].*))?", self.value.text)
        if match is None or (match[2] and self.unit):
            raise self.value.error(f"Write '=' between '{self.key}' and its value.")
        unit = self.value.group(match, 2) if match[2] else self.unit
        return replace(self, value=self.value.group(match, 1), unit=unit, has_equals=True)


def heading(item: Item) -> PropertyLine:
    """The first line of a statement, as a claim on its subject."""
    return PropertyLine(item, item.statement.head, item.keyword, "", None, item.subject, True)


def read_property(item: Item, line: Span) -> PropertyLine:
    """One indented line, with its key as written."""
    match = _LINE.fullmatch(line.text)
    if match is None:
        raise line.error("Expected the name of a property here.")
    logarithm = (match["log"] or "").lower().replace("_", "")
    if logarithm == "log":
        raise line.error("'log' is ambiguous: write 'ln' or 'log10'.")
    key = match["key"] or match["inside"] or match["after"] or match["joined"]
    unit = line.group(match, "unit") if match["unit"] else None
    return PropertyLine(item, line, key, logarithm, unit, line.group(match, "value"), bool(match["equals"]))


def properties(item: Item, known: Iterable[str], *, open_ended: bool = False) -> list[PropertyLine]:
    """A statement's properties, with keys spelt as in `known`. Others are refused unless `open_ended`."""
    keys = {key.casefold(): key for key in known}
    found = []
    for line in item.statement.properties:
        written = read_property(item, line)
        folded = _BRITISH.get(written.key.casefold(), written.key.casefold())
        if folded not in keys and not open_ended:
            hint = suggestion(folded, keys.values()) or f" The choices are {', '.join(keys.values())}."
            if folded in (
                "amine",
                "solute",
                "gas",
                "reagent",
                "species",
                "reaction",
                "parameter",
                "pair",
                "use",
                "form",
            ):
                hint = " Start a new statement without indenting."
            raise line.error(f"'{item.keyword}' has no property '{written.key[:50]}'.{hint}")
        if not written.value.text:
            raise written.value.error(f"'{written.key[:50]}' needs a value.")
        found.append(replace(written, key=keys.get(folded, written.key)))
    return found


def by_key(lines: Iterable[PropertyLine]) -> dict[str, list[PropertyLine]]:
    """Properties grouped by their keys, in order of appearance."""
    groups: dict[str, list[PropertyLine]] = {}
    for line in lines:
        groups.setdefault(line.key, []).append(line)
    return groups


def only(lines: Sequence[PropertyLine]) -> PropertyLine:
    """A property that a statement may have once."""
    if len(lines) > 1:
        raise lines[1].line.error(f"'{lines[0].key}' is stated twice.", lines[0].line)
    return lines[0]


def joined_text(lines: Iterable[PropertyLine]) -> str:
    """The distinct texts of properties that add up, as sources do."""
    texts = dict.fromkeys(line.bare().string() for line in lines)
    parts = (part for text in texts for part in text.split("; "))
    return "; ".join(dict.fromkeys(parts) if len(texts) > 1 else texts)
