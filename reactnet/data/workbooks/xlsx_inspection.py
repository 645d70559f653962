"""What calamine does not tell of an xlsx sheet: its size, per cent cells, errors and hidden rows."""

from __future__ import annotations

import re
from xml.parsers import expat
from zipfile import ZipFile

from reactnet.data.cell_ranges import column_letters, column_number
from reactnet.data.workbooks.sheet import NO_SAVED_VALUE, Extent, Sheet, pieces_of

_WITH_VALUE = r'([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>\s*<(?:v>[^<]|v [^<>]*>[^<]|is\b|f\b)'
# What only the parser can judge. Each begins with fixed text, for which a search is quick.
_NOTABLE = (
    r'<c(?! r="[A-Z]{1,3}\d{1,9}")',
    r"<f\b[^<>]*+>(?:[^<]*+</f>)?+(?!<v>[^<\s])",
    't="e"',
    'hidden="[1t]',
    "='",
)


def _up_to(last: str, lowest: str, highest: str) -> str:
    """A pattern for the row numbers, or the column letters, that come no later than `last`."""
    anything = f"[{lowest}-{highest}]"
    shorter = [f"{anything}{{1,{len(last) - 1}}}"] if len(last) > 1 else []
    earlier = [
        f"{last[:place]}[{lowest}-{chr(ord(character) - 1)}]{anything * (len(last) - place - 1)}"
        for place, character in enumerate(last)
        if character > lowest
    ]
    return f"(?:{'|'.join([*earlier, last, *shorter])})"


class Inspection:
    """What a sheet's XML shows. The size that the sheet declares is ignored, since it may be stale."""

    def __init__(self, sheet: Sheet, extent: Extent, percent_styles: set[str]) -> None:
        self.sheet, self._extent, self._percent_styles = sheet, extent, percent_styles
        self.percentages: list[tuple[int, int]] = []
        self.has_values = False
        in_percent = [f' s="(?:{"|".join(percent_styles)})"'] if percent_styles else []
        in_percent += ["<c "] if "0" in percent_styles else []  # the style of a cell that names none
        self._notable = [re.compile(pattern.encode()) for pattern in (*_NOTABLE, *in_percent)]
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start

    def run(self, archive: ZipFile, member: str) -> None:
        """Measure the sheet, so that a large one is refused soon. Then parse the rows that need it."""
        self._extent.start(self.sheet.title)
        with archive.open(member) as stream:
            for piece, _ in pieces_of(stream, b"</row>"):
                self._measure(piece[-2048:])  # then little of the rest lies further out
                self._measure(piece)
        with archive.open(member) as stream:
            for piece, is_whole_rows in pieces_of(stream, b"</row>"):
                if not is_whole_rows or any(pattern.search(piece) for pattern in self._notable):
                    self._parser.Parse(piece)
        self._parser.Parse(b"", True)
        self.has_values = self._extent.rows > 0

    def _measure(self, piece: bytes) -> None:
        columns = _up_to(column_letters(max(self._extent.columns - 1, 0)), "A", "Z")
        within = f'(?!{columns}{_up_to(str(self._extent.rows), "0", "9")}")'
        for letters, row in re.findall(f'<c r="{within}{_WITH_VALUE}'.encode(), piece):
            self._extent.include(int(row) - 1, column_number(letters.decode()) - 1)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self._cell = attributes
            self._parser.CharacterDataHandler = None
            if name := attributes.get("r"):
                letters = name.rstrip("0123456789")
                self._row, self._column = int(name[len(letters) :]) - 1, column_number(letters.upper()) - 1
            else:
                self._column += 1
        elif tag in ("v", "is", "f") and self._column >= 0:
            self._content(tag)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.sheet.hidden_rows.append(range(self._row, self._row + 1))
        elif tag == "extLst":
            self._column = -1  # extensions have elements of the same names

    def _content(self, tag: str) -> None:
        place, kind = (self._row, self._column), self._cell.get("t", "n")
        self._extent.include(*place)
        if tag == "f":
            self.sheet.faults[place] = NO_SAVED_VALUE
        elif tag == "is" or kind == "str":  # a formula may have saved an empty text
            self.sheet.faults.pop(place, None)
        elif kind == "e" or place in self.sheet.faults:
            self._parser.CharacterDataHandler = self._saved_value
        if tag == "v" and self._cell.get("s", "0") in self._percent_styles:
            self.percentages.append(place)

    def _saved_value(self, text: str) -> None:
        if text.strip():
            self._parser.CharacterDataHandler = None
            self.sheet.faults.pop((self._row, self._column), None)
            if self._cell.get("t") == "e":
                self.sheet.faults[self._row, self._column] = text.strip()
