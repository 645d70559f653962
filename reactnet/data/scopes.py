"""Which of the values in a page's headings count, and how far down each one holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from reactnet.data.headings import Heading, StatedValue
from reactnet.data.names import is_abbreviation
from reactnet.data.table_finding import Header


@dataclass(frozen=True)
class PlacedHeading:
    """A heading and its row on the page. A `title` stands alone above the first header."""

    heading: Heading
    place: int
    is_title: bool
    is_comment: bool = False


class HeadingFilter:
    """Tells the values that label blocks from those that a title or a remark merely mentions."""

    def __init__(
        self, headings: Iterable[PlacedHeading], constants: frozenset[str], *, among_sheets: bool
    ) -> None:
        self._constants, self._among_sheets = constants, among_sheets
        self._counts: Counter[str] = Counter()
        self._in_blocks: set[str] = set()
        for placed in set(headings):
            topics = {_topic(statement) for statement in placed.heading.statements}
            self._counts.update(topics)
            self._in_blocks |= set() if placed.is_title else topics

    def accepted(self, placed: PlacedHeading, header: Header) -> list[StatedValue]:
        """The statements of a heading that apply to the rows below it."""
        statements = placed.heading.statements
        values = Counter(name for name, _ in {(item.quantity.name, item.cell) for item in statements})
        return [
            s for s in statements if values[s.quantity.name] == 1 and self._counts_as_value(s, placed, header)
        ]

    def _counts_as_value(self, statement: StatedValue, placed: PlacedHeading, header: Header) -> bool:
        topic, name, is_exact = _topic(statement), statement.quantity.name, placed.heading.is_exact
        varies = topic in self._in_blocks and self._counts[topic] > 1
        if is_exact and (varies or not (placed.is_title or placed.is_comment or name in self._constants)):
            return True
        columns = [
            quantity for quantity in header.meanings if quantity.is_numeric and not quantity.uncertainty
        ]
        if not statement.has_unit or any(quantity.name == name for quantity in columns):
            return False
        if topic not in ("T", "composition") and not varies:
            return False
        if is_exact:
            return self._among_sheets or name not in self._constants
        if name in self._constants or (statement.is_amount and any(q.kind == "composition" for q in columns)):
            return False
        return varies or (self._among_sheets and placed.is_title)


@dataclass
class ValuesInForce:
    """The values that hold at some row of a block.

    A value holds until it is stated again. The amines of one heading are one solvent, which a later heading
    replaces whole; those of a heading above it, such as a title, stay.
    """

    values: dict[str, StatedValue] = field(default_factory=dict)
    solvents: list[list[StatedValue]] = field(default_factory=list)
    follows_data: bool = False  # whether a point came after the last solvent
    has_data: bool = False

    def copy(self) -> ValuesInForce:
        """The values with which a block below this one starts."""
        return ValuesInForce(dict(self.values), list(self.solvents), self.follows_data, self.has_data)

    def state(self, statements: Sequence[StatedValue]) -> None:
        """Take in a heading."""
        self.values |= {item.quantity.name: item for item in statements if not item.is_amount}
        if amounts := [item for item in statements if item.is_amount]:
            names = {item.quantity.name for item in amounts}
            kept = [level for level in self.solvents if not names & {item.quantity.name for item in level}]
            if self.follows_data and len(kept) == len(self.solvents):
                kept = kept[:-1]
            self.solvents, self.follows_data = [*kept, amounts], False

    def end_doubtful(self, heading: Heading, accepted: Sequence[StatedValue]) -> None:
        """Drop each value that a heading seems to change in words that were not understood."""
        unread = " ".join(
            [heading.rest, *(f"{s.header} = {s.cell}" for s in heading.statements if s not in accepted)]
        )
        if not self.has_data or re.search(r"(?i)\bu\w?\(|uncertaint|±", unread):
            return

        def is_mentioned(item: StatedValue) -> bool:
            unit = re.escape(item.cell.partition(" ")[2]) or "$^"
            named = rf"\b{re.escape(item.quantity.name)}\b ?[=:/\[(]"
            return item not in accepted and re.search(rf"(?i){named}|\d\w? ?{unit}(?!\w)", unread) is not None

        self.values = {name: item for name, item in self.values.items() if not is_mentioned(item)}
        words = re.findall(r"[\w-]+", unread)
        is_solvent = bool(words) and all(is_abbreviation(w) or w.lower() in ("pure", "water") for w in words)
        if (is_solvent and not accepted) or any(
            is_mentioned(item) for level in self.solvents for item in level
        ):
            self.solvents = []

    def at_data(self) -> list[StatedValue]:
        """The values for a row of data."""
        self.follows_data = self.has_data = True
        return [*self.values.values(), *(item for level in self.solvents for item in level)]


def _topic(statement: StatedValue) -> str:
    return "composition" if statement.is_amount else statement.quantity.name
