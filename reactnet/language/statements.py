"""The layout of system and study files: statements with indented properties, comments and quotes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from reactnet.base.errors import Position, SystemFileError
from reactnet.base.range_text import split_range
from reactnet.base.typography import plain
from reactnet.language import limits

_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True))
# The times sign stays: it makes 1.5×10^3 one number.
_SYMBOLS = {"×": "×", "±": "+-", "…": "..", "÷": "/"} | dict.fromkeys("·⋅∙∗", "*")
_SYMBOLS |= dict.fromkeys("⇌⇋⇄⇆↔⟷⇔⟺→⟶", "=")
_CODE = re.compile(r"""(?:"(?:\\.|[^"\\])*"|[“„”«][^“”»"]*[“”»"]|[^#])*""")


def visible(text: str) -> str:
    """The text with a space for each character that a terminal would act on or hide."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


@dataclass(frozen=True)
class Span:
    """A stretch of a file in plain spelling, with single spaces, that knows where it was written.

    `offsets` holds the index in `content` of each character of `text`, and one more for its end.
    """

    text: str
    file: str
    content: str = field(repr=False)
    offsets: tuple[int, ...] = field(repr=False)

    @property
    def start(self) -> int:
        """The index in the file of the first character."""
        return self.offsets[0]

    @property
    def end(self) -> int:
        """The index in the file after the last character."""
        return self.offsets[-2] + 1 if self.text else self.start

    @property
    def position(self) -> Position:
        """The place of the first character in the user's own line."""
        first = self.content.rfind("\n", 0, self.start) + 1
        last = self.content.find("\n", self.start)
        line = self.content[first : None if last < 0 else last]
        return Position(self.file, self.content.count("\n", 0, first) + 1, self.start - first + 1, line)

    def error(self, message: str, *others: Span) -> SystemFileError:
        """An error that points here."""
        return SystemFileError(message, self.position, *(other.position for other in others))

    def cut(self, start: int, end: int | None = None) -> Span:
        """A part of the text, without the spaces round it."""
        start = min(start, len(self.text))
        part = self.text[start:end]
        start += len(part) - len(part.lstrip())
        part = part.strip()
        return Span(part, self.file, self.content, self.offsets[start : start + len(part) + 1])

    def group(self, match: re.Match[str], name: str | int) -> Span:
        """A group of a match on the text; empty, and at the match's end, if the group took no part."""
        return self.cut(*match.span(name)) if match[name] is not None else self.cut(match.end(), match.end())

    def split(self, separator: str) -> list[Span]:
        """The parts between the matches of a regular expression."""
        edges = [0, *(i for match in re.finditer(separator, self.text) for i in match.span()), len(self.text)]
        return [self.cut(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]

    def range_ends(self, *, third_dot_is_decimal: bool = False) -> tuple[Span, Span] | None:
        """The two ends of `LOW .. HIGH`, or None; see `split_range`."""
        written = split_range(self.text, third_dot_is_decimal=third_dot_is_decimal)
        return written and (self.cut(0, len(written.low)), self.cut(written.high_start))

    def keyword(self) -> tuple[str, Span]:
        """The first word in lower case, and what follows it and an optional `:` or `=`."""
        match = re.match(r'([^ :="]*) ?[:=]?', self.text)
        assert match is not None
        return match[1].lower(), self.cut(match.end())

    def string(self) -> str:
        """The text as the user typed it, without the quotes that it may have."""
        quote = self.text[:1]
        if quote not in ('"', "'"):
            return visible(self.content[self.start : self.end])
        if len(self.text) < 2 or not self.text.endswith(quote):
            raise self.error("A quoted text must end with its closing quote, on the same line.")
        return visible(re.sub(r'\\(["\\])', r"\1", self.content[self.start + 1 : self.end - 1]))


@dataclass(frozen=True)
class Statement:
    """A line that starts a statement, and the lines indented under it."""

    head: Span
    properties: tuple[Span, ...] = ()

    @property
    def end(self) -> int:
        """The index in the file after the last property."""
        return (self.head, *self.properties)[-1].end


def quoted(text: str) -> str:
    """The quoted form of a text, which `Span.string` reads back."""
    return '"' + re.sub(r'(["\\])', r"\\\1", visible(text)) + '"'


def _spelt_plainly(code: str) -> Iterator[tuple[int, str]]:
    """Each character of the plain spelling of a line, and the index of the one that it stands for."""
    for index, character in enumerate(code):
        if character.isascii():
            spelling = character
        elif character in _SUPERSCRIPTS:
            continued = index > 0 and code[index - 1] in _SUPERSCRIPTS
            spelling = ("" if continued else "^") + _SUPERSCRIPTS[character]
        else:
            spelling = _SYMBOLS.get(character) or plain(character)
        for letter in spelling:
            yield index, " " if letter.isspace() else letter


def _lines(content: str, file: str) -> Iterator[tuple[int, Span]]:
    """The indentation and the text of each line that holds more than a comment."""
    offset = 0
    for line in content.split("\n"):
        start, offset = offset, offset + len(line) + 1
        if line.lstrip()[:1] in ("", "#"):
            continue
        if len(line) > limits.LINE_LENGTH:
            raise Span("", file, content, (start,)).error(
                f"This line is longer than the limit of {limits.LINE_LENGTH} characters."
            )
        code = _CODE.match(line)
        assert code is not None
        letters: list[str] = []
        offsets: list[int] = []
        indentation = 0
        for index, letter in _spelt_plainly(code[0]):
            if letter == " " and not letters:
                indentation += 8 if line[index] == "\t" else 1
            elif letter != " " or letters[-1] != " ":
                letters.append(letter)
                offsets.append(start + index)
        span = Span("".join(letters), file, content, (*offsets, start + code.end())).cut(0)
        if not span.text.isprintable():
            index = next(i for i, letter in enumerate(span.text) if not letter.isprintable())
            raise span.cut(index).error(f"Remove the invisible character U+{ord(span.text[index]):04X} here.")
        if span.text:
            yield indentation, span


def _continues(previous: Span, line: Span) -> bool:
    return line.text[0] in "+-*/)" or previous.text.endswith((" +", " -", ",", "("))


def split_statements(content: str, file: str) -> list[Statement]:
    """The statements of a text whose lines end in a line feed. `file` is its name in messages.

    An indented line continues the one above if it starts with an operator, or if that one ends with
    a sign, a comma or an opening parenthesis.
    """
    file = visible(file)
    if len(content) > limits.FILE_SIZE:
        raise SystemFileError(f"{file} is longer than the limit of {limits.FILE_SIZE} characters.")
    groups: list[list[Span]] = []
    margin = 0
    for count, (indentation, line) in enumerate(_lines(content, file)):
        if count == limits.LINES:
            raise line.error(f"This file goes on beyond the limit of {limits.LINES} lines.")
        if not groups or indentation <= margin:
            margin = indentation
            groups.append([line])
        elif _continues(previous := groups[-1][-1], line):
            text = f"{previous.text} {line.text}"
            if len(text) > limits.LINE_LENGTH:
                raise previous.error(
                    f"This line continues beyond the limit of {limits.LINE_LENGTH} characters."
                )
            groups[-1][-1] = Span(text, file, content, previous.offsets + line.offsets)
        else:
            groups[-1].append(line)
    return [Statement(head, tuple(properties)) for head, *properties in groups]
