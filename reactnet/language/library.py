"""The files that ship with reactnet, and how a name finds one."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

from reactnet.base.errors import InputError, suggestion
from reactnet.base.files import read_text
from reactnet.language import limits
from reactnet.language.statements import split_statements, visible

SYSTEMS = (Path(__file__).parent.parent / "systems").resolve()
SUFFIX = ".rxn"
FIRST_EDITION, NEWEST_EDITION = 1, 2
EDITIONS = range(NEWEST_EDITION, FIRST_EDITION - 1, -1)

_EDITION_FOLDERS = ("amines", "blends", "common", "salts")
_USE_FOLDERS = ("common/", "amines/", "salts/", "forms/", "")
_FRAGMENT_FOLDERS = ("common/", "forms/")


def edition_folder(edition: int) -> Path:
    """The folder that holds an edition's amines, blends and common files."""
    return SYSTEMS if edition == NEWEST_EDITION else SYSTEMS / f"edition{edition}"


def edition_of(path: Path | None) -> int | None:
    """The edition of the library that a file is part of; None for any other file."""
    if path is None or path.parent.name not in _EDITION_FOLDERS:
        return None
    return next((edition for edition in EDITIONS if edition_folder(edition) == path.parent.parent), None)


def solvent_file(edition: int) -> Path:
    """The data of water, which every system gets."""
    return edition_folder(edition) / "common" / f"solvent{SUFFIX}"


def blend_files(amines: Collection[str], edition: int) -> list[Path]:
    """The shipped blends of some of these amines. They are picked by file name, so no other is read."""
    paths = sorted((edition_folder(edition) / "blends").glob(f"*{SUFFIX}"))
    return [path for path in paths if all(name in amines for name in path.stem.split("+"))]


def _named(folder: Path, suffix: str) -> dict[str, Path]:
    paths = sorted(folder.glob(f"*/*{suffix}"))
    return {f"{path.parent.name}/{path.name.removesuffix(suffix)}": path for path in paths}


def shipped_files(suffix: str, edition: int = NEWEST_EDITION) -> dict[str, Path]:
    """The shipped files with a suffix such as ".csv", by their names such as `kontos2023/data`.

    A study or a table that the edition lacks is that of an earlier one. System files are never mixed.
    """
    files = {name: path for name, path in _named(SYSTEMS, suffix).items() if not edition_of(path)}
    for earlier in range(edition if suffix == SUFFIX else FIRST_EDITION, edition + 1):
        files |= _named(edition_folder(earlier), suffix)
    return dict(sorted(files.items()))


@cache
def _index(systems: Path, suffix: str, edition: int) -> dict[str, Path]:
    """The shipped files by their names in lower case, with full names such as `edition1/amines/mea`."""
    files = shipped_files(suffix, edition)
    for folder in map(edition_folder, EDITIONS):
        if folder != systems:
            files |= {f"{folder.name}/{name}": path for name, path in _named(folder, suffix).items()}
    return {name.casefold(): path for name, path in files.items()}


def shipped_systems() -> dict[str, Path]:
    """The shipped files that are whole systems, by name. A file whose name starts with `_` is a fragment."""
    return {
        name: path
        for name, path in shipped_files(SUFFIX).items()
        if not name.startswith(_FRAGMENT_FOLDERS) and not path.name.startswith("_")
    }


def find_shipped(
    name: str, suffix: str, folders: Iterable[str] = ("",), edition: int = NEWEST_EDITION
) -> Path | None:
    """A shipped file by its name in one of the folders, in any letter case, with or without the suffix."""
    files = _index(SYSTEMS, suffix, edition)
    wanted = name.replace("\\", "/").casefold().removesuffix(suffix)
    return next((files[folder + wanted] for folder in folders if folder + wanted in files), None)


def shipped_path(name: str, suffix: str = SUFFIX) -> Path:
    """The path of a shipped file such as `kontos2023/data` with the suffix ".csv"."""
    if path := find_shipped(name, suffix):
        return path
    hint = suggestion(name, shipped_files(suffix))
    raise InputError(f"There is no file '{visible(name)}', and no shipped {suffix} file of that name.{hint}")


@cache
def _amine_aliases(folder: Path) -> dict[str, Path]:
    aliases: dict[str, Path] = {}
    for path in sorted(folder.glob(f"*{SUFFIX}")):
        for statement in split_statements(read_text(path, limit=limits.FILE_SIZE), path.name):
            if statement.head.keyword()[0] != "amine":
                continue
            for key, value in (line.keyword() for line in statement.properties):
                if key in ("name", "cas", "synonyms"):
                    for alias in value.string().split(";"):
                        aliases.setdefault(alias.strip().casefold(), path)
    return aliases


def find_amine(name: str, edition: int = NEWEST_EDITION) -> Path | None:
    """The library file of an amine, by its abbreviation, name, CAS number or a synonym; or that of a salt."""
    path = find_shipped(name, SUFFIX, ["amines/", "salts/"], edition)
    return path or _amine_aliases(edition_folder(edition) / "amines").get(name.casefold())


def find_used(name: str, edition: int = NEWEST_EDITION) -> Path | None:
    """The file that `use NAME` means."""
    return find_shipped(name, SUFFIX, _USE_FOLDERS, edition) or find_amine(name, edition)


def name_suggestion(name: str, shipped: Iterable[str]) -> str:
    """A sentence on the closest of these shipped names, or of the amines' other names."""
    short = [item.split("/")[1] if item.startswith(_USE_FOLDERS[:-1]) else item for item in shipped]
    inside = [item for item in short if name.casefold() in item.casefold().split("/")]
    if inside:
        # The name of a file is a closer match than that of its folder.
        closest = min(inside, key=lambda item: item.casefold().split("/")[-1] != name.casefold())
        return f" Did you mean '{closest}'?"
    return suggestion(name, [*_amine_aliases(SYSTEMS / "amines"), *short])


def display_name(path: Path) -> str:
    """How a message names a used file."""
    return path.relative_to(SYSTEMS).as_posix() if path.is_relative_to(SYSTEMS) else str(path)
