"""The sheets of an Excel 97-2003 workbook, read by xlrd."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

from reactnet.data.workbooks.sheet import Extent, Percentage, Sheet, is_percent_format

_EMPTY_TYPES = bytes([0, 6])  # xlrd's codes for an empty cell, and for one that has only a format


class XlsWorkbook:
    """An xls file. Its rows are stored sparsely, and a sheet has at most 65,536 of 256 columns."""

    def __init__(self, content: bytes, name: str) -> None:
        import xlrd

        self._name = name
        self._book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        self.titles: list[str] = self._book.sheet_names()
        formats = self._book.format_map
        codes = {key for key, item in formats.items() if is_percent_format(item.format_str or "")}
        self._percent = {n for n, style in enumerate(self._book.xf_list) if style.format_key in codes}

    def read(self, titles: list[str] | None) -> Iterator[Sheet]:
        """Some of the sheets, or all."""
        extent, widths = Extent(self._name), {}
        for title in titles or self.titles:
            extent.start(title)
            page = self._book.sheet_by_name(title)
            widths[title] = [
                len(bytes(page.row_types(row)).rstrip(_EMPTY_TYPES)) for row in range(page.nrows)
            ]
            for row, width in enumerate(widths[title]):
                if width:
                    extent.include(row, width - 1)
            del widths[title][extent.rows :]
        return (self._sheet(title, lengths) for title, lengths in widths.items())

    def _sheet(self, title: str, widths: list[int]) -> Sheet:
        import xlrd

        page, sheet = self._book.sheet_by_name(title), Sheet(title)
        for row, width in enumerate(widths):
            cells = page.row_slice(row, 0, width)
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.faults[row, column] = xlrd.error_text_from_code.get(cell.value, "an error")
            sheet.rows.append([self._value(cell) for cell in cells])
        sheet.merged = [(top, end - 1, left) for top, end, left, _ in page.merged_cells]
        sheet.hidden_rows = [range(n, n + 1) for n, row in page.rowinfo_map.items() if row.hidden]
        return sheet

    def _value(self, cell: Any) -> object:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return Percentage(cell.value) if cell.xf_index in self._percent else cell.value
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
