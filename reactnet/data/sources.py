"""From a path or an open file to the blocks of its table, whatever its format."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from typing import IO, Any

from reactnet.base.errors import InputError
from reactnet.base.files import PathLike, decode, read_bytes, unify_lines
from reactnet.data.delimited import header_width, read_delimited
from reactnet.data.explanation import Log
from reactnet.data.json_tables import first_record_width, is_json, read_records
from reactnet.data.limits import LARGEST_FILE, TooLargeError, require_size
from reactnet.data.options import FileOptions
from reactnet.data.sheets import read_workbook
from reactnet.data.table_finding import Grid
from reactnet.data.workbooks import SIGNATURES

Source = PathLike | IO[str] | IO[bytes]

_START = 1 << 22  # bytes


def source_name(source: Source) -> str:
    """What messages call a source."""
    return str(
        os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "<table>")
    )


def read_blocks(source: Source, options: FileOptions, log: Log) -> list[Grid]:
    """The blocks of a table; an ordinary table is one. An option that cannot apply to it is refused."""
    name = source_name(source)
    content = _content(source, name)
    is_workbook = isinstance(content, bytes) and content.startswith(SIGNATURES)
    if options.encoding and (is_workbook or isinstance(content, str)):
        raise InputError(
            f"'{name}' is {'a workbook' if is_workbook else 'open as text'}, so it takes no encoding."
        )
    if isinstance(content, bytes) and is_workbook:
        return read_workbook(content, name, options, log)
    if options.sheets:
        raise InputError(f"'{name}' is not a workbook, so it has no sheet '{options.sheets[0]}'.")
    if isinstance(content, bytes):
        _refuse_large(content, name, options)
        text, encoding = decode(content, name, options.encoding)
    else:
        text, encoding = unify_lines(content), "text"
    del content
    if "\0" in text:
        raise InputError(f"'{name}' is not a text file.")
    if is_json(text) and options.cells:
        raise InputError(f"'{name}' is JSON, so it has no range of cells.")
    if is_json(text):
        grids = [read_records(text, name, options.renaming.meaning)]
    else:
        grids = read_delimited(text, name, options, log)
    return [replace(grid, facts={"encoding": encoding, **grid.facts}) for grid in grids]


def _refuse_large(content: bytes, name: str, options: FileOptions) -> None:
    """Apply the limit on cells before decoding, which doubles the memory that a file takes."""
    if len(content) <= 8 * _START or options.cells:
        return
    try:
        start = decode(content[:_START], name, options.encoding)[0]
    except InputError:
        return  # the start may end within a character; any real fault shows again in the whole
    if is_json(start):
        mark, width = b"{", first_record_width(start)
    else:
        mark, width = b"\n" if b"\n" in content[:_START] else b"\r", header_width(start, name, options)
    rows = 0
    for place in range(0, len(content), _START):
        rows += content.count(mark, place, place + _START)
        require_size(f"'{name}'", rows, width)


def _content(source: Source, name: str) -> str | bytes:
    if isinstance(source, str | os.PathLike):
        return read_bytes(source, limit=LARGEST_FILE)
    if not hasattr(source, "read"):
        raise InputError(f"A table is read from a path or an open file, not from a {type(source).__name__}.")
    texts: list[Any] = []
    binary, size = io.BytesIO(), 0  # grows in place, where joining chunks would double the memory
    try:
        while size <= LARGEST_FILE and (chunk := source.read(1 << 22)):
            size += len(chunk)
            if isinstance(chunk, bytes):
                binary.write(chunk)
            else:
                texts.append(chunk)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read '{name}': {error}.") from None
    if size > LARGEST_FILE:
        raise TooLargeError(f"'{name}' is too large: the limit is {LARGEST_FILE:,} bytes.")
    return binary.getvalue() or "".join(texts)
