"""Measure the amine library's errors: `python -m benchmarks.accuracy --data-folder DIR`.

It rewrites the figures of the README and the manual, and the `accuracy` line of each amine. It changes no
parameter. With every source held out in turn it takes about five minutes on two cores.
"""

import argparse
import multiprocessing
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.language.library import SYSTEMS
from reactnet.regression.datasets import read_block
from reactnet.regression.groups import source_labels
from reactnet.system import chemistry_of, joined_for

from .held_out import Library, is_solubility, rows_of
from .library_size import CORE_AMINES
from .synthetic import synthetic_points

ROOT = Path(__file__).resolve().parents[1]
MAIN = ("MEA", "DEA", "MDEA", "AMP", "PZ", "MDEA+PZ", "AMP+PZ")
BLENDS = ("MDEA+PZ", "AMP+PZ", "DIPA+MDEA")
_KONTOS = {"AMP+MDEA": ["Table 9"], "MPA+MDEA": ["Table 10", "Table 11"], "AMP+MPA": ["Table 8"]}
_FITS = ("_first", "", "_held")  # edition 1, in-sample, and held out
_SOURCE = ["gas", "solvent", "source"]

Table = list[Sequence[object]]


@cache
def study_of(folder: Path) -> reactnet.Study:
    """The library's study, with its tables read."""
    return reactnet.load_study("amines/library", data_folder=folder)


@cache
def _library(folder: Path) -> Library:
    return Library(study_of(folder))


def predictions(system: reactnet.System, datasets: Iterable[reactnet.Dataset]) -> Any:
    """Every usable row of some data sets, with a system's prediction."""
    parts = []
    for dataset in datasets:
        chemistry = chemistry_of(joined_for(system, dataset.data))
        block = read_block(chemistry, dataset)
        found = predict(block.measurements, parameter_column(chemistry))
        parts.append(rows_of(block).assign(predicted=found.values[block.rows]))
    return pd.concat(parts, ignore_index=True)


def solubilities(rows: Any) -> Any:
    """The pressures over amines that the figures are of: from 293 to 434 K, and below 5 MPa."""
    kept = rows["data"].str.match(r"co2\.|h2s\.") & rows["property"].str.startswith("P_")
    rows = rows[kept & rows["T"].between(292.9, 434.2) & (rows["measured"] < 5000)]
    return rows.assign(gas=rows["data"].str[:3].str.upper())


def log_errors(rows: Any, by: Sequence[str]) -> Any:
    """The points, log error and bias (per cent) of each group. An unsolved row is infinitely wrong."""
    logarithms = np.log(rows["predicted"] / rows["measured"]).fillna(np.inf)
    groups = logarithms.groupby([rows[name] for name in by], sort=False)
    figures = {"error": groups.agg(lambda cells: cells.abs().median()), "bias": groups.median()}
    return (100 * np.expm1(pd.DataFrame(figures))).assign(points=groups.size())


def _with_intervals(rows: Any) -> Any:
    inside = 100 * rows["measured"].between(rows["low"], rows["high"])
    groups = rows.assign(inside=inside, width=rows["high"] / rows["low"]).groupby(_SOURCE, sort=False)
    return log_errors(rows, _SOURCE).assign(inside=groups["inside"].mean(), width=groups["width"].median())


def _without(job: tuple[Path, str]) -> Any:
    folder, name = job
    if name in BLENDS:
        return _library(folder).without(lambda block: block.dataset.solvent == name)
    return _library(folder).without(lambda block: np.array(source_labels(block, "source")) == name)


def _pair(error: float, bias: float) -> str:
    return f"{error:.0f} ({round(bias):+d})"


def _summary(name: str, sources: Any) -> list[object]:
    median = sources.median()
    errors = (_pair(median[f"error{part}"], median[f"bias{part}"]) for part in _FITS)
    return [
        name,
        len(sources),
        sources["points"].sum(),
        *errors,
        f"{sources['inside_held'].mean():.0f}",
        f"{median['width_held']:.1f}",
    ]


def _solvent_table(sources: Any) -> Table:
    table: Table = [
        ["Solvent", "Sources", "Points", "Edition 1", "In-sample", "Held out", "Inside, %", "High/low"]
    ]
    for (gas, solvent), own in sources.groupby(level=["gas", "solvent"], sort=False):
        table.append(_summary(solvent if gas == "CO2" else f"{gas} in {solvent}", own))
    return [
        *table,
        _summary("**The five main amines and their two blends**", _main(sources)),
        _summary("**All**", sources),
    ]


def _main(sources: Any) -> Any:
    of_co2 = sources.loc["CO2"]
    return of_co2[of_co2.index.get_level_values("solvent").isin(MAIN)]


def _source_table(sources: Any) -> Table:
    table: Table = [["Gas", "Solvent", "Source", "Points", "Edition 1", "In-sample", "Held out", "Inside, %"]]
    for key, row in sources.iterrows():
        errors = (_pair(row[f"error{part}"], row[f"bias{part}"]) for part in _FITS)
        table.append([*key, int(row["points"]), *errors, f"{row['inside_held']:.0f}"])
    return table


def _blend_table(left_out: Any) -> Table:
    table: Table = [
        [
            "Blend left out",
            "Sources",
            "Points",
            "Predicted",
            "Inside, % of points",
            "Inside, mean over sources",
            "High/low",
        ]
    ]
    for blend, rows in solubilities(left_out).groupby("solvent", sort=False):
        own = _with_intervals(rows)
        shares = np.average(own["inside"], weights=own["points"]), own["inside"].mean()
        error = _pair(own["error"].median(), own["bias"].median())
        table.append(
            [blend, len(own), len(rows), error, *(f"{x:.0f}" for x in shares), f"{own['width'].median():.1f}"]
        )
    return table


def property_table(study: reactnet.Study) -> Table:
    """The errors of all but the solubilities in amines. A check is in no fit."""
    table: Table = [["Solvent", "Property", "Source", "Use", "Points", "Error"]]
    for use, datasets in (("fitted", study.datasets), ("check", study.checks)):
        rows = predictions(study.system, datasets)
        rows = rows[~rows["data"].isin([*solubilities(rows)["data"], "kontos"]) & (rows["measured"] != 0)]
        for (solvent, name), own in rows.groupby(["solvent", "property"], sort=False):
            many = own["source"].nunique()
            own = own if many <= 3 else own.assign(source=f"{many} sources")
            for source, row in log_errors(own, ["source"]).iterrows():
                table.append(
                    [
                        solvent,
                        name,
                        source,
                        use,
                        int(row["points"]),
                        f"{row['error']:.1f} ({round(row['bias'], 1) + 0.0:+.1f})",
                    ]
                )
    return table


def kontos_table() -> Table:
    """The loadings of the three blends of Kontos et al. 2023, which are in no fit."""
    data, table = reactnet.read_data("kontos2023/data"), [["Blend", "Points", "AARD, %", "Error"]]
    for name, series in _KONTOS.items():
        rows = data[data["series"].isin(series)]
        score = reactnet.load(name).evaluate(rows.loc[:, (rows != 0).any()])
        table.append(
            [name, str(score.points), f"{score.aard:.1f}", f"{score.log_error:.1f} ({score.log_bias:+.1f})"]
        )
    return list(table)


def _compared(name: str, score: reactnet.Score) -> list[object]:
    return [name, score.points, f"{score.aard:.1f}", f"{score.log_bias:+.0f}"]


def paper_tables(folder: Path) -> Iterator[tuple[str, Table]]:
    """The library beside the correlation of Zhao et al., and the models of Yu et al. beside measurements."""
    head, points = ["Points", "AARD in loading, %", "Bias, %"], synthetic_points("DEEA+HMDA")
    blend = reactnet.load("DEEA+HMDA")
    groups = [
        (f"{total:g} mol/L DEEA, {3 - total:g} HMDA", rows) for total, rows in points.groupby("DEEA [mol/L]")
    ]
    yield (
        "zhao",
        [["Blend", *head], *(_compared(x, blend.evaluate(rows)) for x, rows in [*groups, ("All", points)])],
    )
    measured = reactnet.read_data(folder / "external" / "collected" / "nmm_co2_vle.csv")
    names = [
        *(f"yu2024/{path.stem}" for path in sorted((SYSTEMS / "yu2024").glob("nmm_*.rxn"))),
        "edition1/NMM",
        "NMM",
    ]
    yield (
        "yu",
        [["System", *head], *(_compared(f"`{x}`", reactnet.load(x).evaluate(measured)) for x in names)],
    )


def _headline(sources: Any) -> str:
    main = _main(sources)
    each = main["error_held"].groupby(level="solvent", sort=False).median()
    return (
        "With each source held out in turn, the median source's log error in CO2 pressure is "
        f"{main['error_held'].median():.0f} %, over all {len(main)} sources of the five main amines "
        "and their two blends: "
        f"{', '.join(f'{name} {error:.0f}' for name, error in each.items())}. "
        f"The 90 % intervals hold {main['inside_held'].mean():.0f} % of a held-out source's points, "
        f"and span a factor of {main['width_held'].median():.1f}."
    )


def _statement(amine: str, sources: Any) -> str:
    """An amine's `accuracy` line."""
    sentences = []
    for (gas, solvent), own in sources.groupby(level=["gas", "solvent"], sort=False):
        if solvent == amine:
            median, count = own.median(), len(own)
            sentences.append(
                f"{gas} pressure, {own['points'].sum()} points of {count} source{'s' * (count > 1)}: "
                f"log error {median['error']:.0f} % in-sample and {median['error_held']:.0f} % held out"
                + " (medians over sources)"
                * (count > 1)
            )
    return ". ".join(sentences) or "Not compared with any solubility"


def table_text(table: Table) -> str:
    """A table as Markdown."""
    return "".join(
        f"| {' | '.join(map(str, row))} |\n" for row in (table[0], ["---"] * len(table[0]), *table[1:])
    )


def _replace(path: Path, pattern: str, text: str) -> None:
    changed, count = re.subn(pattern, lambda match: match[1] + text, path.read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"{path} must have exactly one place that matches {pattern}")
    path.write_text(changed, encoding="utf-8")


def write_table(page: str, name: str, table: Table) -> None:
    """Put a table under its mark in a page of the manual."""
    _replace(ROOT / "docs" / f"{page}.md", rf"(<!-- errors: {name} -->\n)(?:\|.*\n)*", table_text(table))


def main() -> None:
    """Write the errors into the README, the manual and the library."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-folder", type=Path, required=True)
    folder = parser.parse_args().data_folder
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    study = study_of(folder)
    write_table("library-sources", "properties", property_table(study))
    write_table("library", "kontos", kontos_table())
    for name, table in paper_tables(folder):
        write_table("validation", name, table)

    datasets = [block.dataset for block in _library(folder).problem.blocks if is_solubility(block)]
    fitted = solubilities(predictions(study.system, datasets))
    first = solubilities(predictions(reactnet.load("edition1/" + "+".join(study.system.amines)), datasets))
    names = list(dict.fromkeys(fitted["source"]))
    with multiprocessing.get_context("fork").Pool() as pool:
        found = pool.map(_without, [(folder, name) for name in (*BLENDS, *names)], chunksize=1)
    held = _with_intervals(solubilities(pd.concat(found[len(BLENDS) :], ignore_index=True)))
    sources = (
        log_errors(fitted, _SOURCE)
        .join(held.add_suffix("_held"))
        .join(log_errors(first, _SOURCE).add_suffix("_first"))
    )
    write_table("library", "solvents", _solvent_table(sources))
    write_table("library", "blends", _blend_table(pd.concat(found[: len(BLENDS)], ignore_index=True)))
    write_table("library-sources", "sources", _source_table(sources))
    _replace(ROOT / "README.md", r"(<!-- errors: headline -->\n  ).*", _headline(sources))
    for path in (SYSTEMS / "amines" / f"{name}.rxn" for name in CORE_AMINES):
        _replace(path, r"(\n  accuracy ).*", f'"{_statement(path.stem, sources)}"')


if __name__ == "__main__":
    main()
