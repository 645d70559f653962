"""A system file as text and as chemistry, and the ways to get one."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from reactnet.base.errors import InputError, suggestion
from reactnet.base.files import read_text, unify_lines
from reactnet.language import library, limits
from reactnet.language.assembly import Assembly, assemble
from reactnet.language.files import existing
from reactnet.language.gathering import gather
from reactnet.language.statements import split_statements, visible
from reactnet.model.chemistry import Chemistry


@dataclass(frozen=True)
class Document:
    """The text of a system file and what it means.

    `name` stands for the file in messages, `files` are all that were read, and quoted `use` paths start
    from `folder`. `mentioned` names the components whose `optional use` files have been asked to join.
    """

    text: str = field(repr=False)
    path: Path | None
    name: str
    chemistry: Chemistry = field(repr=False)
    files: tuple[Path, ...]
    mentioned: frozenset[str]
    own_models: tuple[str, ...]
    folder: Path

    def assembly(self, text: str | None = None) -> Assembly:
        """The statements behind the chemistry, or behind that of an edited text."""
        sources = gather(
            self.text if text is None else text, self.name, self.path, self.folder, self.mentioned
        )
        return assemble(sources, self.own_models)

    def with_text(self, text: str) -> Document:
        """The document of another text in the same place."""
        assembly = self.assembly(text)
        return replace(self, text=text, chemistry=assembly.chemistry, files=assembly.sources.paths)

    def mentioning(self, names: Iterable[str]) -> Document:
        """The same document with the `optional use` files of these components joined."""
        return replace(self, mentioned=self.mentioned | frozenset(names)).with_text(self.text)


def _parse(text: str, name: str, path: Path | None, models: Iterable[str]) -> Document:
    folder = path.parent if path else Path.cwd()
    empty = Document("", path, visible(name), Chemistry({}), (), frozenset(), tuple(models), folder)
    return empty.with_text(unify_lines(text))


def parse_text(
    text: str, *, path: str | os.PathLike[str] | None = None, own_models: Iterable[str] = ()
) -> Document:
    """Read a system from its text. Quoted `use` paths start beside `path`, or else in the working folder."""
    if not isinstance(text, str):
        raise InputError(
            f"A system is parsed from text, not from {type(text).__name__}. Load a file by its path."
        )
    name = "<text>" if path is None else os.fspath(path)
    return _parse(text, name, None if path is None else Path(path).resolve(), own_models)


def _neighbour_suggestion(path: Path) -> str:
    try:
        return visible(
            suggestion(path.name, [other.name for other in path.parent.glob(f"*{library.SUFFIX}")])
        )
    except (OSError, ValueError):
        return ""


def _library_blend(name: str) -> str:
    """The text for `MDEA+PZ` or `edition1/MDEA+PZ`, in the newest edition that has all the amines."""
    asked = re.match(rf"(?i)edition({'|'.join(map(str, library.EDITIONS))})/", name)
    parts = library.blend_members(name[asked.end() if asked else 0 :])
    editions = [int(asked[1])] if asked else library.EDITIONS
    for edition in editions:
        if all(paths := [library.find_amine(part, edition) for part in parts]):
            head = "" if edition == library.NEWEST_EDITION else f"library {edition}\n"
            return head + "".join(dict.fromkeys(f"use {path.stem}\n" for path in paths if path))
    paths = [library.find_amine(part, editions[0]) for part in parts]
    shown = visible(name[:200])
    if len(parts) > 1:
        part = parts[paths.index(None)]
        hint = library.name_suggestion(
            part, [x for x in library.shipped_systems() if x.startswith("amines/")]
        )
        raise InputError(f"There is no file '{shown}', and no library amine '{visible(part[:100])}'.{hint}")
    hint = _neighbour_suggestion(Path(name))
    hint = hint or library.name_suggestion(name.removesuffix(library.SUFFIX), library.shipped_systems())
    raise InputError(
        f"There is no file, shipped system or library amine '{shown}'.{hint} See 'reactnet list'."
    )


def _text_of(path: Path) -> str:
    """A library file gets its edition from its folder, and its text must keep that wherever it goes."""
    text = read_text(path, limit=limits.FILE_SIZE)
    if edition := library.edition_of(path):
        statements = split_statements(text, library.display_name(path))
        if all(statement.head.keyword()[0] != "library" for statement in statements):
            return f"{text.rstrip()}\n\nlibrary {edition}\n"
    return text


def load_file(name_or_path: str | os.PathLike[str], *, own_models: Iterable[str] = ()) -> Document:
    """Read a system by its path, its shipped name (`kontos2023/blends`) or its library amines (`MDEA+PZ`)."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(
            f"A system is loaded by its path or its name, not from {type(name_or_path).__name__}."
        )
    name = os.fspath(name_or_path)
    if "\n" in name:
        raise InputError("This is the text of a system, not its name: parse it instead of loading it.")
    if name.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise InputError(f"'{visible(name[:200])}' is a table, not a system. The system comes first.")
    shipped = library.find_shipped(name, library.SUFFIX, ("", "common/"))
    if path := existing(Path(name)) or shipped:
        shown = library.display_name(path) if path == shipped else name
        return _parse(_text_of(path), shown, path, own_models)
    return _parse(_library_blend(name), name, None, own_models)
