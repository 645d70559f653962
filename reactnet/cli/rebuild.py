"""`reactnet rebuild`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from reactnet.base.errors import InputError, require_choice
from reactnet.cli import options, terminal


def rebuild(
    part: Annotated[str, Argument(metavar="increments|amines", help="What to refit.")],
    names: Annotated[options.Texts, Argument(metavar="AMINE", help="Only these amines.")] = None,
    *,
    data_folder: options.DataFolder = None,
    force: Annotated[bool, Option("--force", help="Overwrite the package's own files.")] = False,
) -> None:
    """Refit the increments behind 'new --smiles', or the library's amines that are built on them.

    It is for maintaining the library, in a clone. It needs RDKit, and tables that cannot be distributed.

    \b
    reactnet rebuild increments --data-folder DIR --force
    reactnet rebuild amines DGA MAE --data-folder DIR --force
    """
    from reactnet.regression.structure.amines import rebuild_amines
    from reactnet.regression.structure.increments import rebuild_increments

    require_choice("part", part, ("increments", "amines"))
    if data_folder is None or not force:
        raise InputError("This overwrites the package's own files. Give --data-folder DIR, and add --force.")
    if part == "amines":
        for name, summary in rebuild_amines(Path(data_folder), names or ()):
            terminal.note(f"wrote {name}: {summary}")
    elif names:
        raise InputError("The increments are fitted to all amines, so name none.")
    else:
        terminal.note(f"wrote {rebuild_increments(Path(data_folder))}")
