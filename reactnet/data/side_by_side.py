"""Blocks that stand side by side: which columns belong to each, and which heading stands over it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reactnet.base.errors import InputError
from reactnet.data.amine_names import concentration_of
from reactnet.data.blanks import is_condition
from reactnet.data.conversion import AGREEMENT
from reactnet.data.headings import read_heading
from reactnet.data.numbers import Marks, looks_numeric, parse_number
from reactnet.data.options import Renaming
from reactnet.data.quantities import Quantity
from reactnet.data.table_finding import Header, Row, is_filled

_SAMPLE = 200  # rows


@dataclass(frozen=True)
class Block:
    """The columns from `start` to before `stop`, and the `shared` ones that apply to every block.

    The last block has no `stop`, so that cells beyond the header are noticed.
    """

    start: int = 0
    stop: int | None = None
    shared: tuple[int, ...] = ()

    def own(self, row: Row) -> Row:
        """The block's own cells of a row."""
        cells = row[self.start : self.stop]
        return (
            [("" if n in self.shared else c) for n, c in enumerate(cells, self.start)]
            if self.shared
            else cells
        )

    def cells(self, row: Row) -> Row:
        """The shared cells of a row, and then the block's own."""
        return [*(row[n] if n < len(row) else "" for n in self.shared), *self.own(row)]

    def header(self, whole: Header, renaming: Renaming, *, shared: bool = True) -> Header:
        """The header of `cells` or, without `shared`, that of `own`."""
        names = tuple((self.cells if shared else self.own)(whole.names))
        return replace(whole, names=names, meanings=tuple(map(renaming.meaning, names)))


def with_values_apart(header: Header, below: Row, renaming: Renaming) -> tuple[Header, Row]:
    """The header of a table with a column for each temperature or solvent, and those values as a heading.

    They are in the names, `P_CO2 at 40 °C [kPa]`, or in the row below a name that spans their columns.
    """
    names, heading = list(header.names), [""] * len(header.names)
    cells = [str(cell).strip() if is_filled(cell) else "" for cell in below]
    stating = [n for n, cell in enumerate(cells) if read_heading(cell, renaming).is_exact]
    names += [""] * (len(cells) - len(names))
    spanned = len(stating) > 1 and stating[0] < len(header.names) and header.meanings[stating[0]].is_numeric
    if (
        spanned
        and stating == list(range(stating[0], stating[-1] + 1))
        and not names[stating[1]]
        and not any(looks_numeric(cell) for n, cell in enumerate(cells) if n not in stating)
        and not any(cells[n] == cells[n - 1] for n in stating[1:])
    ):
        for place, cell in enumerate(cells):
            names[place] = names[place] or (names[place - 1] if place in stating else cell)
        heading = [cell if place in stating else "" for place, cell in enumerate(cells)]
        return Header(
            header.place, header.end + 1, tuple(names), tuple(map(renaming.meaning, names))
        ), heading
    names, known = list(header.names), {quantity.name for quantity in header.meanings}
    for place, name in enumerate(header.names):
        found = read_heading(name, renaming) if header.meanings[place].kind == "other" else None
        if found and found.statements and not known & {item.quantity.name for item in found.statements}:
            stem = " ".join(re.sub(r"\bat\b|@|\( *\)|[_,] ", " ", f"{found.rest} ").split())
            if renaming.meaning(stem).is_numeric:
                names[place] = stem
                heading[place] = ", ".join(f"{item.header} = {item.cell}" for item in found.statements)
    if sum(map(bool, heading)) < 2:
        return header, []
    return replace(header, names=tuple(names), meanings=tuple(map(renaming.meaning, names))), heading


def find_blocks(header: Header, rows: Sequence[Row], marks: Marks, renaming: Renaming) -> list[Block]:
    """The blocks under a header, given the rows around it. A block ends where a quantity comes again."""
    keys = {n: q.label for n, q in enumerate(header.meanings) if q.is_numeric}
    keys |= {n: name for n, name in enumerate(header.names) if concentration_of(name, renaming.substances)}
    keys = dict(sorted(keys.items()))
    counts = Counter(keys.values())
    repeated = {place: key for place, key in keys.items() if counts[key] > 1}
    if not repeated or not _are_blocks(header, repeated, rows[:_SAMPLE], marks, renaming):
        return [Block()]
    starts, seen = [min(repeated)], set[str]()
    for place, key in repeated.items():
        if key in seen:
            starts.append(place)
            seen.clear()
        seen.add(key)
    # Labels that stand before the numbers of every block are part of it.
    while starts[0] > 0 and header.names[starts[0] - 1] and len({header.names[n - 1] for n in starts}) == 1:
        starts = [start - 1 for start in starts]
    others = Counter(header.names)
    leading = [
        place
        for place in range(starts[0])
        if header.names[place]
        or any(header.is_data(row) and any(map(is_filled, row[place : place + 1])) for row in rows)
    ]
    shared = leading + [
        place
        for place, name in enumerate(header.names)
        if place > max(repeated) and name and others[name] == 1
        if is_condition(header.meanings[place], renaming) or header.meanings[place].kind == "text"
    ]
    return [
        Block(start, stop, tuple(shared)) for start, stop in zip(starts, [*starts[1:], None], strict=True)
    ]


def without_suffixes(header: Header, renaming: Renaming) -> Header:
    """The header without the `.1` that pandas adds to a name that comes again."""
    stems = [re.sub(r"\.\d+$", "", name) for name in header.names]
    names = tuple(
        stem if stem in header.names and renaming.meaning(stem).is_numeric else name
        for stem, name in zip(stems, header.names, strict=True)
    )
    return (
        header
        if names == header.names
        else replace(header, names=names, meanings=tuple(map(renaming.meaning, names)))
    )


def headings_over(blocks: Sequence[Block], row: Row, *, spaced: bool) -> list[str]:
    """The text over each block in a row without data. Like a merged cell, it reaches as far as the next."""
    if len(blocks) == 1:
        return [text_of(row)]
    if spaced:
        if len(row) not in (1, len(blocks)):
            raise InputError(f"It is unclear which of the {len(blocks)} blocks '{text_of(row)}' stands over.")
        return [str(cell) for cell in row] * (len(blocks) // len(row))
    common, texts = text_of(row[: blocks[0].start]), [""]
    for block in blocks:
        texts.append(text_of(block.own(row)) or texts[-1])
    return [f"{common} {text}".strip() for text in texts[1:]]


def text_of(row: Row) -> str:
    """The cells of a row as one text."""
    return " ".join(f"{c:.15g}" if isinstance(c, float) else str(c).strip() for c in row if is_filled(c))


def _are_blocks(
    header: Header, repeated: dict[int, str], rows: Sequence[Row], marks: Marks, renaming: Renaming
) -> bool:
    """Whether repeated columns hold other points, and not the same ones again in other units."""
    for row in rows:
        headings = {c for c in row if isinstance(c, str) and not looks_numeric(c)}
        if not any(looks_numeric(cell) and re.fullmatch(r"[\W\deE]+", str(cell)) for cell in row):
            headings = {cell for cell in row if isinstance(cell, str)}
        stated = [read_heading(cell, renaming).statements for cell in headings]
        names = {item.quantity.name for items in stated for item in items}
        if sum(map(bool, stated)) > 1 and not names <= {quantity.name for quantity in header.meanings}:
            return True
    names = {header.names[place] for place in repeated}
    if len(set(repeated.values())) < 2 or len(names) == len(repeated):
        return False
    for row in filter(header.is_data, rows):
        first: dict[str, float] = {}
        for place, key in repeated.items():
            value = _value(row[place], header.meanings[place], marks) if place < len(row) else None
            if value is not None and abs(first.setdefault(key, value) - value) > AGREEMENT * abs(value):
                return True
    return False


def _value(cell: object, quantity: Quantity, marks: Marks) -> float | None:
    if not looks_numeric(cell):
        return None
    try:
        value = cell if isinstance(cell, int | float) else parse_number(str(cell), marks).value
    except InputError:
        return None
    return value * quantity.factor + quantity.offset
