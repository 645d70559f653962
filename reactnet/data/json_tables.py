"""Tables in the JSON that reactnet writes: a list with one object for each row."""

from __future__ import annotations

import json
import re

from reactnet.base.errors import InputError
from reactnet.data.limits import require_size
from reactnet.data.pages import Page
from reactnet.data.table_finding import Grid, Header, Meaning


def is_json(text: str) -> bool:
    """Whether a text starts as JSON does."""
    return "".join(text[:200].split()).startswith(("[{", '{"', "[]"))


def first_record_width(text: str) -> int:
    """The number of keys in the first object, without parsing the rest."""
    return max(1, len(re.findall(r'"\s*:', text[: 1 << 20].partition("}")[0])))


def read_records(text: str, name: str, meaning: Meaning) -> Grid:
    """The table in a JSON text."""
    require_size(f"'{name}'", text.count("{"), first_record_width(text))
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"'{name}' is not valid JSON: {error}") from None
    if not isinstance(records, list) or not records or not all(isinstance(row, dict) for row in records):
        raise InputError(f"'{name}' must hold a JSON list with one object for each row.")
    names = tuple(dict.fromkeys(key for row in records for key in row))
    require_size(f"'{name}'", len(records), len(names))
    header = Header(-1, 0, names, tuple(map(meaning, names)))
    cells = [[row.get(key) for key in names] for row in records]
    flat = [[json.dumps(cell) if isinstance(cell, list | dict) else cell for cell in row] for row in cells]
    return Page(flat, facts={"format": "JSON"}).grid(header, flat, range(len(flat)))
