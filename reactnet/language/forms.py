"""Forms: named expressions whose free names are coefficients."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

from reactnet.base.errors import suggestion
from reactnet.base.files import read_text
from reactnet.language import library, limits
from reactnet.language.files import File, Item, Sources, read_file
from reactnet.language.grammar import Node, parse_expression
from reactnet.language.overrides import outermost, winner
from reactnet.language.properties import joined_text, properties
from reactnet.language.statements import Span

FUNCTIONS = ("ln", "log10", "exp", "sqrt")
STATE_VARIABLES = ("T", "loading", "P_system", "ionic_strength")
GAS_VARIABLE = re.compile(r"(P|loading)_([A-Za-z]\w*)")


@dataclass(frozen=True)
class Form:
    """A form of K: its expression as text, and its coefficients in the order in which a call gives them."""

    name: str
    coefficients: tuple[str, ...]
    text: str
    source: str


@dataclass(frozen=True)
class Definition:
    """A form with the statement that defines it."""

    form: Form
    item: Item
    body: Span
    tree: Node

    @property
    def line(self) -> Span:
        """The line of the definition."""
        return self.item.statement.head


def _definition(item: Item) -> Definition:
    match = re.fullmatch(r"([^\W0-9]\w*) ?=(.*)", item.subject.text)
    if match is None:
        raise item.subject.error("A form is written as in 'form vant_hoff = A + B/T'.")
    if match[1].lower() in (*FUNCTIONS, "log", "total", "fit") or match[1] in STATE_VARIABLES:
        raise item.subject.error(f"'{match[1]}' has a meaning of its own. Give the form another name.")
    body = item.subject.group(match, 2)
    tree = parse_expression(body)
    names = dict.fromkeys(node.text for node in tree.walk() if node.kind == "name")
    free = tuple(name for name in names if name not in STATE_VARIABLES and not GAS_VARIABLE.fullmatch(name))
    return Definition(
        Form(match[1], free, body.text, joined_text(properties(item, ["source"]))), item, body, tree
    )


@cache
def _shipped() -> dict[str, Definition]:
    paths = sorted((library.SYSTEMS / "forms").glob(f"*{library.SUFFIX}"))
    files = [read_file(read_text(p, limit=limits.FILE_SIZE), library.display_name(p), p, "") for p in paths]
    definitions = (_definition(item) for file in files for item in file.stated("form"))
    return {definition.form.name: definition for definition in definitions}


def shipped_forms() -> dict[str, Form]:
    """The forms that every file can use, by name."""
    return {name: definition.form for name, definition in _shipped().items()}


class Forms:
    """The forms of a system. A file sees its own, those of the files that it uses, and the shipped ones."""

    def __init__(self, sources: Sources) -> None:
        self._stated: dict[str, list[Definition]] = {}
        for item in sources.stated("form"):
            if item.file.path is None or item.file.path.parent != library.SYSTEMS / "forms":
                definition = _definition(item)
                self._stated.setdefault(definition.form.name, []).append(definition)
        for name, definitions in self._stated.items():
            if all(definition.item.override for definition in definitions) and name not in _shipped():
                hint = suggestion(name, [*self._stated.keys() - {name}, *_shipped()])
                raise definitions[0].item.subject.error(f"There is no form '{name}' to override.{hint}")
            for definition in definitions:
                self.find(definition.item.file, name)

    @property
    def names(self) -> list[str]:
        """The names of all forms."""
        return [*self._stated, *_shipped()]

    def find(self, file: File, name: str) -> Definition | None:
        """The form that a name means in a file."""
        stated = self._stated.get(name, [])
        overriding = [definition for definition in stated if definition.item.override]
        if applying := [d for d in overriding if d.item.file in file.reach or file in d.item.file.reach]:
            return outermost(f"Form '{name}'", applying)
        if visible := [definition for definition in stated if definition.item.file in file.reach]:
            return winner(f"Form '{name}'", visible)
        return _shipped().get(name.lower())

    def require(self, file: File, name: str, place: Span) -> Definition:
        """The form that a name must mean."""
        if definition := self.find(file, name):
            return definition
        hint = suggestion(name, [*self.names, *FUNCTIONS])
        if name.lower() == "log":
            hint = " 'log' is ambiguous: write 'ln' or 'log10'."
        raise place.error(f"Unknown form or function '{name[:100]}'.{hint}")
