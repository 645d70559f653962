"""Measure the amine library's errors: `python -m benchmarks.accuracy --data-folder DIR`.

It rewrites the tables of docs/library.md and the `accuracy` line of each amine, and changes no parameter.
"""

import argparse
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import reactnet

from .refit import LIBRARY, STUDIES, WELL_FOUNDED, synthetic_points

PAGE = Path(__file__).resolve().parents[1] / "docs" / "library.md"
_NONE = "–"
_DEVIATION = "deviation [%]"
_GASES = ("co2", "h2s")
# The blocks of a study whose rows are only a part of their source
_PARTS = {
    "h2s_jou_lean": ", loading below 0.1",
    "co2_condensing": ", near condensation",
    "h2s_condensing": ", near condensation",
    "condensing": ", near condensation",
    "co2_323K": ", 323 K",
}
_KONTOS = {"AMP+MDEA": ["Table 9"], "MPA+MDEA": ["Table 10", "Table 11"], "AMP+MPA": ["Table 8"]}


class Row(NamedTuple):
    """One line of a table. An error is written "AARD / median", in per cent."""

    solvent: str
    quantity: str
    source: str
    use: str
    points: str
    error: str
    without_source: str = _NONE
    without_concentration: str = _NONE


def _error(deviations: Any) -> str:
    if deviations.isna().any():
        return _NONE
    return f"{deviations.abs().mean():.1f} / {deviations.abs().median():.1f}"


def _scored(score: Any) -> Any:
    if score.unsolved:
        raise SystemExit(f"Some rows have no solution, so the errors would flatter: {score.unsolved}")
    return score.table[score.table["status"] == "ok"]


def _held_out(study: Any, by: str, blocks: Sequence[str], table: Any) -> Any:
    """Each row's deviation when the study is rerun without its group; NaN if there is only one group."""
    try:
        scores = study.cross_validate(by=by, data=blocks).scores
    except reactnet.InputError:
        return float("nan")
    return pd.concat({name: _scored(score)[_DEVIATION] for name, score in scores.items()}).reindex(
        table.index
    )


def _study_rows(name: str, folder: Path, cross_validated: bool) -> Iterator[Row]:
    study = reactnet.load_study(f"amines/{name}", data_folder=folder)
    scores, fitted = study.scores(), [dataset.name for dataset in study.datasets]
    table = pd.concat({block: _scored(score) for block, score in scores.items()})
    blocks = table.index.get_level_values(0)
    table["source"] = table["source"] + [_PARTS.get(block, "") for block in blocks]
    table["use"] = ["fitted" if block in fitted else "check" for block in blocks]
    table["quantity"] = [
        f"{block[:3].upper()} {scores[block].target}" if block.startswith(_GASES) else scores[block].target
        for block in blocks
    ]
    solubilities = [block for block in fitted if block.startswith(_GASES)]
    groupings = {"without_source": "source", "without_concentration": "blend"}
    for column, by in groupings.items():
        table[column] = _held_out(study, by, solubilities, table) if cross_validated else float("nan")

    def row(quantity: str, source: str, rows: Any) -> Row:
        errors = (_error(rows[column]) for column in (_DEVIATION, *groupings))
        return Row(
            "+".join(study.system.amines),
            quantity,
            source,
            " and ".join(rows["use"].unique()),
            str(len(rows)),
            *errors,
        )

    for quantity, rows in table.groupby("quantity", sort=False):
        yield from (row(quantity, source, own) for source, own in rows.groupby("source", sort=False))
        if (used := rows[rows["use"] == "fitted"])["source"].nunique() > 1:
            yield row(quantity, "**All fitted**", used)
        if len(used) < len(rows):
            yield row(quantity, "**All**", rows)


def _predicted_rows() -> Iterator[Row]:
    def row(name: str, source: str, data: Any) -> Row:
        deviations = _scored(reactnet.load(name).evaluate(data))[_DEVIATION]
        return Row(name, "CO2 loading", source, "predicted", str(len(deviations)), _error(deviations))

    kontos = reactnet.read_data("kontos2023/data")
    for name, series in _KONTOS.items():
        rows = kontos[kontos["series"].isin(series)]
        yield row(name, "Kontos 2023", rows.loc[:, (rows != 0).any()])
    for name in ("NMM", "NEM"):
        points = synthetic_points(name)
        yield row(name, points["source"].iloc[0], points)


def measure(folder: Path, cross_validated: bool = True) -> list[Row]:
    """The errors of the library as it stands."""
    rows = [row for name in STUDIES for row in _study_rows(name, folder, cross_validated)]
    return rows + list(_predicted_rows())


def read_page() -> list[Row]:
    """The rows that the manual holds."""
    tables = re.findall(r"<!-- errors: \w+ -->\n.*\n.*\n((?:\|.*\n)*)", PAGE.read_text(encoding="utf-8"))
    return [Row(*line[2:-2].split(" | ")) for table in tables for line in table.splitlines()]


def _sentence(amine: str, rows: Sequence[Row]) -> str:
    """The errors in one quantity of one solvent. The row that sums up the others comes last."""
    row = [row for row in rows if "check" not in row.use][-1]
    blend = "" if row.solvent == amine else f" in {row.solvent}"
    points = f"{row.points} {'synthetic ' * ('synthetic' in row.source)}points"
    kind = "in-sample" if row.use == "fitted" else row.use
    form = "AARD {} %, median {} %".format
    text = f"{row.quantity}{blend}: {form(*row.error.split(' / '))} ({points}, {kind})"
    for held, error in (("source", row.without_source), ("concentration", row.without_concentration)):
        if error != _NONE:
            text += f"; {form(*error.split(' / '))} with each {held} held out"
            break
    if rows[-1] is not row:
        text += f"; {form(*rows[-1].error.split(' / '))} on all {rows[-1].points} points, fitted or not"
    return text


def statement(amine: str, rows: Sequence[Row]) -> str:
    """An amine's `accuracy` line: its errors in solubility, alone or, failing that, in blends."""
    well_founded = amine in WELL_FOUNDED
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        solvents = [row.solvent] if well_founded else row.solvent.split("+")
        if amine in solvents and row.quantity.lower().startswith(_GASES):
            groups.setdefault((row.solvent, row.quantity), []).append(row)
    sentences = [_sentence(amine, own) for own in groups.values()] or ["Not compared with any measurement"]
    return ". ".join(sentences if well_founded else ["Less well founded", *sentences])


def _table(rows: Sequence[Row]) -> str:
    head = ("Solvent", "Quantity", "Source", "Use", "Points", "Error", "Source held out", "Solvent held out")
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (head, ["---"] * len(head), *rows))


def _replace(path: Path, pattern: str, text: str) -> None:
    changed, count = re.subn(pattern, lambda match: match[1] + text, path.read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"{path} must have exactly one place that matches {pattern}")
    path.write_text(changed, encoding="utf-8")


def main() -> None:
    """Write the errors into the manual and the library."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-folder", type=Path, required=True)
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    rows = measure(parser.parse_args().data_folder)
    tables: dict[str, list[Row]] = {"solubility": [], "blends": [], "properties": []}
    for row in rows:
        kind = "solubility" if row.solvent in WELL_FOUNDED else "blends"
        tables[kind if row.quantity.lower().startswith(_GASES) else "properties"].append(row)
    for name, own in tables.items():
        _replace(PAGE, rf"(<!-- errors: {name} -->\n)(?:\|.*\n)*", _table(own))
        print(_table(own))
    for path in sorted(LIBRARY.glob("*.rxn")):
        _replace(path, r"(\n  accuracy ).*", f'"{statement(path.stem, rows)}"')


if __name__ == "__main__":
    main()
