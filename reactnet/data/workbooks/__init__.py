"""The cells of xlsx, xls and ods workbooks, as a spreadsheet shows them."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from reactnet.base.errors import InputError
from reactnet.data.limits import LARGEST_FILE, TooLargeError
from reactnet.data.workbooks.ods import OdsWorkbook
from reactnet.data.workbooks.sheet import Workbook
from reactnet.data.workbooks.xls import XlsWorkbook
from reactnet.data.workbooks.xlsx import XlsxWorkbook

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@contextmanager
def opened(content: bytes, name: str) -> Iterator[Workbook]:
    """A workbook to read sheets from. Whatever fails inside the `with` block is put down to the file."""
    try:
        yield _workbook(content, name) if content.startswith(b"PK") else XlsWorkbook(content, name)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # The readers raise errors of many classes on a damaged file; a panic in Rust is not an Exception.
        reason = str(error) or type(error).__name__
        raise InputError(f"'{name}' is not a workbook that can be read: {reason}") from None


def _workbook(content: bytes, name: str) -> Workbook:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
        raise TooLargeError(f"'{name}' is too large: the limit is {LARGEST_FILE:,} bytes unpacked.")
    if "content.xml" in archive.namelist():
        return OdsWorkbook(archive, name)
    return XlsxWorkbook(content, archive, name)
