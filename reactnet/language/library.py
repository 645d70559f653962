"""The files that ship with reactnet, and how a name finds one."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from reactnet.base.errors import InputError, suggestion
from reactnet.base.files import read_text
from reactnet.language import limits
from reactnet.language.statements import split_statements, visible

SYSTEMS = (Path(__file__).parent.parent / "systems").resolve()
SOLVENT = SYSTEMS / "common" / "solvent.rxn"
SUFFIX = ".rxn"

_USE_FOLDERS = ("common/", "amines/", "forms/", "")
_FRAGMENT_FOLDERS = ("common/", "forms/")


def shipped_files(suffix: str) -> dict[str, Path]:
    """The shipped files with a suffix such as ".csv", by their names such as `kontos2023/data`."""
    paths = sorted(SYSTEMS.glob(f"*/*{suffix}"))
    return {f"{path.parent.name}/{path.name.removesuffix(suffix)}": path for path in paths}


def shipped_systems() -> dict[str, Path]:
    """The shipped files that are whole systems, by name. A file whose name starts with `_` is a fragment."""
    return {
        name: path
        for name, path in shipped_files(SUFFIX).items()
        if not name.startswith(_FRAGMENT_FOLDERS) and not path.name.startswith("_")
    }


def find_shipped(name: str, suffix: str, folders: Iterable[str] = ("",)) -> Path | None:
    """A shipped file by its name in one of the folders, in any letter case, with or without the suffix."""
    files = {shipped.casefold(): path for shipped, path in shipped_files(suffix).items()}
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


def find_amine(name: str) -> Path | None:
    """The library file of an amine, by its abbreviation, name, CAS number or a synonym."""
    return find_shipped(name, SUFFIX, ["amines/"]) or _amine_aliases(SYSTEMS / "amines").get(name.casefold())


def find_used(name: str) -> Path | None:
    """The file that `use NAME` means."""
    return find_shipped(name, SUFFIX, _USE_FOLDERS) or find_amine(name)


def name_suggestion(name: str, shipped: Iterable[str]) -> str:
    """A sentence on the closest of these shipped names, or of the amines' other names."""
    short = [item.split("/")[1] if item.startswith(_USE_FOLDERS[:-1]) else item for item in shipped]
    inside = [item for item in short if name.casefold() in item.casefold().split("/")]
    if inside:
        return f" Did you mean '{inside[0]}'?"
    return suggestion(name, [*_amine_aliases(SYSTEMS / "amines"), *short])


def display_name(path: Path) -> str:
    """How a message names a used file."""
    return path.relative_to(SYSTEMS).as_posix() if path.is_relative_to(SYSTEMS) else str(path)
