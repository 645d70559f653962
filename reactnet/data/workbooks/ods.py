"""The sheets of an OpenDocument spreadsheet.

A few bytes of it can repeat a cell a billion times, and the libraries expand such runs before anything can
be asked of them. So the XML is read here, and its runs are expanded only once all are counted.
"""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from reactnet.data.workbooks.sheet import NO_SAVED_VALUE, Extent, Percentage, Sheet, pieces_of

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
# Comments and drawings hold paragraphs too, which are not the cell's.
_ASIDES = ("office:annotation", "draw:", "table:shapes")
_ROW_END = b"</table:table-row>"
_FEW_REPEATS = re.compile(rb'rows-repeated="(\d\d?)"')
# What may move a value far out, and the elements that hold rows.
_NOTABLE = [
    re.compile(pattern)
    for pattern in (
        rb'rows-repeated="\d{3}',
        rb'columns-repeated="\d\d[^>]*>(?:<table:table-cell[^>]*/>)*+<[^/]',
        rb"table:table(?:[\s>]|-row-group|-rows|-header-rows|-row[^>]*/>)",
    )
]
# Bytes of XML that take about a second to parse.
_QUICKLY_PARSED = 1 << 24


class _Run(NamedTuple):
    """Equal cells side by side."""

    column: int
    length: int
    value: Any
    fault: str


@dataclass
class _Packed:
    """A sheet, with each run of equal rows and the runs of cells in it."""

    sheet: Sheet
    runs: list[tuple[range, list[_Run]]] = field(default_factory=list)

    def expanded(self) -> Sheet:
        sheet = self.sheet
        for rows, runs in self.runs:
            cells: list[Any] = []
            for run in runs:
                cells += [""] * (run.column - len(cells)) + [run.value] * run.length
                if run.fault:
                    columns = range(run.column, run.column + run.length)
                    sheet.faults |= {(row, column): run.fault for row in rows for column in columns}
            sheet.rows += [[]] * (rows.start - len(sheet.rows)) + [cells] * len(rows)
        return sheet


class OdsWorkbook:
    """An ods file."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self._name = archive, name

    @property
    def titles(self) -> list[str]:
        """The names of the sheets, which takes a pass over all of them."""
        return self._parse(lambda _: False, skim=True).titles

    def read(self, titles: list[str] | None) -> Iterator[Sheet]:
        """Some of the sheets, or all."""

        def is_wanted(title: str) -> bool:
            return titles is None or title in titles

        if self._archive.getinfo("content.xml").file_size > _QUICKLY_PARSED:
            self._parse(is_wanted, skim=True)  # so that a sheet past the limits is refused soon
        found = self._parse(is_wanted).sheets
        return (found[title].expanded() for title in titles or found)

    def _parse(self, is_wanted: Callable[[str], bool], *, skim: bool = False) -> _Content:
        """With `skim`, most ordinary rows are only counted."""
        content, parser = _Content(Extent(self._name), is_wanted), expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
        parser.CharacterDataHandler = content.text
        with self._archive.open("content.xml") as stream:
            for piece, is_whole_rows in pieces_of(stream, _ROW_END):
                if skim and is_whole_rows and not any(pattern.search(piece) for pattern in _NOTABLE):
                    repeats = sum(max(int(count) - 1, 0) for count in _FEW_REPEATS.findall(piece))
                    content.pass_over(piece.count(_ROW_END) + repeats)
                else:
                    parser.Parse(piece)
        parser.Parse(b"", True)
        return content


class _Content:
    """What the parser has met so far."""

    def __init__(self, extent: Extent, is_wanted: Callable[[str], bool]) -> None:
        self.titles: list[str] = []
        self.sheets: dict[str, _Packed] = {}
        self._extent, self._is_wanted = extent, is_wanted
        self._packed: _Packed | None = None
        self._rows, self._column, self._asides, self._in_paragraph = range(0), 0, 0, False
        self._runs: list[_Run] = []
        self._cell: dict[str, str] = {}
        self._text: list[str] = []

    def pass_over(self, rows: int) -> None:
        if not self._asides:
            self._rows = range(self._rows.start, self._rows.stop + rows)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._asides or tag.startswith(_ASIDES):
            self._asides += 1
        elif tag == "table:table":
            title = attributes.get("table:name", "")
            self.titles.append(title)
            self._extent.start(title)
            self._rows, self._packed = range(0), None
            if self._is_wanted(title):
                self._packed = self.sheets[title] = _Packed(Sheet(title))
        elif self._packed is None:
            return
        elif tag in _CELLS:
            self._cell, self._text = attributes, []
        elif tag == "text:p":
            self._text.append("\n" if self._text else "")
            self._in_paragraph = True
        elif tag == "table:table-row":
            first = self._rows.stop
            self._rows = range(first, first + _count(attributes, "table:number-rows-repeated"))
            self._runs, self._column = [], 0
            if attributes.get("table:visibility", "visible") != "visible":
                self._packed.sheet.hidden_rows.append(self._rows)
        elif tag in _SPACES:
            self.text(_SPACES[tag] * min(_count(attributes, "text:c"), 100))

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._asides:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if self._asides:
            self._asides -= 1
        elif self._packed is None:
            return
        elif tag == "text:p":
            self._in_paragraph = False
        elif tag in _CELLS:
            self._end_cell(self._packed.sheet)
        elif tag == "table:table-row" and self._runs:
            self._packed.runs.append((self._rows, self._runs))

    def _end_cell(self, sheet: Sheet) -> None:
        length = _count(self._cell, "table:number-columns-repeated")
        value, fault = _value(self._cell, "".join(self._text) if self._text else None)
        if value != "" or fault:
            self._extent.include(self._rows.stop - 1, self._column + length - 1)
            self._runs.append(_Run(self._column, length, value, fault))
            if (height := _count(self._cell, "table:number-rows-spanned")) > 1:
                sheet.merged.append((self._rows.start, self._rows.start + height - 1, self._column))
        self._column += length


def _count(attributes: dict[str, str], key: str) -> int:
    return max(1, int(attributes[key])) if key in attributes else 1


def _value(cell: dict[str, str], text: str | None) -> tuple[Any, str]:
    """A cell's value, and the fault that stands in its place. `text` is None if it has no paragraph."""
    kind, is_formula = cell.get("office:value-type"), "table:formula" in cell
    if cell.get("calcext:value-type") == "error" or (is_formula and _ERROR.fullmatch(text or "")):
        return "", text or "an error"
    if kind != "string" and "office:value" in cell:
        number = float(cell["office:value"])
        return Percentage(number) if kind == "percentage" else number, ""
    if "office:boolean-value" in cell:
        return cell["office:boolean-value"].lower() == "true", ""
    if written := cell.get("office:date-value"):
        with contextlib.suppress(ValueError):
            return (datetime.datetime if "T" in written else datetime.date).fromisoformat(written), ""
    if clock := re.fullmatch(r"PT(\d\d)H(\d\d)M([\d.]+)S", cell.get("office:time-value", "")):
        with contextlib.suppress(ValueError):
            return datetime.time.fromisoformat(":".join(clock.groups())), ""
    if is_formula and text is None and kind != "string":
        return "", NO_SAVED_VALUE
    return cell.get("office:string-value") or text or "", ""
