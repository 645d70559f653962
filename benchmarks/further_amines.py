"""Measure the errors of the amines that are built from structures: `python -m benchmarks.further_amines`.

It rewrites the tables of docs/library-further.md and the `accuracy` line of each of those amines, and changes
no parameter. It needs `--data-folder DIR`, and takes about two minutes on one core.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.language.library import amine_names, library_amines
from reactnet.regression.structure.amines import studies
from reactnet.system import chemistry_of

from .accuracy import Table, write_table
from .structure import COLLECTED, data_folder, usable_rows

BLENDS = ("2MPZ+PZ", "1MPZ+PZ+DMPZ")


def predictions(system: reactnet.System, rows: Any) -> Any:
    """|ln(predicted/measured)| of each row's loading and pressure, and whether the first is inside."""
    loading, pressure = system.evaluate(rows, interval=0.9).table, system.evaluate(rows, "pressure").table
    misses = {
        name: np.log(x["predicted"] / x["measured"]).abs().fillna(np.inf)
        for name, x in (("loading", loading), ("pressure", pressure))
    }
    return pd.DataFrame(misses).assign(inside=loading["measured"].between(loading["low"], loading["high"]))


def held_out(study: reactnet.Study, rows: Any) -> tuple[str, Any]:
    """What is held out, and each row's prediction by a fit from the priors without it."""
    kind = "source" if rows["source"].nunique() > 1 else "isotherm"
    groups = rows["source"] if kind == "source" else (rows["T [K]"] / 5 - 0.1).round()
    stage = next(x for x in study._stages if x.name == "solubility").settings
    whole = next(x for x in study.datasets if str(x.name).startswith("co2"))
    parts = []
    for _, held in rows.groupby(groups):
        others = [replace(whole, data=rows.drop(index=held.index))]
        options = {"parameters": stage.parameters, "laboratories": stage.laboratories, "start": "prior"}
        parts.append(predictions(reactnet.fit(study.system, others, **options).system, held))
    return kind, pd.concat(parts, ignore_index=True)


def _errors(found: Any) -> list[str]:
    errors = (100 * np.expm1(found[name].median()) for name in ("loading", "pressure"))
    return [f"{x:.1f}" if x < 1 else f"{x:.0f}" for x in errors]


def _span(low: float, high: float, digits: str) -> str:
    return " to ".join(dict.fromkeys(f"{float(f'{x:{digits}}'):g}" for x in (low, high)))


def _ranges(system: reactnet.System, rows: Any) -> list[str]:
    (strength,) = (x for x in chemistry_of(system).fits[-1].valid if x.quantity in system.amines)
    kelvin, loading = rows["T [K]"], rows["loading [mol/mol]"]
    return [
        _span(kelvin.min(), kelvin.max(), ".0f"),
        f"{_span(strength.low, strength.high, '.2g')} {strength.unit}",
        _span(loading.min(), loading.max(), ".2f"),
    ]


def _state_accuracy(name: str, sources: Sequence[str], statement: str) -> None:
    path = library_amines()[name]
    text = re.sub(r"(?m)^  accuracy .*\n", "", path.read_text(encoding="utf-8"))
    line = f'  accuracy "{statement}. Data: {", ".join(sources)}"\n'
    path.write_text(text.replace("  smiles ", f"{line}  smiles ", 1), encoding="utf-8")


def _measured(folder: Path, name: str) -> tuple[list[object], tuple[str, Any]]:
    """State an amine's accuracy in its file, and return its row of errors and its held-out predictions."""
    study = reactnet.load_study(studies()[name], data_folder=folder)
    rows = usable_rows([x.data for x in study.datasets if str(x.name).startswith("co2")], name)
    (kind, held), sources = held_out(study, rows), sorted(set(rows["source"]))
    fitted, left = _errors(predictions(study.system, rows)), _errors(held)
    _state_accuracy(
        name,
        sources,
        f"{len(rows)} points of {len(sources)} source{'s' * (len(sources) > 1)}: log error in CO2 loading "
        f"{fitted[0]} % in-sample and {left[0]} % with each {kind} held out; "
        f"in pressure {fitted[1]} and {left[1]} %",
    )
    inside = f"{100 * held['inside'].mean():.0f}"
    errors = ["{} ({})".format(*fitted), "{}: {} ({})".format(kind, *left), inside]
    return [name, ", ".join(sources), len(rows), *_ranges(study.system, rows), *errors], (kind, held)


def _name_table() -> Table:
    table: Table = [["Amine", "Name", "CAS", "SMILES", "First pKa from", "Vapour pressure"]]
    for name in studies():
        names, chemistry = amine_names(library_amines()[name]), chemistry_of(reactnet.load(name))
        source = next(x.source or "" for x in chemistry.reactions if x.name == "protonation")
        pka = "".join(re.findall(r"the pKa (?:of|in) ([^,(]+)", source)).strip()
        volatile = "yes" * ("vapour_pressure" in chemistry.species[name].data)
        table.append([name, names["name"], names.get("cas", ""), f"`{names['smiles']}`", pka, volatile])
    return table


def blend_table(folder: Path) -> Table:
    """The errors of the pressures of blends that are in no fit."""
    table: Table = [["Blend", "Points", "Log error, %", "Bias, %", "Inside, %", "High/low"]]
    for blend in BLENDS:
        rows = pd.read_csv(folder / COLLECTED / f"{blend.lower().replace('+', '_')}_co2_vle.csv")
        score = reactnet.load(blend).evaluate(rows, "pressure", interval=0.9)
        found = score.table
        inside, width = found["measured"].between(found["low"], found["high"]), found["high"] / found["low"]
        figures = (f"{score.log_error:.0f}", f"{score.log_bias:+.0f}", f"{100 * inside.mean():.0f}")
        table.append([blend, score.points, *figures, f"{width.median():.1f}"])
    return table


def _summary(held: Sequence[tuple[str, Any]]) -> Table:
    table: Table = [["Held out", "Amines", "Loading, %", "Pressure, %", "Inside, %"]]
    for kind in ("isotherm", "source"):
        own = [found for label, found in held if label == kind]
        medians = pd.DataFrame([found[["loading", "pressure"]].median() for found in own])
        inside = 100 * np.mean([found["inside"].mean() for found in own])
        table.append([f"Each {kind}", len(own), *_errors(medians), f"{inside:.0f}"])
    return table


def main() -> None:
    """Write the errors into the manual and the library."""
    folder = data_folder(__doc__)
    errors, held = zip(*(_measured(folder, name) for name in studies()), strict=True)
    write_table("library-further", "names", _name_table())
    header = ["Amine", "Sources", "Points", "T, K", "Strength", "Loading"]
    header += ["In-sample", "Held out", "Inside, %"]
    write_table("library-further", "amines", [header, *errors])
    write_table("library-further", "summary", _summary(held))
    write_table("library-further", "blends", blend_table(folder))


if __name__ == "__main__":
    main()
