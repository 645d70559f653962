"""The ways to get a System, and to read a table for one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from reactnet import data as tables
from reactnet import language
from reactnet.base.files import PathLike
from reactnet.system.core import System, chemistry_of, distinct_names
from reactnet.thermo.activity import own_models


def load(name: PathLike) -> System:
    """Load a system from a file, from those that ship with reactnet, or from the amine library.

    Args:
        name: The path of a system file, a shipped name such as "kontos2023/blends", or library amines joined
            by plus signs, such as "MDEA+PZ".

    Returns:
        A `System`.

    Raises:
        InputError: There is no such file or name.
        SystemFileError: The file has a mistake.
    """
    return System(language.load_file(name, own_models=own_models()))


def parse(text: str) -> System:
    """Make a system from the text of a system file.

    Args:
        text: The statements, as they would stand in the file.

    Returns:
        A `System`.

    Raises:
        SystemFileError: The text has a mistake.
    """
    return System(language.parse_text(text, own_models=own_models()))


def from_smiles(
    smiles: str,
    name: str = "amine1",
    *,
    pka: float | Sequence[float] | None = None,
    blend_with: Sequence[str] = (),
) -> System:
    """Estimate a system for an amine or an amino acid from its molecular structure. This needs RDKit.

    Args:
        smiles: The structure as a SMILES string, such as "CCNCCO".
        name: The amine's name in the system, and so in the columns of tables.
        pka: The measured pKa of the protonated amine at 298.15 K, or several in falling order. By default it
            is estimated too.
        blend_with: The names of library amines to add to the system.

    Returns:
        A `System` whose uncertain constants are marked `fit`. Their priors give `System.solve` its intervals.

    Raises:
        InputError: The structure cannot be read, or it needs a measured `pka`, or the name is taken.
    """
    from reactnet.structure.writing import structure_text

    return parse(structure_text(smiles, name, pka, distinct_names(blend_with)))


def read_data(source: Any, system: System | None = None, **options: Any) -> Any:
    """Read a table of states or measurements, and convert its columns to reactnet's names and units.

    Args:
        source: The path of a CSV, TSV, space-separated, JSON or spreadsheet file, an open stream, or the name
            of shipped data, such as "kontos2023/data". Units are read from the headers, and never guessed.
        system: A system whose components the headers are also matched to.
        **options: How to read the file. `sheet` is a sheet's name, its number from 1, a pattern or a list of
            them. `cells` is a range with the header, such as "B3:F20". `encoding` and `decimal` ("." or ",")
            are otherwise detected. `blanks` says whether an empty cell repeats the one "above" or is
            "missing". `columns` gives headers a meaning, as in `{"temp": "T [degC]"}`. `set` adds constant
            columns, as in `{"MEA": "30wt%"}`. `where` keeps the rows that meet all its conditions, as in
            `["T<350K"]`, and `exclude` leaves out those that meet any.

    Returns:
        A DataFrame with headers such as `T [K]`, `P_CO2 [kPa]` and `loading [mol/mol]`. `attrs["left_out"]`
        counts the rows that each condition removed.

    Raises:
        InputError: The file cannot be read, a unit is missing, or a value is impossible.
    """
    return tables.read_table(data_source(source), None if system is None else chemistry_of(system), **options)


def data_source(source: Any) -> Any:
    """The path of shipped data, if that is what `source` names and no file of the user's has the name."""
    if isinstance(source, str) and not os.path.lexists(source):
        return language.shipped_path(source, ".csv")
    return source
