"""The options that say what a file does not: which of its cells to read, and what its headers mean."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from reactnet.base.errors import InputError, require_choice, suggestion
from reactnet.base.typography import folded, plain
from reactnet.data.cell_ranges import CellRange
from reactnet.data.headers import passed_through, understand
from reactnet.data.quantities import Quantity, with_unit
from reactnet.data.substances import Substances
from reactnet.data.tidying import unguarded
from reactnet.model.columns import split_column

_FACTOR = re.compile(r"\s*([+-]?)\s*(?:(\d*\.?\d+(?:[eE][+-]?\d+)?)\s*[*×]\s*)?(.*?)\s*", re.S)


@dataclass(frozen=True)
class Renaming:
    """What headers mean, given the user's `columns`: a new header each, perhaps with a sign or a factor."""

    substances: Substances
    columns: Mapping[str, str] = field(default_factory=dict)

    def meaning(self, header: str) -> Quantity:
        """The quantity under a header."""
        key = self._key(header)
        if key is None:
            return understand(unguarded(header), self.substances)
        sign, factor, target = self._target(key)
        quantity = understand(target, self.substances)
        if not quantity.is_numeric and target:
            quantity = self._in_unit(header, target) or quantity
        if not quantity.is_numeric:
            if sign or factor:
                raise InputError(f"'{target}' is no quantity with a unit that a factor could apply to.")
            return quantity if quantity.kind == "text" else passed_through(target)
        scale = float(f"{sign}{factor or 1}")
        if scale == 0 or not math.isfinite(scale):
            raise InputError(f"The factor in '{self.columns[key]}' must be finite and not zero.")
        return replace(quantity, factor=quantity.factor * scale)

    def new_name(self, header: str) -> str | None:
        """The header that the user gave a column instead; empty if it is to be dropped."""
        key = self._key(header)
        return None if key is None else self._target(key)[2]

    def keeps_sign(self, header: str) -> bool:
        """Whether the user wrote a plus, to confirm a column's signs."""
        key = self._key(header)
        return key is not None and self._target(key)[0] == "+"

    def require_used(self, headers: Sequence[str]) -> None:
        """Refuse an option that names no column."""
        used = {self._key(header) for header in headers}
        for key in self.columns:
            if key not in used:
                raise InputError(
                    f"There is no column '{key}'.{suggestion(key, headers)} "
                    f"The columns are {', '.join(map(repr, filter(None, headers)))}."
                )

    def _in_unit(self, header: str, unit: str) -> Quantity | None:
        """A column's own quantity, if the user gave it only a unit, as in `temperature=degC`."""
        own = understand(unguarded(header), self.substances)
        if own.kind in ("other", "text"):
            return None
        try:
            return with_unit(replace(own, problem=""), unit.strip("[]"), self.substances, common=True)
        except InputError:
            return None

    def _key(self, header: str) -> str | None:
        if header in self.columns:
            return header
        for spelt in (header, split_column(header)[0]) if self.columns else ():
            # Letter case counts last, since it may be all that tells `PZ (M)` from `PZ (m)`.
            for key in self.columns:
                if folded(key) == folded(spelt) and not re.search(r"\b[mM]\W*$|_[mM]$", key):
                    return key
        return None

    def _target(self, key: str) -> tuple[str, str, str]:
        match = _FACTOR.fullmatch(plain(str(self.columns[key] or "")))
        assert match is not None  # the last group takes any text
        return match[1], match[2] or "", match[3]


@dataclass(frozen=True)
class FileOptions:
    """How to read a file. `constants` are the names of the quantities that `set` gives to every row."""

    renaming: Renaming
    sheets: tuple[str, ...] = ()
    cells: CellRange | None = None
    decimal: str | None = None
    encoding: str | None = None
    blanks: Mapping[str, str] = field(default_factory=dict)  # by column, and under "" for the conditions
    constants: frozenset[str] = frozenset()

    def blank_choice(self, header: str, quantity: Quantity) -> str | None:
        """What the user said of the blank cells of this very column."""
        names = {folded(header), folded(split_column(header)[0]), folded(quantity.name)}
        return next((choice for key, choice in self.blanks.items() if key and folded(key) in names), None)


def decimal_option(decimal: str | None) -> str | None:
    """The decimal mark that the option names."""
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if decimal not in marks:
        raise InputError(f"The decimal mark is '.' or ',', not '{decimal}'.")
    return marks[decimal]


def blanks_option(blanks: str | Iterable[str] | Mapping[str, str] | None) -> dict[str, str]:
    """The choice for each column, from `above`, `missing` and `COLUMN=above`, or from a mapping."""
    if isinstance(blanks, Mapping):
        blanks = [f"{column}={choice}" for column, choice in blanks.items()]
    choices: dict[str, str] = {}
    for text in [blanks] if isinstance(blanks, str) else blanks or ():
        column, _, choice = (part.strip() for part in str(text).rpartition("="))
        require_choice("meaning of a blank cell", choice, ("above", "missing"))
        if choices.setdefault(column, choice) != choice:
            raise InputError(f"Blank cells{column and f' of {column}'} cannot be both above and missing.")
    return choices
