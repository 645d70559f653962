"""Write a joint fit back into the several files that declare its parameters.

Each file gets its own values and its own part of the `fitted` block. The covariance spans the files, so it
goes into a table of its own, which they all name.
"""

from __future__ import annotations

import math
import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from reactnet import language
from reactnet.base.errors import InputError
from reactnet.base.files import write_atomic
from reactnet.equilibrium.scoring.propagation import read_covariance
from reactnet.language import library
from reactnet.model.chemistry import FitRecord, FittedSolvent, Range, SharedCovariance
from reactnet.regression.conditioning import triangle_of
from reactnet.system import System, chemistry_of, document_of, load

# A value is rounded to this share of the standard error that it would have if all others were known.
_ROUNDING = 0.1
_HEADER = (
    "# The covariance of jointly fitted parameters is this lower triangular matrix times its transpose.\n"
    "# The rows of any of the parameters give their own covariance in the same way.\n"
)


@dataclass(frozen=True)
class Owner:
    """A file that declares fitted parameters, their `names` in the whole system, and the amines it is of."""

    path: Path
    prefix: str
    names: tuple[str, ...]
    amines: frozenset[str]
    is_of_solute: bool = False


def owners_of(system: System, names: Collection[str]) -> list[Owner]:
    """Return the files that declare these parameters."""
    declarations = document_of(system).assembly().scope.parameters.declarations
    found = []
    for file in dict.fromkeys(declarations[name].item.file for name in names):
        own = tuple(name for name in names if declarations[name].item.file is file)
        if file.path is None:
            raise InputError(f"No file declares {', '.join(own)}, so there is none to write them back into.")
        subjects = " ".join(item.subject.text for item in file.stated("amine", "blend", "reagent")).replace(
            "+", " "
        )
        found.append(
            Owner(
                file.path,
                file.prefix,
                own,
                frozenset(chemistry_of(system).blendable) & set(subjects.split()),
                bool(file.stated("solute")),
            )
        )
    return found


def _rounded(value: float, step: float) -> float:
    return round(value, -math.floor(math.log10(step))) + 0.0 if step > 0 else value


def _table_text(names: tuple[str, ...], root: Any) -> str:
    lower = triangle_of(root.T).T
    lower[np.abs(lower) < 1e-5 * np.linalg.norm(lower, axis=1, keepdims=True)] = 0.0
    lines = [",".join(["parameter", *map(str, range(1, len(names) + 1))])]
    for name, row in zip(names, lower.tolist(), strict=True):
        lines.append(",".join([name, *(f"{cell:.4g}" if cell else "" for cell in row)]).rstrip(","))
    return _HEADER + "\n".join(lines) + "\n"


def _spanning(solvents: Collection[FittedSolvent]) -> tuple[Range, ...]:
    """Return the ranges that cover those of all these solvents."""
    spans: dict[str, Range] = {}
    for stated in (stated for solvent in solvents for stated in solvent.valid):
        known = spans.setdefault(stated.quantity, stated)
        spans[stated.quantity] = replace(
            known, low=min(known.low, stated.low), high=max(known.high, stated.high)
        )
    return tuple(spans.values())


def _part_of(
    record: FitRecord, owner: Owner, owners: Collection[Owner], amines: Collection[str]
) -> FitRecord:
    """Return a file's share of the record. A file that is of no amine takes the errors that all share."""
    solvents = tuple(x for x in record.solvents if {n for n in x.components if n in amines} == owner.amines)
    of_amines = {f"P_{amine}" for amine in amines}
    # The scatter of one salt's data must not widen the intervals of every solvent that holds its ion.
    takes_shared = all(other.amines for other in owners) if owner.amines else not owner.is_of_solute
    errors = {
        name: value
        for name, value in record.errors.items()
        if (owner.amines == {name.removeprefix("P_")} if name in of_amines else takes_shared)
    }
    # A blend's ranges would also bind its amines alone, so only its `measured` line states them.
    valid = _spanning(solvents) if len(owner.amines) == 1 else ()
    varied = tuple(name.removeprefix(owner.prefix) for name in owner.names)
    return FitRecord(record.source, valid, varied=varied, solvents=solvents, errors=errors)


def write_back(fitted: System, record: FitRecord, owners: Collection[Owner], table: Path) -> None:
    """Rewrite each owner's file with the values of `fitted` and its part of a record, and write the table."""
    chemistry, table = chemistry_of(fitted), table.resolve()
    values = dict(chemistry.values)
    covariance = read_covariance(replace(chemistry, fits=(record,)), None)
    if covariance is None:
        raise InputError("The fit has no covariance, so it is not written back. Save it to one file instead.")
    steps = _ROUNDING / np.linalg.norm(np.linalg.pinv(covariance.root), axis=0)
    for name, step in zip(covariance.names, steps.tolist(), strict=True):
        parameter = chemistry.parameters[name]
        values[name] = min(max(_rounded(values[name], step), parameter.lower), parameter.upper)
    write_atomic(table, _table_text(covariance.names, covariance.root))
    library.forget_files()
    for owner in owners:
        own = {name.removeprefix(owner.prefix): name for name in owner.names}
        is_shipped = table.is_relative_to(library.SYSTEMS)
        shared = SharedCovariance(
            table if is_shipped else Path(os.path.relpath(table, owner.path.parent)), own
        )
        part = replace(_part_of(record, owner, owners, chemistry.blendable), shared_covariance=shared)
        document = document_of(load(owner.path))
        document = document.mentioning(document.chemistry.dormant.keys() & chemistry.species.keys())
        System(language.with_values(document, {short: values[x] for short, x in own.items()}, part)).save(
            owner.path
        )
