"""Tables in text. The layout is worked out from a sample, and pandas's C parser reads the bulk."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd
from packaging.version import Version

from reactnet.base.errors import InputError
from reactnet.data.numbers import MISSING, Marks, decimal_mark, looks_numeric
from reactnet.data.table_finding import (
    MOST_COLUMNS,
    Grid,
    Header,
    Meaning,
    count_footer,
    find_header,
    is_comment,
    is_filled,
    require_header,
)

_SAMPLE = 500  # lines at each end
_LONGEST_LINE = 100_000
_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_MISSING = sorted({spelt for mark in MISSING for spelt in (mark, mark.upper())} | {"NaN"})
# Before 3.1, pandas rounds correctly only when asked.
_EXACT = {"float_precision": "round_trip"} if Version(pd.__version__) < Version("3.1") else {}
_WORD = re.compile(r'"[^"]*"|(?:\[[^\]]*\]|\([^()]*\)|\S)+')
_UNIT_WORD = re.compile(r"[\[(/].*|(wt|mol|mass)\.?%|[°º][CF]|k?mol/\S+")


def read_delimited(text: str, name: str, meaning: Meaning, decimal: str | None) -> Grid:
    """The table in the text of a CSV, TSV or whitespace-separated file."""
    lines = _first_lines(text)
    if not text or text.isspace():
        raise InputError(f"'{name}' is empty.")
    delimiter, header = _layout(lines, name, meaning)
    body = text[sum(len(line) + 1 for line in lines[: header.end]) :].rstrip("\n")
    last = _last_lines(body)
    footer = count_footer([_cells(line, delimiter) for line in reversed(last)], header)
    if footer := _outside_quotes(last, footer):
        body = body[: max(0, len(body) - sum(len(line) + 1 for line in last[-footer:]))]
    body, comments = _without_comments(body, delimiter, header)
    if delimiter == " ":
        body = _closed_up(body)
    ends = _first_lines(body) + _last_lines(body)[1:]
    rows = [_cells(line, delimiter) for line in ends]
    data = [row for row in rows if header.is_data(row)]
    marks = Marks(decimal, stated=True) if decimal else _marks(data, header, delimiter)
    width = max(len(header.names), *map(len, rows)) + 1
    if width > MOST_COLUMNS + 1:
        raise InputError(f"'{name}' has more than {MOST_COLUMNS} columns.")
    cells = _parse(body, name, delimiter, marks, _types(data, header, width), header)
    if delimiter == " ":
        _require_full_rows(body, header)
    facts = {"delimiter": _DELIMITERS[delimiter], "decimal mark": marks.decimal or "by cell"}
    return Grid(header, cells, marks, facts, {"comment": comments, "below the table": footer}, guarded=True)


def _first_lines(text: str) -> list[str]:
    """The sample at the start. Splitting would copy all the rest of a large file."""
    end = -1
    for _ in range(_SAMPLE):
        if (end := text.find("\n", end + 1)) < 0:
            return text.split("\n")
    return text[:end].split("\n")


def _last_lines(text: str) -> list[str]:
    start = len(text)
    for _ in range(_SAMPLE):
        if (start := text.rfind("\n", 0, start)) < 0:
            break
    return text[start + 1 :].split("\n")


def _outside_quotes(last: Sequence[str], footer: int) -> int:
    """The footer without the lines that still belong to a quoted cell of the last row."""
    inside = footer and sum(line.count('"') for line in last[-footer:]) % 2 and '"' in "".join(last[:-footer])
    while footer and inside:
        inside = last[-footer].count('"') % 2 == 0
        footer -= 1
    return footer


def _layout(lines: Sequence[str], name: str, meaning: Meaning) -> tuple[str, Header]:
    """The delimiter that shows the best header, and that header."""
    stated = re.fullmatch(r'(?i)"?sep=([\t;,|])"?\s*', lines[0])
    best: tuple[tuple[bool, int, bool], str, Header] | None = None
    for delimiter in stated[1] if stated else _DELIMITERS:
        if delimiter != " " and not stated and not any(delimiter in line for line in lines):
            continue
        rows = [_cells(line, delimiter) for line in lines]
        if delimiter == " ":
            rows = [_spaced_header(*pair, rows) for pair in zip(lines, rows, strict=True)]
        else:
            rows = _join_wrapped(lines, rows, delimiter)
        if header := find_header([[], *rows[1:]] if stated else rows, meaning):
            fits = any(len(row) > 1 and header.is_data(row) for row in rows[header.end :])
            score = (fits and len(header.names) > 1, header.recognised, delimiter != " " and fits)
            if best is None or score > best[0]:
                best = (score, delimiter, header)
        if best and best[0][0] and best[0][1] >= 3:
            break
    header = require_header(best[2] if best else None, name)
    delimiter = best[1] if best else ","
    # The cells of a lone column may contain spaces and decimal commas.
    return ("\t" if len(header.names) == 1 else delimiter), header


def _join_wrapped(lines: Sequence[str], rows: list[list[str]], delimiter: str) -> list[list[str]]:
    """The rows, with each header whose quoted cells hold line breaks put together on its last line."""
    start = None
    for place, line in enumerate(lines[:40]):
        if line.count('"') % 2 and start is not None and place - start < 20:
            rows[start:place] = [[]] * (place - start)
            rows[place], start = _cells(" ".join(lines[start : place + 1]), delimiter), None
        elif line.count('"') % 2 and re.search(f'(^|[{delimiter}])"[^"]*$', line):
            start = place
    return rows


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[:_LONGEST_LINE]
    if delimiter == " ":
        return [word.strip('"') for word in _WORD.findall(_closed_up(line[:2000]))]
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _spaced_header(line: str, words: list[str], rows: Sequence[list[str]]) -> list[str]:
    """The cells of a line of text between spaces, where a name may itself contain spaces."""
    if any(map(looks_numeric, words)) or all(_UNIT_WORD.fullmatch(word) or word == "-" for word in words):
        return words
    cells: list[str] = []
    for word in words:
        if cells and (_UNIT_WORD.fullmatch(word) or cells[-1].endswith("/") or cells[-1] == "#"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    width = next(
        (len(row) for row in rows if len(row) > 1 and sum(map(looks_numeric, row)) * 2 > len(row)), 0
    )
    options = (cells, re.split(r"\s{2,}", line.strip()), words)
    return next((option for option in options if len(option) == width), cells)


def _closed_up(text: str) -> str:
    """Text between spaces, with `0.73 ± 0.04` as one word."""
    return re.sub(r"[ \t]?(±|\+/-)[ \t]*", r"\1", text) if "±" in text or "+/-" in text else text


def _without_comments(body: str, delimiter: str, header: Header) -> tuple[str, int]:
    """The body with comment lines emptied, so that the rows keep their numbers, and how many there were."""
    if not any(mark[0] in body and mark in body for mark in ("#", "//", "% ")):
        return body, 0
    count = 0

    def emptied(match: re.Match[str]) -> str:
        nonlocal count
        numbered = re.match(rf"#\d+[{delimiter}]", match[0]) and not header.meanings[0].is_numeric
        if numbered or not is_comment([match[0]]):
            return match[0]
        count += 1
        return ""

    quoted = f'(?<![^\\n{delimiter}])"[^"]*"|' if '"' in body else ""
    return re.sub(f"(?m){quoted}^ *[#/%].*", emptied, body), count


def _marks(data: Sequence[list[str]], header: Header, delimiter: str) -> Marks:
    """The decimal mark that the numbers prove. Where commas separate the cells, it is a point by default."""
    known = any(quantity.is_numeric for quantity in header.meanings)
    places = [n for n, quantity in enumerate(header.meanings) if quantity.is_numeric or not known]
    distinct = {row[place] for row in data for place in places if place < len(row)}
    proven = {decimal_mark(cell) for cell in distinct} - {None}
    if len(proven) == 1:
        return Marks(proven.pop())
    usual = not proven and (delimiter in ", " or len(header.names) == 1)
    return Marks("." if usual else None)


def _types(data: Sequence[list[str]], header: Header, width: int) -> list[type | None]:
    """`str` for each column that the parser must not take for numbers, such as the label `007`."""

    def is_text(place: int) -> bool:
        if place < len(header.names) and (header.meanings[place].is_numeric or not header.names[place]):
            return False
        if place < len(header.names) and header.meanings[place].kind == "text":
            return True
        cells = {row[place].strip() for row in data if place < len(row) and is_filled(row[place])}
        return any(re.match(r"0\d|\d{16}", cell) or not looks_numeric(cell) for cell in cells)

    return [str if is_text(place) else None for place in range(width)]


def _parse(
    body: str, name: str, delimiter: str, marks: Marks, types: Sequence[type | None], header: Header
) -> Any:
    # A first line of our own fixes the width, so that no cell is dropped or taken for an index.
    content = f"{delimiter.join(map(str, range(len(types))))}\n{body}\n".encode(errors="replace")
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            cells = pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if delimiter == " " else delimiter,
                dtype={str(n): str for n, kind in enumerate(types) if kind or marks.decimal is None},
                decimal=marks.decimal or ".",
                na_values={str(n): [""] if kind else _MISSING for n, kind in enumerate(types)},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                **_EXACT,
            )
    except (ValueError, OverflowError) as error:
        if place := re.search(r"in line (\d+)", str(error)):
            reason = f"row {int(place[1]) - 1 + header.end} has more cells than the header"
        elif place := re.search(r"inside string starting at row (\d+)", str(error)):
            reason = f"a quotation mark in row {int(place[1]) + header.end} is never closed"
        else:
            reason = str(error).strip()
        raise InputError(f"Cannot read '{name}': {reason}.") from None
    cells.index = pd.RangeIndex(header.end + 1, header.end + 1 + len(cells))
    return cells


def _require_full_rows(body: str, header: Header) -> None:
    """Between spaces an empty cell cannot be seen, and would shift its neighbours to the wrong columns."""
    for number, line in enumerate(body.split("\n"), header.end + 1):
        if 0 < len(words := line.split()) < len(header.names) and header.is_data(words):
            raise InputError(
                f"Row {number} has {len(words)} cells, but the header has {len(header.names)} "
                f"({', '.join(header.names)}). Between spaces, write - for a missing value."
            )
