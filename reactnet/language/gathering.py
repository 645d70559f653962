"""A system file and the files that join it, as one list of statements."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from reactnet.base.errors import InputError, SystemFileError
from reactnet.base.files import read_text
from reactnet.language import library, limits
from reactnet.language.blends import blend_amines, declared_amines, place_above, uses_of_missing_amines
from reactnet.language.editions import agreed_edition
from reactnet.language.files import COMPONENTS, File, Item, Sources, existing, is_path, read_file
from reactnet.language.literals import identifier
from reactnet.language.names import identity
from reactnet.language.reagents import reagent_terms


def _own_file(use: Item, folder: Path) -> Path:
    name = use.subject.string()
    if path := existing(folder / name) or existing(folder / name.replace("\\", "/")):
        return path
    hint = " A shipped name is written without quotes." if library.find_used(name) else ""
    raise use.subject.error(f"There is no file '{name[:200]}' in {folder}.{hint}")


def _shipped_file(use: Item, folder: Path, edition: int) -> Path:
    if path := library.find_used(use.subject.text, edition):
        return path
    name = use.subject.string()
    if other := next((other for other in library.EDITIONS if library.find_used(name, other)), None):
        raise use.subject.error(
            f"Edition {edition} of the library, which this system rests on, has no '{name}'. "
            f"It needs 'library {other}'."
        )
    hint = library.name_suggestion(name, library.shipped_files(library.SUFFIX, edition))
    if existing(folder / name):
        hint = f' Put the path of your own file in quotes: use "{name}{library.SUFFIX}".'
    raise use.subject.error(f"Nothing named '{name[:100]}' ships with reactnet.{hint}")


class _Reader:
    """Reads each used file once. Without an edition, it reads only the files that decide the edition."""

    def __init__(self, root: File, edition: int | None) -> None:
        self.files, self.edition = {root.path: root}, edition

    def read(self, path: Path) -> File:
        taken = {file.prefix for file in self.files.values()}
        stem = identifier(path.stem.replace(".", "_"))
        prefixes = (f"{stem}." if n == 1 else f"{stem}_{n}." for n in range(1, len(taken) + 2))
        prefix = next(prefix for prefix in prefixes if prefix not in taken)
        text = read_text(path, limit=limits.FILE_SIZE)
        self.files[path] = read_file(text, library.display_name(path), path, prefix)
        return self.files[path]

    def _target(self, use: Item, folder: Path) -> Path | None:
        if is_path(use):
            return _own_file(use, folder)
        if self.edition:
            return _shipped_file(use, folder, self.edition)
        path = library.find_shipped(use.subject.text, library.SUFFIX)
        return None if library.edition_of(path) == library.NEWEST_EDITION else path

    def follow(self, file: File, folder: Path, chain: tuple[File, ...]) -> None:
        for use in file.stated("use"):
            if (path := self._target(use, folder)) is None:
                continue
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
            if use.optional and not self.files[path].stated(*COMPONENTS, "blend"):
                raise use.subject.error("This file declares no amine, solute or gas, so it would never join.")
        file.reach = {file}.union(*(used.reach for used in file.uses.values()))


def _declared(files: Collection[File]) -> set[str]:
    return {item.subject.text for file in files for item in file.stated(*COMPONENTS)}


def _joined(file: File, wanted: set[str], found: set[File], edition: int | None = None) -> set[File]:
    """Add a file and those that it brings to `found`. Blends are left out unless an `edition` is given.

    With it, a blend joins if `found` has its amines. It never brings an amine's file itself.
    """
    amines = declared_amines(found) if edition else {}
    is_used_blend = bool(file.prefix and file.stated("blend"))
    found.add(file)
    for use, used in file.uses.items():
        if used.stated("blend"):
            joins = edition is not None and blend_amines(used, amines, edition).keys() <= amines.keys()
        elif is_used_blend and declared_amines(used.reach):
            joins = False
        else:
            joins = not use.optional or bool(wanted & _declared([used]))
        if joins and used not in found:
            _joined(used, wanted, found, edition)
    return found


def _with_used_blends(reader: _Reader, joined: set[File], wanted: set[str], edition: int) -> set[File]:
    found = set(joined)
    for file in (file for file in reader.files.values() if file in joined):
        _joined(file, wanted, found, edition)
    amines = declared_amines(joined)
    for blend in (file for file in reader.files.values() if file in found - joined and file.stated("blend")):
        place_above(blend, [amines[name] for name in blend_amines(blend, amines, edition)])
    return found


def _expanded(file: File, waiting: set[File]) -> Iterator[Item]:
    waiting.discard(file)
    for item in file.items:
        yield item
        if item in file.uses and file.uses[item] in waiting:
            yield from _expanded(file.uses[item], waiting)


def _add_shipped_blends(reader: _Reader, items: list[Item], wanted: set[str], edition: int) -> None:
    """Insert the terms of each shipped blend after its amines, unless another file has that blend.

    They were fitted with the library's amines, so they do not join an amine of the same name from elsewhere.
    """
    joined = {item.file for item in items}
    amines = declared_amines(joined)
    shipped = {name: file for name, file in amines.items() if library.edition_of(file.path)}
    stated = [set(blend_amines(file, amines, edition)) for file in joined if file.stated("blend")]
    for path in library.blend_files(shipped, edition) if len(shipped) > 1 else ():
        names = set(path.stem.split("+"))
        if names in stated:
            continue
        blend = reader.files.get(path) or reader.read(path)
        if not blend.stated("blend") or set(blend_amines(blend, amines, edition)) != names:
            raise SystemFileError(f"{library.display_name(path)} must state 'blend {path.stem}'.")
        reader.follow(blend, path.parent, (blend,))
        members = {shipped[name] for name in names}
        place_above(blend, members)
        for file in joined:
            if members <= file.reach:
                file.reach |= blend.reach
        added = _joined(blend, wanted, set(joined)) - joined
        joined |= added
        after = 1 + max(index for index, item in enumerate(items) if item.file in members)
        # A file may have its own pair for these amines without knowing that the library has one.
        terms = _expanded(blend, added)
        items[after:after] = [
            replace(item, default=True) if item.keyword == "pair" else item for item in terms
        ]


def gather(text: str, name: str, path: Path | None, folder: Path, mentioned: Collection[str]) -> Sources:
    """Read a text and all that it uses. Quoted paths start from `folder`."""
    deciding = _Reader(root := read_file(text, name, path, ""), None)
    deciding.follow(root, folder, (root,))
    edition, reason = agreed_edition(deciding.files.values())
    root.uses.clear()
    reader = _Reader(root, edition)
    reader.follow(root, folder, (root,))
    if root.stated("blend"):
        root.items[:0] = uses_of_missing_amines(root, edition)
        reader.follow(root, folder, (root,))
    water = library.solvent_file(edition)
    solvent = reader.files.get(water) or reader.read(water)
    required = _joined(root, set(), set())
    reagents = (item for file in required for item in file.stated("reagent"))
    ions = [term.name for item in reagents for term in reagent_terms(item)]
    wanted = {*mentioned, *ions, *map(identity, ions)} - _declared(required)
    joined = _joined(root, wanted, set())
    items = list(_expanded(root, _with_used_blends(reader, joined, wanted, edition)))
    _add_shipped_blends(reader, items, wanted, edition)
    present = {item.file for item in items}
    items += [] if solvent in present else solvent.items
    optional = (item.file.uses[item] for item in items if item.keyword == "use" and item.optional)
    idle = dict.fromkeys(file for file in optional if file not in present and not file.stated("blend"))
    return Sources(
        name,
        root,
        solvent,
        tuple(items),
        dormant=tuple(item for file in idle for item in file.stated(*COMPONENTS)),
        paths=tuple(path for path in reader.files if path is not None),
        extended=joined != required,
        edition=edition,
        edition_reason=reason,
        blends={file: file in present for file in reader.files.values() if file.stated("blend")},
    )
