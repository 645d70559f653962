"""The cells of lines whose columns have only spaces between them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from reactnet.data.headings import read_heading
from reactnet.data.numbers import is_missing, looks_numeric
from reactnet.data.options import Renaming
from reactnet.data.table_finding import Header

_WORD = re.compile(r'"[^"]{0,2000}"|(?:\[[^\]]{0,200}\]|\([^()]{0,200}\)|\S)+')
_UNIT_WORD = re.compile(r"[\[(/].*|(wt|mol|mass)\.?%|[°º][CF]|k?mol/\S+")


def words_of(line: str) -> list[str]:
    """The cells of a line, where spaces within quotes or brackets do not count."""
    return [word.strip('"') for word in _WORD.findall(closed_up(line))]


def closed_up(text: str) -> str:
    """The text with `0.73 ± 0.04` as one word."""
    return re.sub(r"[ \t]?(±|\+/-)[ \t]*", r"\1", text) if "±" in text or "+/-" in text else text


def with_whole_names(lines: Sequence[str], rows: Sequence[list[str]]) -> list[list[str]]:
    """The rows, with the words of each line of text grouped into as many names as the numbers below need."""
    named, width = [], 0
    for line, words in zip(reversed(lines), reversed(rows), strict=True):
        if len(words) > 1 and _is_numbers(words) and not any(map(_UNIT_WORD.fullmatch, words[1:2])):
            width = len(words)
        named.append(_names(line, words, width))
    return named[::-1]


def spaced_rows(lines: Sequence[str], header: Header, renaming: Renaming) -> list[list[str]]:
    """The cells of all lines. A heading is one cell, or one for each block that it stands over."""
    words = [words_of(line) for line in lines]
    rows, full_line = with_whole_names(lines, words), ""
    for place, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if header.place <= place < header.end or not row:
            continue
        if re.search(r"[^\d\s.,eE+-]", line) and (cells := _heading(line, row, place, header, renaming)):
            rows[place] = cells
        elif not _is_numbers(row):
            full_line = full_line if any(map(looks_numeric, row)) else ""
        elif len(row) < len(words_of(full_line)):
            rows[place] = _aligned(line, full_line) or row
        else:
            full_line = line
    return rows


def _is_numbers(words: Sequence[str]) -> bool:
    return sum(map(looks_numeric, words)) * 2 > len(words)


def _names(line: str, words: list[str], width: int) -> list[str]:
    if any(map(looks_numeric, words)) or all(_UNIT_WORD.fullmatch(word) or word == "-" for word in words):
        return words
    cells: list[str] = []
    for word in words:
        if cells and (_UNIT_WORD.fullmatch(word) or cells[-1].endswith("/") or cells[-1] == "#"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    options = (cells, re.split(r"\s{2,}", line.strip()), words)
    return next((option for option in options if len(option) == width), cells)


def _heading(line: str, row: list[str], place: int, header: Header, renaming: Renaming) -> list[str]:
    """The cells of a line that is neither data nor a header."""
    parts = re.split(r"\s{2,}", line.strip())
    heading = read_heading(line, renaming)
    if heading.is_exact:
        names = {item.quantity.name for item in heading.statements}
        if len(parts) == 1 and len(names) == 1:
            return [f"{item.header} = {item.cell}" for item in heading.statements]
        return parts if all(read_heading(part, renaming).is_exact for part in parts) else [line.strip()]
    if place < header.place:
        return parts
    wanted = [cell for cell, quantity in zip(row, header.meanings, strict=False) if quantity.is_numeric]
    texts = sum(not looks_numeric(cell) and not is_missing(cell) for cell in wanted)
    is_data = _is_numbers(row) or (
        header.is_data(row) and (not texts or (2 * texts <= len(wanted) and not heading.statements))
    )
    is_header = not heading.statements and sum(renaming.meaning(cell).is_numeric for cell in row) >= 2
    is_units = all(_UNIT_WORD.fullmatch(word) or word == "-" for word in row)
    is_short_point = looks_numeric(row[0]) and not heading.statements
    return [] if is_data or is_header or is_units or is_short_point else [line.strip()]


def _aligned(line: str, full_line: str) -> list[str] | None:
    """The cells of a short line that is laid out in the columns of a full one, with "" for those it lacks."""
    # A line without padding may just have lost its first cells, and moved left.
    if re.search(r"\t|±|\+/-", line + full_line) or "  " not in line.rstrip():
        return None
    columns = [word.span() for word in _WORD.finditer(full_line)]
    cells = [""] * len(columns)
    for word in _WORD.finditer(line):
        under = [n for n, (start, end) in enumerate(columns) if start < word.end() and word.start() < end]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = word[0].strip('"')
    return cells
