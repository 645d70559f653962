"""From the words of a command line to systems and tables, and to the files that they came from."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reactnet.base.errors import InputError, warn
from reactnet.cli import terminal
from reactnet.cli.options import DataOptions, Texts
from reactnet.cli.plain_text import reasons
from reactnet.model.columns import split_column

if TYPE_CHECKING:
    from reactnet import Study, System

IsOwn = Callable[[str], object]

STANDARD_INPUT = "-"
STUDY_SUFFIX = ".study"


def table_source(name: str) -> Any:
    """What `read_table` needs for a path, the name of shipped data, or `-`."""
    from reactnet.system import data_source

    if name != STANDARD_INPUT:
        return data_source(name)
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' reads a table from standard input, but nothing is piped into it.")
    return getattr(sys.stdin, "buffer", sys.stdin)


def read_measured(name: str, system: System | None, reading: DataOptions) -> Any:
    """A table of measurements."""
    from reactnet import read_data

    return read_data(table_source(name), system, **reading.keywords())


def without_suspects(table: Any) -> Any:
    """The table without the rows whose note says suspect, which a fit leaves out too."""
    from reactnet.data import select_rows

    if "note" not in table:
        return table
    kept, _ = select_rows(table, exclude=["note~suspect"])
    if count := len(table) - len(kept):
        kept.attrs["left_out"] = table.attrs["left_out"] | {"the note says suspect": count}
    return kept


def read_states(
    system: System, assignments: Texts, data: str | None, reading: DataOptions, is_own: IsOwn | None = None
) -> Any:
    """The grid of some assignments, or else a file's rows, to which the assignments add as `--set` does.

    `is_own` tells the names of the columns that the command reads itself, which are not warned of.
    """
    from reactnet import read_data
    from reactnet.data import composition_warnings, parse_assignments
    from reactnet.system import chemistry_of

    chemistry, words = chemistry_of(system), assignments or []
    if data is None:
        if words and "=" not in words[0] and ("." in words[0] or "/" in words[0]):
            raise InputError(f"To take the states from a file, write --data {words[0]}.")
        reading.require_unused("which --data names")
        return parse_assignments(words, chemistry)
    reading = replace(reading, constants=[*(reading.constants or ()), *words])
    table = read_data(table_source(data), system, strict=False, **reading.keywords())
    others = [header for header in table if not (is_own and is_own(split_column(header)[0]))]
    for message in composition_warnings(others, chemistry):
        warn(message)
    if left_out := "; ".join(reasons(table.attrs["left_out"])):
        terminal.note(f"left out {left_out}")
    return table


def crossed(table: Any, columns: Iterable[tuple[str, Any]]) -> Any:
    """Return each row of a table at every combination of further columns, each a header and values."""
    import pandas as pd

    from reactnet.data.assignments import MOST_STATES

    for header, values in columns:
        if len(table) * len(values) > MOST_STATES:
            raise InputError(f"These values combine to more than the limit of {MOST_STATES:,} states.")
        if header in table:
            raise InputError(f"{split_column(header)[0]} is given twice.")
        table = table.merge(pd.DataFrame({header: values}), "cross")
    return table


def is_study(name: str) -> bool:
    """Whether a name is that of a study file, the user's own or a shipped one."""
    from reactnet.language.library import find_shipped

    return name.lower().endswith(STUDY_SUFFIX) or (
        not os.path.lexists(name) and find_shipped(name, STUDY_SUFFIX) is not None
    )


def input_files(system: System, tables: Iterable[str | None] = ()) -> list[Path]:
    """The files of a system, those that it uses included, and of some tables by their names."""
    from reactnet.system import data_source, document_of

    named = ("/dev/stdin" if name == STANDARD_INPUT else data_source(name) for name in tables if name)
    return [*document_of(system).files, *map(Path, named)]


def names_study(name: str, has_data: bool, data_folder: str | None) -> bool:
    """Whether the arguments are a study, rather than a system with its data. Anything else is refused."""
    if has_data and name.lower().endswith(STUDY_SUFFIX):
        raise InputError("A study names its own data. To say where they are, use --data-folder DIR.")
    if has_data and data_folder is not None:
        raise InputError("--data-folder belongs to a study, and this is a system with its data.")
    if not has_data and not is_study(name):
        raise InputError(f"'{name}' is no study, so it needs a table of measurements after it.")
    return not has_data


def study_files(study: Study, name: str, data_folder: str | None) -> list[Path]:
    """What a study must not overwrite: its file, its system's, its tables, and any shipped system."""
    from reactnet.base.files import read_text
    from reactnet.language import limits, shipped_path, shipped_systems
    from reactnet.regression.studies.statements import parse_study

    path = Path(name) if Path(name).is_file() else shipped_path(name, STUDY_SUFFIX)
    blocks = parse_study(read_text(path, limit=limits.FILE_SIZE), name).data
    folders = [path.resolve().parent, *([] if data_folder is None else [Path(data_folder)])]
    tables = [folder / block.get("file") for block in blocks for folder in folders]
    return [path, *input_files(study.system), *tables, *shipped_systems().values()]
