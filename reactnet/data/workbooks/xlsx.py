"""The sheets of an xlsx workbook.

calamine reads the values. It tells nothing of formats, errors or hidden rows, and it allocates the whole
rectangle of a sheet at once, so the sheet's XML is inspected first.
"""

from __future__ import annotations

import io
import posixpath
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from reactnet.data.workbooks.sheet import Extent, Percentage, Sheet, is_percent_format
from reactnet.data.workbooks.xlsx_inspection import Inspection

_BUILT_IN_PERCENT_FORMATS = {"9": "0%", "10": "0.00%", "67": "t0%", "68": "t0.00%"}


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
        """Some of the sheets, or all. They are inspected before any is loaded."""
        from python_calamine import CalamineWorkbook

        extent, percent_styles = Extent(self._name), self._percent_styles()
        sheets = [Sheet(title, unchecked=self._is_binary) for title in titles or self.titles]
        inspections = [Inspection(sheet, extent, percent_styles) for sheet in sheets]
        for inspection in () if self._is_binary else inspections:
            inspection.run(self._archive, self._members[self._paths[inspection.sheet.title]])
        book = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
        for inspection in inspections:
            sheet = inspection.sheet
            if inspection.has_values or self._is_binary:
                page = book.get_sheet_by_name(sheet.title)
                if self._is_binary:
                    extent.start(sheet.title)
                    extent.include(*(page.end or (0, 0)))
                sheet.rows = page.to_python(skip_empty_area=False)
                sheet.merged = [(top, end, left) for (top, left), (end, _) in page.merged_cell_ranges or ()]
            for row, column in inspection.percentages:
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
