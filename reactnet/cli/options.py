"""The arguments and options that several commands share.

A command takes a whole group of options as one keyword-only parameter whose type is a dataclass.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, is_dataclass
from typing import Annotated, Any

from typer import Argument, Option

from reactnet.base.errors import InputError

Texts = list[str] | None

SystemName = Annotated[
    str,
    Argument(
        metavar="SYSTEM",
        help="A .rxn file, a shipped system such as kontos2023/blends, or library amines such as MDEA+PZ.",
    ),
]
DATA_HELP = "A CSV, TSV, text or xlsx table, shipped data such as kontos2023/data, or - for standard input."
DataName = Annotated[str, Argument(metavar="DATA", help=DATA_HELP)]
DataFile = Annotated[str | None, Option("--data", metavar="FILE", help=DATA_HELP)]
Assignments = Annotated[
    Texts,
    Argument(
        metavar="NAME=VALUE",
        help="Values with units: T=40C, a list loading=0.1,0.2 or a range P_CO2=1..1000kPa:25.",
    ),
]
Given = Annotated[
    Texts, Option("--given", metavar="NAME", help="What specifies a gas: P_CO2, loading, CO2, P_total or pH.")
]
Adjust = Annotated[
    Texts,
    Option(
        "--adjust",
        metavar="NAME",
        help="An input to solve for: T or any amount. One more column, such as pH, is then given.",
    ),
]
Solids = Annotated[
    Texts, Option("--solids", metavar="NAME", help="A solid that may precipitate, or all for every one.")
]
Backend = Annotated[str, Option("--backend", metavar="compiled|ipopt", help="What solves the equations.")]
TARGET_HELP = "The measured column to predict: loading, P_CO2, P_total, pH, dH_integral, ..."
Target = Annotated[str, Option("--target", metavar="NAME", help=TARGET_HELP)]
MeasuredLoading = Annotated[
    bool,
    Option("--measured-loading", help="Put the measured loading into K. The score is then a correlation."),
]
Properties = Annotated[
    Texts,
    Option(
        "--property",
        "--properties",
        metavar="NAME",
        help="Add a result, such as dH_differential, density or gamma. Repeat it, or use commas.",
    ),
]
Interval = Annotated[
    float | None,
    Option(
        "--interval", metavar="LEVEL", help="Add low, high and evidence columns at this level, such as 0.9."
    ),
]
Level = Annotated[float, Option("--interval", metavar="LEVEL", help="The level of the capacity's interval.")]
Parameters = Annotated[
    Texts,
    Option(
        "--parameter",
        "--parameters",
        metavar="NAME",
        help="A parameter to fit, or a pattern such as 'a_*'. Repeat it, or use commas.",
    ),
]
Method = Annotated[
    str, Option("--method", metavar="NAME", help="least_squares, ipopt, de, annealing or two_step.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of every random choice.")]
LeaveOut = Annotated[
    str | None,
    Option(
        "--leave-out",
        metavar="COLUMN",
        help="Cross-validate by leaving out each group in turn: source, T, blend or another column.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead of local processes."),
]
DataFolder = Annotated[
    str | None, Option("--data-folder", metavar="DIR", help="Where else a study's data files are.")
]
Format = Annotated[str, Option("--format", metavar="table|csv|tsv|json", help="How results are printed.")]
TableFile = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write the table to a .csv, .tsv, .xlsx or .json file."),
]
Report = Annotated[
    str | None, Option("--report", metavar="FILE", help="Also write a self-contained HTML report.")
]
Force = Annotated[bool, Option("--force", help="Let an output overwrite an input.")]


@dataclass(frozen=True)
class DataOptions:
    """How to read a table. The fields are the options of `read_data`."""

    column: Annotated[
        Texts,
        Option("--column", metavar="OLD=NEW", help='Say what a column holds: "temperature=T [degC]".'),
    ] = None
    constants: Annotated[
        Texts, Option("--set", metavar="NAME=VALUE", help="Give every row a value: MEA=30wt%.")
    ] = None
    sheet: Annotated[
        Texts,
        Option(
            "--sheet", metavar="NAME", help='A sheet, by name or number. Repeat it, or use "*", for several.'
        ),
    ] = None
    where: Annotated[
        Texts, Option("--where", metavar="CONDITION", help='Keep the rows that meet this: "T<350K".')
    ] = None
    exclude: Annotated[
        Texts,
        Option("--exclude", metavar="CONDITION", help='Leave out the rows that meet this: "source~Jou".'),
    ] = None
    decimal: Annotated[
        str | None,
        Option("--decimal", metavar=".|,", help="The decimal mark, where the file leaves a doubt."),
    ] = None
    cells: Annotated[
        str | None, Option("--cells", metavar="RANGE", help="Read only these cells: B3:F20, B:F or 3:20.")
    ] = None
    blanks: Annotated[
        Texts,
        Option("--blanks", metavar="above|missing", help="What a blank cell means. For one column: T=above."),
    ] = None
    encoding: Annotated[
        str | None, Option("--encoding", metavar="NAME", help="The encoding of a text file, such as cp1250.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The options as `read_data` takes them."""
        return {
            "columns": pairs("--column", self.column, "temperature=T [degC]", last=True),
            "set": pairs("--set", self.constants, "MEA=30wt%"),
            "sheet": self.sheet,
            "where": self.where or (),
            "exclude": self.exclude or (),
            "decimal": self.decimal,
            "cells": self.cells,
            "blanks": self.blanks,
            "encoding": self.encoding,
        }

    def require_unused(self, reason: str) -> None:
        """Refuse these options where there is no table for them."""
        if self != DataOptions():
            raise InputError(
                "--column, --set, --sheet, --cells, --blanks, --encoding, --where, --exclude and --decimal "
                f"apply to a data file, {reason}."
            )


@dataclass(frozen=True)
class ResidualOptions:
    """What a fit minimises. The fields are options of `fit`."""

    given: Given = None
    adjust: Adjust = None
    objective: Annotated[
        str | None,
        Option(
            "--objective",
            metavar="NAME",
            help="relative, log, absolute, uncertainty, aard or smape. By default it suits the target.",
        ),
    ] = None
    scale: Annotated[
        float | None,
        Option("--scale", metavar="X", help="The data's typical error, such as 0.05, to weigh priors by."),
    ] = None
    loss: Annotated[
        str | None, Option("--loss", metavar="NAME", help="squares, or robustly soft_l1, huber or cauchy.")
    ] = None
    loss_scale: Annotated[
        float | None, Option("--loss-scale", metavar="X", help="The residual at which a robust loss bends.")
    ] = None
    weights: Annotated[
        str | None, Option("--weights", metavar="COLUMN", help="Weight each row by this column.")
    ] = None
    laboratories: Annotated[
        str | None,
        Option(
            "--laboratories",
            metavar="COLUMN",
            help="Give each laboratory in this column, such as source, an offset and a scatter of its own.",
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The options as `fit` takes them."""
        return asdict(self)


def pairs(option: str, texts: Iterable[str] | None, example: str, *, last: bool = False) -> dict[str, str]:
    """Texts of the form NAME=VALUE as a dict. With `last`, it is the name that may hold an equals sign."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in (text.rpartition if last else text.partition)("="))
        if not (name and equals):
            raise InputError(f"{option} needs an equals sign, as in \"{example}\", but it is '{text}'.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} gives '{name}' twice: as '{found[name]}' and as '{value}'.")
    return found


def listed(texts: Iterable[str] | None) -> list[str]:
    """The values of a repeated option, each split at the commas that stand outside parentheses."""
    items = []
    for text in texts or ():
        depth, start = 0, 0
        for place, character in enumerate(text):
            depth += (character == "(") - (character == ")")
            if character == "," and depth <= 0:
                items.append(text[start:place])
                start = place + 1
        items.append(text[start:])
    return [item.strip() for item in items if item.strip()]


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it, with a parameter for each field of its dataclass parameters."""
    groups: dict[str, tuple[Any, list[str]]] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        members = [parameter]
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            types = inspect.get_annotations(group, eval_str=True)
            members = [
                x.replace(annotation=types[x.name]) for x in inspect.signature(group).parameters.values()
            ]
            groups[name] = group, list(types)
        flat += [member.replace(kind=inspect.Parameter.KEYWORD_ONLY) for member in members]

    def expanded(**values: Any) -> None:
        built = {name: kind(*map(values.pop, fields)) for name, (kind, fields) in groups.items()}
        command(**values, **built)

    expanded.__doc__ = command.__doc__
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    vars(expanded)["__signature__"] = inspect.Signature(flat)
    return expanded
