"""The sheets of an xlsx workbook.

calamine reads the values. It tells nothing of formats, errors or hidden rows, and it allocates the whole
rectangle of a sheet at once, so the sheet's XML is surveyed first.
"""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from reactnet.data.cell_ranges import column_number
from reactnet.data.workbooks.sheet import NO_SAVED_VALUE, Extent, Percentage, Sheet, is_percent_format

_BUILT_IN_PERCENT_FORMATS = {"9": "0%", "10": "0.00%", "67": "t0%", "68": "t0.00%"}
_CELL_WITH_VALUE = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]*><(?:v>[^<]|is>|f[ >])')


class XlsxWorkbook:
    """An xlsx or xlsm file. Of the binary xlsb, only the values can be read."""

    def __init__(self, content: bytes, archive: ZipFile, name: str) -> None:
        self._content, self._archive, self._name = content, archive, name
        self._members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
        self._is_binary = "xl/workbook.bin" in self._members
        if self._is_binary:
            from python_calamine import CalamineWorkbook

            self.titles = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
        else:
            self._paths = self._sheet_paths()
            self.titles = list(self._paths)

    def read(self, titles: list[str] | None) -> Iterator[Sheet]:
        """Some of the sheets, or all. They are surveyed before any is loaded."""
        from python_calamine import CalamineWorkbook

        extent, percent_styles = Extent(self._name), self._percent_styles()
        sheets = [Sheet(title, unchecked=self._is_binary) for title in titles or self.titles]
        surveys = [_Survey(sheet, extent, percent_styles) for sheet in sheets]
        for survey in () if self._is_binary else surveys:
            survey.run(self._archive, self._members[self._paths[survey.sheet.title]])
        book = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
        for survey in surveys:
            sheet = survey.sheet
            if survey.has_values or self._is_binary:
                page = book.get_sheet_by_name(sheet.title)
                if self._is_binary:
                    extent.start(sheet.title)
                    extent.include(*(page.end or (0, 0)))
                sheet.rows = page.to_python(skip_empty_area=False)
                sheet.merged = [(top, end, left) for (top, left), (end, _) in page.merged_cell_ranges or ()]
            for row, column in survey.percentages:
                cells = sheet.rows[row] if row < len(sheet.rows) else []
                if column < len(cells) and type(cells[column]) in (int, float):
                    cells[column] = Percentage(cells[column])
            yield sheet

    def _part(self, path: str) -> ElementTree.Element:
        if path not in self._members:
            raise ValueError(f"it has no part {path}.")
        return ElementTree.fromstring(self._archive.read(self._members[path]))

    def _sheet_paths(self) -> dict[str, str]:
        links = {link.get("Id"): link.get("Target", "") for link in self._part("xl/_rels/workbook.xml.rels")}
        paths = {}
        for sheet in self._part("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
            target = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            path = target if target.startswith("xl/") else posixpath.join("xl", target)
            paths[sheet.get("name", "")] = posixpath.normpath(path).lstrip("/").lower()
        return paths

    def _percent_styles(self) -> set[str]:
        if "xl/styles.xml" not in self._members:
            return set()
        styles = self._part("xl/styles.xml")
        codes = _BUILT_IN_PERCENT_FORMATS | {
            item.get("numFmtId", ""): item.get("formatCode", "")
            for item in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        return {
            str(number)
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            if is_percent_format(codes.get(style.get("numFmtId", ""), ""))
        }


class _Survey:
    """One pass over a sheet's XML. The size that the sheet declares is ignored, since it may be stale."""

    def __init__(self, sheet: Sheet, extent: Extent, percent_styles: set[str]) -> None:
        self.sheet, self._extent, self._percent_styles = sheet, extent, percent_styles
        self.percentages: list[tuple[int, int]] = []
        self.has_values = False
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start

    def run(self, archive: ZipFile, member: str) -> None:
        self._extent.start(self.sheet.title)
        with archive.open(member) as stream:
            # The ends of each chunk give most sheets' size far sooner than parsing does.
            while chunk := stream.read(1 << 20):
                for letters, row in _CELL_WITH_VALUE.findall(chunk[:2048] + b"<" + chunk[-2048:]):
                    self._extent.include(int(row) - 1, column_number(letters.decode()) - 1)
        with archive.open(member) as stream:
            self._parser.ParseFile(stream)
        self.has_values = self._extent.rows > 0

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
