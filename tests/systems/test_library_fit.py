"""Edition 2 against its measurements: the figures that it is to meet, and those that the manual states."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import reactnet
from benchmarks import accuracy
from benchmarks.held_out import Library
from reactnet.equilibrium.scoring.typical_errors import typical
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.laboratories.variances import estimate_errors, first_guess
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


def manual_table(page, name):
    text = (accuracy.ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return re.search(rf"<!-- errors: {name} -->\n((?:\|.*\n)*)", text)[1]


@pytest.fixture(scope="module")
def study(shared):
    return accuracy.study_of(shared / "data")


@pytest.fixture(scope="module")
def rows(study):
    return accuracy.predictions(study.system, study.datasets)


@pytest.fixture(scope="module")
def sources(rows):
    return accuracy.log_errors(accuracy.solubilities(rows), ["gas", "solvent", "source"])


def test_every_fitted_row_has_a_solution(rows):
    assert len(rows) == 6316 and rows["predicted"].notna().all()


def test_the_manual_has_the_errors_of_the_rows_that_are_not_fitted(study):
    checks = SimpleNamespace(system=study.system, datasets=study.datasets[:1], checks=study.checks)
    found = accuracy.table_text(accuracy.property_table(checks)).splitlines()[2:]
    assert found == [x for x in manual_table("library-sources", "properties").splitlines() if "| check" in x]
    assert any(line.startswith("| HMDA | P_total") and "| 53 |" in line for line in found)


@pytest.mark.parametrize(
    ("solvent", "source", "limit"),
    [
        ("MDEA", "Ermatchkov 2006", 8),
        ("MDEA", "Kuranov 1996", 8),
        ("MDEA", "Kamps 2001", 8),
        ("PZ", "Ermatchkov 2006", 12),
        ("PZ", "Kamps 2003", 12),
        ("MDEA+PZ", "Chen 2011", 13),
        ("AMP+PZ", "Aspen R-802", 13),
        ("AMP+PZ", "Aspen R-804", 13),
    ],
)
def test_precise_work_is_followed(sources, solvent, source, limit):
    assert sources.at[("CO2", solvent, source), "error"] <= limit


def test_h2s_is_no_worse_than_in_the_first_edition_over_its_five_sources(study, rows):
    def root_mean_squares(table):
        table = accuracy.solubilities(table).query("gas == 'H2S'")
        squares = np.log(table["predicted"] / table["measured"]) ** 2
        return np.sqrt(squares.groupby([table["solvent"], table["source"]]).mean())

    datasets = [dataset for dataset in study.datasets if dataset.name.startswith("h2s.")]
    first = root_mean_squares(accuracy.predictions(reactnet.load("edition1/MEA+DEA+MDEA"), datasets))
    change = root_mean_squares(rows) - first
    assert len(change) == 5 and change.mean() <= 0
    assert change["MDEA", "Kamps 2001"] < 0 and change["DEA", "Lawson 1976"] < 0
    # The other three are worse, by no more than the manual says.
    assert change.max() <= 0.05


def test_heats_and_the_volatility_of_amp_are_followed(rows):
    heats = rows[rows["data"].str.startswith("heat.")]
    assert set(heats["solvent"]) == {"MEA", "DEA", "MDEA", "PZ"}
    assert (accuracy.log_errors(heats, ["solvent", "source"])["error"] <= 10).all()
    assert (
        accuracy.log_errors(rows[rows["data"] == "wash.AMP"], ["source"]).at["Francois 2024", "error"] <= 30
    )


def test_the_heat_of_mea_is_flat_in_lean_solution():
    states = {"T [K]": 313.15, "MEA [wt%]": 30, "loading": np.linspace(0.05, 0.4, 8)}
    heats = -reactnet.load("MEA").solve(states, properties=["dH_differential"])["dH_differential [kJ/mol]"]
    # Kim et al. 2014 measured 84.0 to 85.8 kJ/mol.
    assert heats.to_numpy() == pytest.approx(85, rel=0.06) and np.ptp(heats) < 5


def test_the_blends_of_kontos_are_predicted_as_the_manual_says():
    table = accuracy.kontos_table()
    assert all(float(row[2]) <= 4 for row in table[1:])
    assert accuracy.table_text(table) == manual_table("library", "kontos")


def test_the_manual_has_the_in_sample_errors_of_the_shipped_files(sources):
    stated = [line[2:-2].split(" | ") for line in manual_table("library-sources", "sources").splitlines()[2:]]
    assert [tuple(row[:3]) for row in stated] == sources.index.tolist()
    errors = [float(row[5].split()[0]) for row in stated]
    assert errors == pytest.approx(sources["error"].tolist(), abs=0.51)


def test_the_readme_has_the_figure_of_the_manual():
    row = next(line for line in manual_table("library", "solvents").splitlines() if "five main" in line)
    sources, held_out = row.split(" | ")[1], row.split(" | ")[5].split()[0]
    assert f"is {held_out} %, over all {sources} sources" in (accuracy.ROOT / "README.md").read_text(
        encoding="utf-8"
    )


def test_the_accuracy_lines_have_the_figures_of_the_manual():
    stated = [line[2:-2].split(" | ") for line in manual_table("library", "solvents").splitlines()[2:]]
    single = [row for row in stated if not re.search(r"[+*]", row[0])]
    assert len(single) == 14
    for name, sources, points, _, in_sample, held_out, *_ in single:
        gas, _, amine = name.rpartition(" in ")
        line = chemistry_of(reactnet.load(amine)).species[amine].text["accuracy"]
        assert re.search(
            f"{gas or 'CO2'} pressure, {points} points of {sources} sources?: "
            f"log error {in_sample.split()[0]} % in-sample and {held_out.split()[0]} % held out",
            line,
        ), name


def test_the_typical_errors_of_an_interval_are_the_librarys():
    stated = {
        name: x for record in chemistry_of(reactnet.load("NH3")).fits for name, x in record.errors.items()
    }
    assert typical("interval") == pytest.approx(stated, rel=0.03)


@pytest.fixture(scope="module")
def library(study):
    return Library(study)


def test_the_shipped_values_are_the_minimum_of_the_study(library):
    steps = np.abs(library.solution.step) / np.sqrt(np.diag(library.solution.covariance))
    assert pd.Series(steps).quantile(0.98) < 0.25


def test_another_start_gives_the_same_errors_and_parameters(library):
    usual = first_guess(library.errors.laboratories, library.model.residuals)
    populations = {
        kind: replace(x, offset=3 * x.offset, scatter=x.scatter / 2) for kind, x in usual.populations.items()
    }
    start = first_guess(usual.laboratories, library.model.residuals, ErrorModel((), populations, {}))
    errors, solution = estimate_errors(library.model, start)
    assert errors.is_settled and library.errors.is_settled
    for kind, population in library.errors.populations.items():
        assert errors.populations[kind].offset == pytest.approx(population.offset, rel=0.05), kind
    assert (np.abs(solution.step - library.solution.step) < 0.1 * np.sqrt(np.diag(solution.covariance))).all()


@pytest.mark.parametrize(
    ("section", "name"), [(x, name) for x in ("offset", "scatter") for name in typical(x)]
)
def test_the_study_gives_the_typical_errors(library, section, name):
    found = {kind: getattr(x, section) for kind, x in library.errors.populations.items()}
    found = {kind: x[0] for kind, x in found.items()} | dict(
        zip(("pressure", "loading"), found["solubility"], strict=True)
    )
    assert typical(section)[name] == pytest.approx(found[name], rel=0.3)
