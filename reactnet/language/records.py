"""The `fitted` block, in which a fit leaves the range of its data and the errors of its predictions."""

from __future__ import annotations

import hashlib
import math
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from reactnet.base.errors import suggestion
from reactnet.language import library
from reactnet.language.files import Item
from reactnet.language.literals import NAME, number, number_text
from reactnet.language.properties import PropertyLine, by_key, joined_text, only, properties
from reactnet.language.quantities import range_in, valid_ranges
from reactnet.language.scope import Scope
from reactnet.language.statements import Span, quoted
from reactnet.model.chemistry import WATER, FitRecord, FittedSolvent, Range, SharedCovariance
from reactnet.model.vocabulary import FIT_ERRORS

_KEYS = ("source", "valid", "varied", "measured", "error", "covariance", "covariance_table", "checksum")
_WIDTH = 100
_UNKNOWN = "unknown"  # an error without bound


def _covariance(
    rows: Sequence[PropertyLine], item: Item, scope: Scope, parameters: Collection[str]
) -> tuple[tuple[str, ...], tuple[tuple[float, ...], ...]]:
    names: list[str | None] = []
    matrix = []
    for row in (line.bare() for line in rows):
        match = re.fullmatch(rf"({NAME}) ?=(.*)", row.text)
        if match is None:
            raise row.error("A row is written as in 'covariance a = 0.04 -1.2', with a number for each row.")
        name = scope.parameters.find_current(item.file, match[1], row)
        if name and name in names:
            raise row.error(f"The covariance has two rows for '{match[1]}'.")
        names.append(name)
        matrix.append([number(cell) for cell in row.group(match, 2).split(", ?| ")])
        if len(matrix[-1]) != len(rows):
            raise row.error(f"The covariance has {len(rows)} rows, so each needs {len(rows)} numbers.")
        if matrix[-1][len(matrix) - 1] < 0:
            raise row.error(f"The variance of '{match[1]}' is negative.")
    kept = {name: index for index, name in enumerate(names) if name and name in parameters}
    return tuple(kept), tuple(tuple(matrix[i][j] for j in kept.values()) for i in kept.values())


def _solvent(text: Span, scope: Scope, dormant: Collection[str]) -> FittedSolvent | None:
    """Read a `measured` line. One that names a component which has not joined gives None."""
    match = re.fullmatch(r"([^:]+?) in ([^:]+):(.*)", text.text)
    if match is None:
        raise text.error(
            "This line is written as in 'measured CO2 in MDEA, PZ: 313 .. 373 K; loading 0 .. 1'."
        )
    gases, components = (
        [x for x in text.group(match, part).split(", ") if x.text != WATER] for part in (1, 2)
    )
    if any(name.text in dormant for name in (*gases, *components)):
        return None
    for names, roles, known in (
        (gases, "gas", scope.roster.named("gas")),
        (components, "amine or solute", scope.roster.named("amine", "solute", "reagent")),
    ):
        if wrong := [name for name in names if name.text not in known]:
            what = f"{roles} '{wrong[0].text[:100]}'"
            raise wrong[0].error(f"The system has no {what}.{suggestion(wrong[0].text, known)}")
    ranges = (range_in(part, scope.roster, dormant) for part in text.group(match, 3).split(";") if part.text)
    return FittedSolvent(
        tuple(x.text for x in components), tuple(x.text for x in gases), tuple(filter(None, ranges))
    )


def _implied_solvents(valid: Sequence[Range], scope: Scope) -> Iterator[FittedSolvent]:
    """Yield the solvent of each gas that the ranges imply, for a block that names no errors or solvents."""
    roster = scope.roster
    components = tuple(x.quantity for x in valid if x.quantity in roster.named("amine", "solute", "reagent"))
    of_solvent = [x for x in valid if x.quantity in ("T", *components)]
    for gas in roster.named("gas"):
        if of_gas := [x for x in valid if x.quantity in (f"P_{gas}", f"loading_{gas}")]:
            yield FittedSolvent(components, (gas,), (*of_solvent, *of_gas), is_recorded=len(components) <= 2)


def _checksum(values: Iterable[float]) -> str:
    """A digest of fitted values, by which a later change to any of them is noticed."""
    return hashlib.sha256(" ".join(map(number_text, sorted(values))).encode()).hexdigest()[:8]


def is_edited(item: Item, record: FitRecord, scope: Scope) -> bool:
    """Whether a value that a `fitted` block varied is no longer the one that its `checksum` was made of."""
    present = _checksum(scope.parameters.declarations[name].parameter.value for name in record.varied)
    return any(line.bare().text != present for line in by_key(properties(item, _KEYS)).get("checksum", ()))


def _errors(lines: Sequence[PropertyLine], scope: Scope) -> dict[str, float]:
    known = [*FIT_ERRORS, *(f"P_{name}" for name in (WATER, *scope.roster.named("amine")))]
    errors = {}
    for text in (line.bare() for line in lines):
        match = re.fullmatch(r"([^ =]+) ?=(.*)", text.text)
        if match is None:
            raise text.error("This line is written as in 'error pressure = 0.15'.")
        if match[1] not in known:
            raise text.error(f"There is no error '{match[1][:100]}'.{suggestion(match[1], known)}")
        if match[1] in errors:
            raise text.error(f"The error '{match[1]}' is stated twice.")
        value = text.group(match, 2)
        errors[match[1]] = math.inf if value.text == _UNKNOWN else number(value)
        if errors[match[1]] < 0:
            raise value.error("A standard deviation cannot be negative.")
    return errors


def _shared_covariance(
    lines: Sequence[PropertyLine], item: Item, varied: Sequence[str]
) -> SharedCovariance | None:
    """Read `covariance_table NAME [PREFIX]`. The prefix stands before this file's names in the table."""
    if not lines:
        return None
    text = only(lines).bare()
    match = re.fullmatch(r'("(?:\\.|[^"\\])*"|[^ "]+)(?: ([^ ]+))?', text.text)
    if match is None:
        raise text.error("""This line is written as in 'covariance_table "covariance.csv" MEA.'.""")
    name = text.group(match, 1).string()
    beside = item.file.path.parent / name if item.file.path else None
    path = beside if beside and beside.is_file() else library.find_shipped(name, ".csv")
    if path is None:
        raise text.error(f"There is no table '{name[:200]}' beside this file, or among the shipped ones.")
    rows = {full: (match[2] or "") + full.removeprefix(item.file.prefix) for full in varied}
    return SharedCovariance(path.resolve(), rows)


def read_record(item: Item, scope: Scope, parameters: Collection[str], dormant: Collection[str]) -> FitRecord:
    """A `fitted` block, without the coefficients that have since been replaced."""
    if item.subject.text:
        raise item.subject.error("'fitted' stands alone on its line, with its properties indented under it.")
    lines = by_key(properties(item, _KEYS))
    # A name that has since gone is no mistake: this line is history.
    words = [word for line in lines.get("varied", ()) for word in line.bare().split(", ?| ")]
    known = [word for word in words if scope.parameters.find(item.file, word.text)]
    current = (scope.parameters.find_current(item.file, word.text, word) for word in known)
    varied = tuple(name for name in current if name and name in parameters)
    valid, errors = (
        valid_ranges(lines.get("valid", ()), scope.roster, dormant),
        _errors(lines.get("error", ()), scope),
    )
    solvents = [x for line in lines.get("measured", ()) if (x := _solvent(line.bare(), scope, dormant))]
    if lines.keys().isdisjoint(("measured", "error", "covariance_table")):
        solvents = list(_implied_solvents(valid, scope))
    return FitRecord(
        joined_text(lines.get("source", ())) or None,
        valid,
        *_covariance(lines.get("covariance", ()), item, scope, parameters),
        varied,
        tuple(solvents),
        errors,
        _shared_covariance(lines.get("covariance_table", ()), item, varied),
    )


def _range_words(valid: Range) -> str:
    quantity = "" if valid.quantity == "T" else f"{valid.quantity} "
    return f"{quantity}{number_text(valid.low)} .. {number_text(valid.high)} {valid.unit}".rstrip()


def range_text(valid: Range, key: str = "valid") -> str:
    """The line that states a range."""
    return f"{key} {_range_words(valid)}"


def _solvent_line(solvent: FittedSolvent) -> str:
    ranges = "; ".join(map(_range_words, solvent.valid))
    return f"measured {', '.join(solvent.gases)} in {', '.join(solvent.components) or WATER}: {ranges}"


def _table_line(shared: SharedCovariance) -> str:
    prefix = next((label.removesuffix(name) for name, label in shared.rows.items()), "")
    is_shipped = shared.path.is_relative_to(library.SYSTEMS)
    name = (
        library.display_name(shared.path).removesuffix(".csv")
        if is_shipped
        else quoted(shared.path.as_posix())
    )
    return f"covariance_table {name} {prefix}".rstrip()


def record_lines(record: FitRecord, values: Mapping[str, float]) -> list[str]:
    """The properties of a `fitted` block, in a system with these values of its parameters."""
    lists_solvents = bool(record.solvents and (record.errors or record.shared_covariance))
    has_checksum = lists_solvents or record.shared_covariance
    rows = zip(record.parameters, record.covariance, strict=True) if record.covariance else ()
    return [
        *([f"source {quoted(record.source)}"] if record.source else []),
        *(
            f"varied {names}"
            for names in textwrap.wrap(" ".join(record.varied), _WIDTH, break_long_words=False)
        ),
        *(range_text(valid) for valid in record.valid),
        # Without other lines, the ranges imply the solvents.
        *(map(_solvent_line, record.solvents) if lists_solvents else ()),
        *([f"checksum {_checksum(values[name] for name in record.varied)}"] if has_checksum else []),
        *(
            f"error {name} = {_UNKNOWN if math.isinf(x) else number_text(x)}"
            for name, x in record.errors.items()
        ),
        *([_table_line(record.shared_covariance)] if record.shared_covariance else []),
        *(f"covariance {name} = {' '.join(map(number_text, row))}" for name, row in rows),
    ]
