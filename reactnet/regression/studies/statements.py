"""Parse and check the statements of a study file, keeping their positions for error messages."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from reactnet.base.errors import InputError, SystemFileError, suggestion
from reactnet.language import Span, Statement, limits, split_statements
from reactnet.language.editions import read_edition
from reactnet.language.literals import choice, number
from reactnet.regression.objectives import LOSSES, OBJECTIVES
from reactnet.regression.settings import METHODS, STARTS

Reader = Callable[[Span], Any]


@contextmanager
def located(place: Span) -> Iterator[None]:
    """Make an input error raised inside the `with` block point at this place in the study file."""
    try:
        yield
    except InputError as error:
        if isinstance(error, SystemFileError) and error.position:
            raise
        raise place.error(str(error)) from None


def _whole(span: Span) -> int:
    if not re.fullmatch("[0-9]{1,18}", span.text):
        raise span.error("Expected a whole number here.")
    return int(span.text)


def _positive(span: Span) -> float:
    if (value := number(span)) <= 0:
        raise span.error("This number must be positive.")
    return value


def _yes(span: Span) -> bool:
    return choice("answer", span, ("yes", "no")) == "yes" if span.text else True


def _items(span: Span, separator: str = ",") -> list[Span]:
    return [item for item in span.split(separator) if item.text]


def _assignment(span: Span) -> tuple[str, Span]:
    match = re.fullmatch(r'("(?:\\.|[^"\\])*"|[^=]+) ?=(.*)', span.text)
    if match is None:
        raise span.error("Expected NAME = VALUE here.")
    return span.group(match, 1).string(), span.group(match, 2)


def _start(span: Span) -> str | tuple[str, float]:
    if "=" not in span.text:
        return choice("start", span, STARTS)
    name, value = _assignment(span)
    return name, number(value)


def _text_pair(span: Span) -> tuple[str, str]:
    name, value = _assignment(span)
    return name, value.string()


def _mutation(span: Span) -> float | tuple[float, ...]:
    ends = span.range_ends(third_dot_is_decimal=True)
    return tuple(map(number, ends)) if ends else number(span)


SETTINGS: dict[str, Reader] = {
    "method": lambda span: choice("method", span, METHODS),
    "laboratories": Span.string,
    "seed": _whole,
    "starts": _whole,
    "polish": _yes,
    "population": _whole,
    "generations": _whole,
    "mutation": _mutation,
    "crossover": number,
    "evaluations": _whole,
}
DATASET: dict[str, Reader] = {
    "given": Span.string,
    "solvent": Span.string,
    "adjust": Span.string,
    "weight": _positive,
    "weights": Span.string,
    "objective": lambda span: choice("objective", span, OBJECTIVES),
    "scale": _positive,
    "loss": lambda span: choice("loss", span, LOSSES),
    "loss_scale": _positive,
}
_TOP: dict[str, Reader] = {
    "format": _whole,
    "library": read_edition,
    "title": Span.string,
    "system": Span.string,
    "output": Span.string,
    "write_back": Span.string,
    "calibrate": _yes,
    "start": _start,
    **SETTINGS,
}
_BLOCKS: dict[str, dict[str, Reader]] = {
    "data": {
        "file": Span.string,
        "target": _items,
        "check": _yes,
        "sheet": Span.string,
        "cells": Span.string,
        "blanks": Span.string,
        "encoding": Span.string,
        "decimal": Span.string,
        "where": Span.string,
        "exclude": Span.string,
        "set": _text_pair,
        "column": _text_pair,
        **DATASET,
    },
    "stage": {
        "data": lambda span: _items(span, "[, ]"),
        "parameters": lambda span: _items(span, "[, ]"),
        "start": _start,
        **SETTINGS,
    },
}
_REPEATABLE = ("where", "exclude", "set", "column", "sheet", "blanks", "start", "data", "parameters")


@dataclass(frozen=True)
class Section:
    """The top of a file, or one `data` or `stage` block: for each key, its lines' values and places."""

    name: str
    place: Span
    lines: dict[str, list[tuple[Any, Span]]] = field(default_factory=dict)

    def add(self, line: Span, readers: Mapping[str, Reader], others: Iterable[str] = ()) -> None:
        """Read one line."""
        key, value = line.keyword()
        if key not in readers:
            known = [*readers, *others]
            hint = suggestion(key, known) or f" The choices are {', '.join(known)}."
            if self.name and (key in _TOP or key in _BLOCKS):
                hint = " Start a new statement without indenting."
            elif any(key in block for block in _BLOCKS.values()) and not self.name:
                hint = " Indent it under a 'data' or 'stage' statement."
            raise line.error(f"Unknown {'property' if self.name else 'statement'} '{key[:50]}'.{hint}")
        if not value.text and readers[key] is not _yes:
            raise value.error(f"'{key}' needs a value.")
        if key in self.lines and key not in _REPEATABLE:
            raise line.error(f"'{key}' is stated twice.", self.where(key))
        self.lines.setdefault(key, []).append((readers[key](value), value))

    def every(self, key: str) -> list[Any]:
        """The values of all lines with a key."""
        return [value for value, _ in self.lines.get(key, [])]

    def get(self, key: str, default: Any = None) -> Any:
        """The value of a key that is stated at most once."""
        return next(iter(self.every(key)), default)

    def where(self, key: str) -> Span:
        """Return the position in the file of a key's value, or of the section if the key is absent."""
        return self.lines[key][0][1] if key in self.lines else self.place

    def stated(self, keys: Iterable[str]) -> dict[str, Any]:
        """Return a dict of the values of those `keys` that the section states."""
        return {key: self.get(key) for key in keys if key in self.lines}


@dataclass(frozen=True)
class StudyFile:
    """The top-level statements, and the blocks in order."""

    top: Section
    data: list[Section]
    stages: list[Section]


def _block(statement: Statement, earlier: list[Section]) -> Section:
    kind, name = statement.head.keyword()
    if not re.fullmatch(r"[\w.+/-]+", name.text):
        raise name.error(
            f"'{kind}' is followed by a name of one word, and its properties are indented under it."
        )
    for other in earlier:
        if other.name == name.text:
            raise name.error(f"There is another '{kind} {name.text}'.", other.place)
    section = Section(name.text, name)
    for line in statement.properties:
        section.add(line, _BLOCKS[kind])
    if kind == "data" and "file" not in section.lines:
        raise name.error(f"'data {name.text}' needs a line such as 'file vle.csv' under it.")
    return section


def parse_study(text: str, name: str) -> StudyFile:
    """Read the text of a study file. `name` stands for it in messages."""
    statements = split_statements(text, name)
    if not statements:
        raise InputError(f"{name} is empty. A study needs a 'system' line and a 'data' block.")
    for key, value in (statement.head.keyword() for statement in statements):
        if key == "format" and _whole(value) != limits.FORMAT:
            raise value.error(
                f"This reactnet reads format {limits.FORMAT} only. A later one needs an upgrade."
            )
    top, blocks = Section("", statements[0].head), {kind: list[Section]() for kind in _BLOCKS}
    for statement in statements:
        kind = statement.head.keyword()[0]
        if kind in blocks:
            blocks[kind].append(_block(statement, blocks[kind]))
            continue
        top.add(statement.head, _TOP, _BLOCKS)
        if statement.properties:
            raise statement.properties[0].error(f"'{kind}' takes no indented lines.")
    if "system" not in top.lines:
        raise top.place.error("A study needs a line such as 'system my_amine.rxn'.")
    if all(block.get("check") for block in blocks["data"]):
        raise top.place.error("A study needs a 'data' block to fit to, that is not marked 'check'.")
    return StudyFile(top, blocks["data"], blocks["stage"])
