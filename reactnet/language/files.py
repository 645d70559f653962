"""A system file and the files that it uses, as one list of statements."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from reactnet.base.errors import InputError, SystemFileError, suggestion
from reactnet.base.files import read_text
from reactnet.language import library, limits
from reactnet.language.literals import identifier
from reactnet.language.statements import Span, Statement, split_statements
from reactnet.model import vocabulary

COMPONENTS = ("amine", "solute", "gas")
_WITH_PROPERTIES = (*COMPONENTS, "species", "reaction", "pair", "activity", "fitted", "form")
_KEYWORDS = (*_WITH_PROPERTIES, "format", "title", "scale", "vapour", "source", "use", "parameter", "balance")
_MARKS = ("override", "optional", "default")
_ONCE = ("format", "title", "scale", "activity", "vapour")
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
    if "override" in marks and word in ("use", "balance", "fitted", "source"):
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
    return text[0] in "\"'./" or (text.lower().endswith(library.SUFFIX) and not library.find_used(text))


def existing(path: Path) -> Path | None:
    """The regular file at a path that may lack its suffix."""
    try:
        paths = (path.expanduser(), Path(f"{path.expanduser()}{library.SUFFIX}"))
        return next((candidate.resolve() for candidate in paths if candidate.is_file()), None)
    except (OSError, ValueError, RuntimeError):
        return None


def _target(use: Item, folder: Path) -> Path:
    name = use.subject.string()
    if is_path(use):
        if path := existing(folder / name) or existing(folder / name.replace("\\", "/")):
            return path
        hint = " A shipped name is written without quotes." if library.find_used(name) else ""
        raise use.subject.error(f"There is no file '{name[:200]}' in {folder}.{hint}")
    if path := library.find_used(use.subject.text):
        return path
    hint = library.name_suggestion(name, library.shipped_files(library.SUFFIX))
    if existing(folder / name):
        hint = f' Put the path of your own file in quotes: use "{name}{library.SUFFIX}".'
    raise use.subject.error(f"Nothing named '{name[:100]}' ships with reactnet.{hint}")


class _Reader:
    """Reads each used file once."""

    def __init__(self, root: File) -> None:
        self.files = {root.path: root}

    def read(self, path: Path) -> File:
        taken = {file.prefix for file in self.files.values()}
        stem = identifier(path.stem.replace(".", "_"))
        prefixes = (f"{stem}." if n == 1 else f"{stem}_{n}." for n in range(1, len(taken) + 2))
        prefix = next(prefix for prefix in prefixes if prefix not in taken)
        text = read_text(path, limit=limits.FILE_SIZE)
        self.files[path] = read_file(text, library.display_name(path), path, prefix)
        return self.files[path]

    def follow(self, file: File, folder: Path, chain: tuple[File, ...]) -> None:
        for use in file.stated("use"):
            path = _target(use, folder)
            if self.files.get(path) in chain:
                names = [link.path.name for link in chain[chain.index(self.files[path]) :] if link.path]
                raise use.subject.error(f"These files use one another: {' -> '.join([*names, path.name])}.")
            if path not in self.files:
                if len(chain) > limits.USE_DEPTH or len(self.files) > limits.FILES:
                    raise use.subject.error(
                        f"'use' goes beyond the limits of {limits.USE_DEPTH} levels and {limits.FILES} files."
                    )
                try:
                    used = self.read(path)
                except SystemFileError:
                    raise
                except InputError as error:
                    raise use.subject.error(str(error)) from None
                self.follow(used, path.parent, (*chain, used))
            file.uses[use] = self.files[path]
            if use.optional and not self.files[path].stated(*COMPONENTS):
                raise use.subject.error("This file declares no amine, solute or gas, so it would never join.")
        file.reach = {file}.union(*(used.reach for used in file.uses.values()))


def _declared(files: Collection[File]) -> set[str]:
    return {item.subject.text for file in files for item in file.stated(*COMPONENTS)}


def _joined(file: File, wanted: set[str], found: set[File]) -> set[File]:
    found.add(file)
    for use, used in file.uses.items():
        if used not in found and (not use.optional or wanted & _declared([used])):
            _joined(used, wanted, found)
    return found


def _expanded(file: File, waiting: set[File]) -> Iterator[Item]:
    waiting.discard(file)
    for item in file.items:
        yield item
        if item in file.uses and file.uses[item] in waiting:
            yield from _expanded(file.uses[item], waiting)


def gather(text: str, name: str, path: Path | None, folder: Path, mentioned: Collection[str]) -> Sources:
    """Read a text and all that it uses. Quoted paths start from `folder`."""
    root = read_file(text, name, path, "")
    reader = _Reader(root)
    reader.follow(root, folder, (root,))
    solvent = reader.files.get(library.SOLVENT) or reader.read(library.SOLVENT)
    required = _joined(root, set(), set())
    joined = _joined(root, set(mentioned) - _declared(required), set())
    waiting = set(joined)
    items = [*_expanded(root, waiting), *([] if solvent in joined else solvent.items)]
    idle = dict.fromkeys(used for item in items if (used := item.file.uses.get(item)) and used not in joined)
    dormant = tuple(item for file in idle for item in file.stated(*COMPONENTS))
    paths = tuple(path for path in reader.files if path is not None)
    return Sources(name, root, solvent, tuple(items), dormant, paths, joined != required)
