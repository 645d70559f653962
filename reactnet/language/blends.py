"""Files that hold the terms of a blend, and act only while all its amines are present."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from reactnet.language import library
from reactnet.language.files import File, Item
from reactnet.language.names import species_name
from reactnet.language.statements import Span


def declared_amines(files: Iterable[File]) -> dict[str, File]:
    """The file that declares each amine."""
    items = (item for file in files for item in file.stated("amine") if not item.override)
    return {species_name(item.subject): item.file for item in items}


def blend_amines(file: File, present: Collection[str], edition: int) -> dict[str, Span]:
    """The amines of a file's `blend` statement, each with its place. A library amine may go by any name."""
    subject = file.stated("blend")[0].subject
    parts, amines = subject.split(library.BLEND_SIGN), {}
    for part in (part for part in parts if part.text):
        path = None if part.text in present else library.find_amine(part.text, edition)
        amines[path.stem if path else species_name(part)] = part
    if len(amines) < max(len(parts), 2):
        raise subject.error("A blend is two or more different amines, as in 'blend A + B'.")
    return amines


def uses_of_missing_amines(root: File, edition: int) -> list[Item]:
    """A `use` for each library amine that a blend's file lacks, so that it is a system by itself."""
    present, uses = declared_amines(root.reach), []
    for name, place in blend_amines(root, present, edition).items():
        if name in present:
            continue
        if not library.find_amine(name, edition):
            raise place.error(
                f"'{name}' is no library amine, and no file here declares it. "
                f'Add the file of your amine, as in: use "{name}{library.SUFFIX}"'
            )
        uses.append(replace(root.stated("blend")[0], keyword="use", subject=place))
    return uses


def place_above(blend: File, amines: Collection[File]) -> None:
    """Let a blend's file name and override what the files of its amines can."""
    blend.reach |= {file for amine in amines for file in amine.reach if blend not in file.reach}
