"""Tables as people save and type them, brought to canonical columns and units."""

from reactnet.data.assignments import parse_assignments, parse_quantity
from reactnet.data.canonical import canonical_columns, composition_warnings
from reactnet.data.explanation import ColumnReading, Reading, file_rows
from reactnet.data.reading import explain, read_table
from reactnet.data.selection import select_rows
from reactnet.data.writing import format_table, write_table

__all__ = [
    "ColumnReading",
    "Reading",
    "canonical_columns",
    "composition_warnings",
    "explain",
    "file_rows",
    "format_table",
    "parse_assignments",
    "parse_quantity",
    "read_table",
    "select_rows",
    "write_table",
]
