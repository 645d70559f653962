"""The files that ship with reactnet, and how a name finds one."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

from reactnet.base.errors import InputError, suggestion
from reactnet.language.statements import visible
from reactnet.model.smiles import find_structure, heavy_atoms, knows_other_spellings

SYSTEMS = (Path(__file__).parent.parent / "systems").resolve()
SUFFIX = ".rxn"
FIRST_EDITION, NEWEST_EDITION = 1, 2
EDITIONS = range(NEWEST_EDITION, FIRST_EDITION - 1, -1)
BLEND_SIGN = r"\+(?![^\[\]]*\])"  # a plus in square brackets is a charge in a SMILES

_EDITION_FOLDERS = ("amines", "blends", "common", "salts")
_USE_FOLDERS = ("common/", "amines/", "salts/", "forms/", "")
_FRAGMENT_FOLDERS = ("common/", "forms/")
_AMINE_BLOCK = re.compile(r"(?m)^amine .*(?:\n(?:[ #].*)?$)*")
_NAMING_LINE = re.compile(r'(?m)^ +(name|cas|smiles|synonyms) +(?:"(.*?)"|([^#\n]*[^#\s]))')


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


def forget_files() -> None:
    """Look for the shipped files afresh, after one has been added."""
    _index.cache_clear()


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


def library_amines() -> dict[str, Path]:
    """The file of each amine of the newest edition, by its abbreviation."""
    return {path.stem: path for path in sorted((SYSTEMS / "amines").glob(f"*{SUFFIX}"))}


def amine_names(path: Path) -> dict[str, str]:
    """The `name`, `cas`, `smiles` and `synonyms` of a library amine.

    They are picked from the text, since parsing a whole library would take longer than loading a blend.
    """
    block = _AMINE_BLOCK.search(path.read_text(encoding="utf-8"))
    return {key: quoted or bare for key, quoted, bare in _NAMING_LINE.findall(block[0] if block else "")}


@cache
def _amine_aliases(folder: Path) -> tuple[dict[str, Path], dict[str, Path]]:
    """The amines' files by their other names in lower case, and by their SMILES."""
    aliases: dict[str, Path] = {}
    structures: dict[str, Path] = {}
    for path in sorted(folder.glob(f"*{SUFFIX}"), key=str):
        names = amine_names(path)
        if smiles := names.pop("smiles", ""):
            structures.setdefault(smiles, path)
        for alias in ";".join(names.values()).split(";") if names else ():
            aliases.setdefault(alias.strip().casefold(), path)
    return aliases, structures


def find_amine(name: str, edition: int = NEWEST_EDITION) -> Path | None:
    """The library file of an amine, by its abbreviation, name, synonym, CAS number or SMILES; or a salt's."""
    if path := find_shipped(name, SUFFIX, ["amines/", "salts/"], edition):
        return path
    aliases, structures = _amine_aliases(edition_folder(edition) / "amines")
    if edition != NEWEST_EDITION and heavy_atoms(name):  # only the newest edition states structures
        newest = find_structure(name, _amine_aliases(SYSTEMS / "amines")[1])
        return newest and find_shipped(newest.stem, SUFFIX, ["amines/"], edition)
    return aliases.get(name.casefold()) or find_structure(name, structures)


def blend_members(name: str) -> list[str]:
    """The names in `MDEA+PZ`."""
    return [part.strip() for part in re.split(BLEND_SIGN, name)]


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
    if {"C", "N"} <= set(heavy_atoms(name)):
        # A similar SMILES is another molecule, so none is suggested.
        return " If this is a SMILES, 'reactnet new NAME --smiles' estimates that amine." + (
            " Without RDKit, a library amine is found only by the SMILES that 'reactnet list amines' shows: "
            "pip install 'reactnet[structure]'."
        ) * (not knows_other_spellings())
    return suggestion(name, [*_amine_aliases(SYSTEMS / "amines")[0], *short])


def display_name(path: Path) -> str:
    """How a message names a used file."""
    return path.relative_to(SYSTEMS).as_posix() if path.is_relative_to(SYSTEMS) else str(path)
