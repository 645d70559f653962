"""The library's numbers, held in any clone: against measurements that may be shipped, and as recorded.

library/README.md credits the measurements, and says what the recorded states are.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reactnet

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

FOLDER = Path(__file__).parent / "library"
RECORDED = pd.read_csv(FOLDER / "recorded_edition_1.csv", dtype={"wt%": str})


def first_edition(solvent):
    """An amine or a blend such as MDEA+PZ, as first released."""
    return reactnet.load(f"edition1/{solvent}")


def assert_error_within(limit, solvent, table, target, points):
    score = first_edition(solvent).evaluate(table, target)
    assert score.points == len(table) == points
    assert score.aard <= limit


# Each limit is the AARD in % that the manual states for the amine, rounded up: for MEA and DEA that with a
# laboratory held out, and for the others that in-sample. Only the tables of MDEA and DIPA were fitted.
@pytest.mark.parametrize(
    ("solvent", "source", "points", "limit"),
    [
        ("MEA", FOLDER / "mea_co2_vle.csv", 33, 31),
        ("DEA", FOLDER / "dea_co2_vle.csv", 73, 50),
        ("AMP", FOLDER / "amp_co2_vle.csv", 65, 20),
        ("MDEA", "vivier2012/mdea_co2_vle", 211, 8),
        ("DIPA+MDEA", "choi2021/data", 42, 21),
    ],
    ids=lambda value: Path(str(value)).stem,
)
def test_measured_pressures_are_met_within_the_stated_error(solvent, source, points, limit):
    assert_error_within(limit, solvent, reactnet.read_data(source), "pressure", points)


@pytest.mark.parametrize(
    ("solvent", "absent", "points", "limit"), [("MPA+MDEA", "AMP", 60, 2), ("AMP+MPA", "MDEA", 20, 4)]
)
def test_measured_loadings_with_mpa_are_predicted(solvent, absent, points, limit):
    table = reactnet.read_data("kontos2023/data", where=[f"{absent}=0wt%"]).drop(columns=f"{absent} [wt%]")
    assert_error_within(limit, solvent, table, "loading", points)


# No solubility of CO2 in PZ may be shipped, and the manual states no error for these two tables.
# They are predicted with an AARD of 10 and 19 %.
@pytest.mark.parametrize(
    ("name", "target", "points", "limit"),
    [("pz_co2_heat_of_absorption", "dH_differential", 45, 12), ("pz_co2_volatility", "y(PZ)", 18, 25)],
)
def test_measured_heats_and_volatility_of_piperazine_are_predicted(name, target, points, limit):
    table = reactnet.read_data(FOLDER / f"{name}.csv").drop(columns="P_total [kPa]", errors="ignore")
    assert_error_within(limit, "PZ", table, target, points)


@pytest.mark.parametrize("solvent", RECORDED["solvent"].unique())
def test_recorded_states_which_are_not_measurements_are_unchanged(solvent):
    rows, amines = RECORDED[RECORDED["solvent"] == solvent], solvent.split("+")
    states = rows.loc[:, "T [K]":"HSS [mol/kg]"].copy()
    states[[f"{amine} [wt%]" for amine in amines]] = rows["wt%"].str.split("+", expand=True).astype(float)
    result = first_edition(solvent).solve(states, properties=["dH_differential", "Cp", "density"])
    result["P_amines [kPa]"] = result.filter([f"P_{amine} [kPa]" for amine in amines]).sum(axis=1)
    for name, recorded in rows.loc[:, "pH":].items():
        np.testing.assert_allclose(result[name], recorded, rtol=1e-7, equal_nan=False, err_msg=name)


# Each limit is an AARD in % that the newest edition is to meet. Some of these tables were fitted.
@pytest.mark.parametrize(
    ("solvent", "source", "limit"),
    [
        ("MEA", FOLDER / "mea_co2_vle.csv", 32),
        ("DEA", FOLDER / "dea_co2_vle.csv", 15),
        ("AMP", FOLDER / "amp_co2_vle.csv", 6),
        ("MDEA", "vivier2012/mdea_co2_vle", 7),
        pytest.param(
            "DIPA+MDEA",
            "choi2021/data",
            20,
            marks=pytest.mark.xfail(raises=AssertionError, strict=True, reason="Its AARD is 20.2 %"),
        ),
    ],
    ids=lambda value: Path(str(value)).stem,
)
def test_the_newest_edition_follows_the_measured_pressures(solvent, source, limit):
    table = reactnet.read_data(source)
    score = reactnet.load(solvent).evaluate(table, "pressure")
    assert score.points == len(table) and score.aard <= limit


# CO2 pressures in kPa, calculated and not measured, for the other amines. Only a refit may move them.
NEWEST_RECORDED = {
    "PZ": [0.049061, 1.3062],
    "MPA": [0.081277, 3.3413],
    "DEEA": [0.39638, 5.7501],
    "HMDA": [8.6794e-05, 0.0056281],
    "NEM": [36.254, 200.52],
    "NMM": [105.54, 719.83],
    "NH3": [4.329, 134.39],
    "TEA": [34.503, 243.69],
}


@pytest.mark.parametrize("amine", NEWEST_RECORDED)
def test_the_newest_edition_keeps_its_recorded_pressures(amine):
    states = {"T [K]": [313.15, 353.15], f"{amine} [wt%]": 15, "loading": 0.4}
    pressures = reactnet.load(amine).solve(states)["P_CO2 [kPa]"]
    assert list(pressures) == pytest.approx(NEWEST_RECORDED[amine], rel=1e-4)
