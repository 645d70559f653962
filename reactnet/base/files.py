"""Reading text in whatever encoding it was saved, and writing files without losing any."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from reactnet.base.errors import InputError, suggestion

PathLike = str | os.PathLike[str]

_SAMPLE = 1 << 16
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PAGES = ("cp1252", "cp850", "mac_roman")
_WIDE_PAGES = ("gb18030", "cp932")
# Code pages by how they write °C: those of Windows, and those of DOS.
_FAMILIES = {
    b"\xb0C": ("cp1252", "cp1250", "cp1253", "cp1251"),
    b"\xf8C": ("cp850", "cp852", "cp866", "cp737"),
}
# A Latin word has few accents in a row, and a Greek one of any length has one stress mark.
_WORD = re.compile(
    "(?!.*[^a-z]{4})[a-zß-öø-ž]+|[α-ωϊϋ]*[ά-ίό-ώ][α-ωϊϋ]*(?<![βγδζθκλμξπστφχψ])|[α-ω]{1,3}|[а-яёіїє]+"
)
# Bytes that do not fit a file's encoding were most likely pasted in from Windows.
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: PathLike, *, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"'{path}' is a folder, not a file.")
        chunks: list[bytes] = []
        size = file.stat().st_size
        if size <= limit:
            # A pipe or a device reports no size, so the limit also holds while reading.
            size, expected = 0, size
            with file.open("rb") as stream:
                # A regular file comes in one chunk, which is not copied again.
                while size <= limit and (chunk := stream.read(1 << 22 if chunks else expected + 1)):
                    chunks.append(chunk)
                    size += len(chunk)
    except FileNotFoundError:
        raise InputError(f"There is no file '{path}'.{suggestion(file.name, _neighbours(file))}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read '{path}': {_reason(error)}.") from None
    if size > limit:
        raise InputError(f"'{path}' is too large: the limit is {limit:,} bytes.")
    return b"".join(chunks)


def decode(content: bytes, name: str, stated: str | None = None) -> tuple[str, str]:
    """The text of a file's bytes, with every line end a line feed, and the name of its encoding.

    The encoding is worked out unless it is `stated`.
    """
    encoding = stated or _unicode_encoding(content)
    if stated and content.startswith(codecs.BOM_UTF8) and not re.match(r"(?i)utf.?8", stated):
        raise InputError(f"'{name}' is marked as UTF-8, so it is not in the encoding {stated}.")
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(
            f"Unknown encoding '{stated}'. Examples are utf-8, cp1250, cp1251, cp866 and shift_jis."
        ) from None
    except ValueError as error:
        if stated:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"Line {line} of '{name}' is not in the encoding {stated}.") from None
        if encoding != "utf-8":
            raise InputError(f"'{name}' is damaged or not text: it starts as {encoding} only.") from None
        encoding = _code_page(content)
        text = content.decode(encoding, errors="surrogateescape").translate(_STRAY)
    sample = text[:_SAMPLE]
    if "\0" in text or len(_CONTROL.findall(sample)) > 8 + len(sample) // 50:
        raise InputError(f"'{name}' is not a text file.")
    return unify_lines(text), encoding


def unify_lines(text: str) -> str:
    """The text with line feeds for line ends, and without a byte-order or DOS end-of-file mark."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def read_text(path: PathLike, *, limit: int) -> str:
    """The text of a file of at most `limit` bytes in UTF-8, UTF-16 or a legacy code page."""
    return decode(read_bytes(path, limit=limit), str(path))[0]


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Write a file (text as UTF-8) so that an interruption leaves the old one whole."""
    payload = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
    try:
        file = Path(path)
        if file.exists() and not file.is_file():
            file.write_bytes(payload)  # a pipe or a device cannot be replaced, and holds nothing to lose
        else:
            _replace(Path(os.path.realpath(file)), payload)
    except (OSError, ValueError) as error:
        reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else _reason(error)
        raise InputError(f"Cannot write '{path}': {reason}.") from None


def require_not_input(output: PathLike, inputs: Iterable[PathLike], *, force: bool) -> None:
    """Refuse an output that is one of the inputs, under whatever name, unless it is forced."""
    for source in () if force else inputs:
        with contextlib.suppress(OSError, ValueError):
            if Path(output).samefile(source):
                raise InputError(
                    f"The output '{output}' would overwrite the input '{source}'. "
                    "Choose another name, or add --force."
                )


def _replace(target: Path, payload: bytes) -> None:
    existed = target.exists()
    if existed and not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if existed:
                shutil.copymode(target, draft)
            stream.write(payload)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of every ASCII character.
    even, odd = content[:_SAMPLE:2], content[1:_SAMPLE:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return encoding
    return "utf-8"


def _code_page(content: bytes) -> str:
    """The likeliest legacy encoding. Statistics fail on a few symbols among digits, so those go first."""
    symbols = re.sub("[\0-\x7f]+", "", content.decode("utf-8", errors="replace"))
    if 2 * symbols.count("\ufffd") <= len(symbols):
        return "utf-8"  # with a stray byte
    if re.search(rb"(?m)(?:^|[;,\t])\xe1 ?[\[(/_;,\t\r\n]", content[:_SAMPLE]):
        return "cp1253"  # a cell that starts with a lone α, the loading, which would otherwise be á
    has_words = re.search(rb"[\x80-\xff]{4}", content) is not None
    for symbol, encoding in itertools.product(
        ("°C", "℃", " ± "), _WIDE_PAGES + (() if has_words else _PAGES)
    ):
        mark = symbol.encode(encoding, errors="ignore")
        if not mark.isascii() and mark in content:
            return encoding
    if not re.search(rb"[\x80-\xff]{3}", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in content[: 16 * _SAMPLE].splitlines() if not line.isascii())
    best = from_bytes(words, cp_exclusion=["utf_8", "utf_16", "utf_16_be", "utf_16_le"]).best()
    guess = best.encoding if best else "cp1252"
    # The degree sign tells the family of code pages, even where there are too few words for statistics.
    family = next((pages for mark, pages in _FAMILIES.items() if mark in words), ())
    if not family or (guess not in family and "°C" in words.decode(guess, errors="replace")):
        return guess
    return max(family, key=lambda page: (_likeness_to_words(words, page), page == guess))


def _likeness_to_words(content: bytes, encoding: str) -> int:
    """The letters in runs that could be words of some language, less the characters in all other runs."""
    score = 0
    for run in re.findall(r"[A-Za-z\x80-\U0010ffff]+", content.decode(encoding, errors="replace")):
        if not run.isascii() and run != "°C":
            is_word = _WORD.fullmatch(run.lower()) and (run[1:].islower() or run.isupper() or len(run) == 1)
            score += len(run) if is_word else -len(run)
    return score


def _neighbours(file: Path) -> list[str]:
    try:
        return [entry.name for entry in file.parent.iterdir()][:1000]
    except OSError:
        return []


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
