"""The statements of a system file, and of all the files of a system."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from reactnet.base.errors import suggestion
from reactnet.language import library, limits
from reactnet.language.statements import Span, Statement, split_statements
from reactnet.model import vocabulary

COMPONENTS = ("amine", "solute", "gas")
_WITH_PROPERTIES = (*COMPONENTS, "reagent", "species", "reaction", "pair", "activity", "fitted", "form")
_HEADS = ("library", "blend")
_KEYWORDS = (
    *_WITH_PROPERTIES,
    "format",
    "title",
    "scale",
    "vapour",
    "source",
    "use",
    "parameter",
    "balance",
    *_HEADS,
)
_MARKS = ("override", "optional", "default")
_ONCE = ("format", "title", "scale", "activity", "vapour", *_HEADS)
_PROPERTIES = {
    "ln",
    "log10",
    "k",
    "lnk",
    "pk",
    "unit",
    "valid",
    "formula",
    "molar_mass",
    "charge",
    "reference",
}


@dataclass(eq=False)
class File:
    """One file. `prefix` starts the full names of its parameters; `reach` is itself and all that it uses."""

    path: Path | None
    prefix: str
    items: list[Item] = field(default_factory=list)
    uses: dict[Item, File] = field(default_factory=dict)
    reach: set[File] = field(default_factory=set)

    def stated(self, *keywords: str) -> list[Item]:
        """The file's own statements of these kinds."""
        return [item for item in self.items if item.keyword in keywords]


@dataclass(frozen=True, eq=False)
class Item:
    """A statement of a system file. `subject` follows the keyword and, in a reaction, its `name`."""

    file: File = field(repr=False)
    statement: Statement
    keyword: str
    subject: Span
    override: bool
    optional: bool
    default: bool
    name: str = ""
    named: bool = False


@dataclass(frozen=True)
class Sources:
    """The statements of all files that join a system, with each `use` expanded where it stands."""

    name: str
    root: File
    solvent: File
    items: tuple[Item, ...]
    dormant: tuple[Item, ...]  # the declarations in files that have not joined
    paths: tuple[Path, ...]
    extended: bool  # whether an `optional use` has joined
    edition: int
    edition_reason: str  # why the files keep the first edition without stating it, or ""
    blends: Mapping[File, bool]  # the files of blend terms, and whether each has joined

    def stated(self, *keywords: str) -> list[Item]:
        """The statements of these kinds."""
        return [item for item in self.items if item.keyword in keywords]


_statements = lru_cache(maxsize=64)(split_statements)


def _item(file: File, statement: Statement) -> Item:
    rest, marks = statement.head, set()
    word, subject = rest.keyword()
    while word in _MARKS and word not in marks:
        marks.add(word)
        rest = subject
        word, subject = rest.keyword()
    word = "vapour" if word == "vapor" else word
    if word not in _KEYWORDS:
        hint = suggestion(word, [*_KEYWORDS, *_MARKS])
        if word in _PROPERTIES or word in vocabulary.SPECIES_DATA or word in vocabulary.PAIR_DATA:
            hint = " Indent a property under its statement."
        elif " + " in rest.text and "=" in rest.text:
            hint = hint or " A reaction starts with the word 'reaction'."
        elif re.match(r"\w+ ?=", rest.text):
            hint = hint or " A named number starts with the word 'parameter'."
        raise rest.error(f"Unknown statement '{word[:50]}'.{hint}")
    if "optional" in marks and word not in ("use", "pair", "species"):
        raise statement.head.error("Only 'use', 'pair' and 'species' can be optional.")
    if "default" in marks and word not in ("reaction", "gas"):
        raise statement.head.error("Only 'reaction' and 'gas' can be a default.")
    if "override" in marks and word in ("use", "balance", "fitted", "source", *_HEADS):
        raise statement.head.error(f"'{word}' cannot be overridden.")
    if statement.properties and word not in _WITH_PROPERTIES:
        raise statement.properties[0].error(
            f"'{word}' has no properties. Start a new statement without indenting."
        )
    if not subject.text and word != "fitted":
        raise subject.error(f"Something must follow '{word}'.")
    return Item(file, statement, word, subject, "override" in marks, "optional" in marks, "default" in marks)


def _with_reaction_names(items: list[Item]) -> Iterator[Item]:
    taken = {item.subject.text.split(":")[0].strip() for item in items if item.keyword == "reaction"}
    count = 0
    for item in items:
        if item.keyword != "reaction":
            yield item
            continue
        count += 1
        name, colon, _ = item.subject.text.partition(":")
        if not colon:
            made_up = f"R{count}"
            while made_up in taken:
                made_up += "_"
            yield replace(item, name=made_up)
        elif re.fullmatch(rf"[\w.'+()-]{{1,{limits.NAME_LENGTH}}} ?", name):
            yield replace(item, name=name.strip(), named=True, subject=item.subject.cut(len(name) + 1))
        else:
            raise item.subject.error("The name of a reaction is one word, as in 'reaction K1: A = B'.")


def _require_format(statements: list[Statement]) -> None:
    """Comes first, since a later format may have statements that this one lacks."""
    for word, version in (statement.head.keyword() for statement in statements):
        if word == "format" and version.text != str(limits.FORMAT):
            newer = re.fullmatch(r"[1-9][0-9.]*", version.text)
            advice = "This file needs a newer reactnet: this one" if newer else "This reactnet"
            raise version.error(f"{advice} reads format {limits.FORMAT}.")


def read_file(text: str, name: str, path: Path | None, prefix: str) -> File:
    """The statements of one file, without those of the files that it uses."""
    file = File(path, prefix)
    statements = _statements(text, name)
    _require_format(statements)
    file.items = list(_with_reaction_names([_item(file, statement) for statement in statements]))
    for keyword in _ONCE:
        if len(items := file.stated(keyword)) > 1:
            raise items[1].statement.head.error(f"A file has one '{keyword}'.", items[0].statement.head)
    return file


def is_path(use: Item) -> bool:
    """Whether a `use` gives a path, and not a shipped name."""
    text = use.subject.text
    shipped = (library.find_used(text, edition) for edition in library.EDITIONS)
    return text[0] in "\"'./" or (text.lower().endswith(library.SUFFIX) and not any(shipped))


def existing(path: Path) -> Path | None:
    """The regular file at a path that may lack its suffix."""
    try:
        paths = (path.expanduser(), Path(f"{path.expanduser()}{library.SUFFIX}"))
        return next((candidate.resolve() for candidate in paths if candidate.is_file()), None)
    except (OSError, ValueError, RuntimeError):
        return None
