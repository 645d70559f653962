"""Units and bases that are converted, and hints that keep a column's meaning."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import InputError
from reactnet.data import canonical_columns, parse_assignments
from reactnet.system import chemistry_of

LOADING = "loading [mol/mol]"
MEA, PZ, CO2, WATER = 61.08308, 86.1356, 44.0095, 18.01528  # g/mol


def normalise(table, chemistry):
    return pd.DataFrame(*canonical_columns(table, chemistry))


@pytest.fixture(scope="module")
def model(system):
    amines = "amine MEA\n  formula C2H7NO\namine PZ\n  formula C4H10N2\nsolute K+\nsolute Cl-\n"
    return system("carbon", amines, *(f"reaction {x}H+ = {x} + H+\n  pK = 9.6" for x in ("MEA", "PZ")))


# 300 g of MEA and 700 g of water, with 0.4 mol of CO2 for each mol of MEA.
N_MEA, N_WATER = 300 / MEA, 700 / WATER
N_CO2 = 0.4 * N_MEA
SOLVENTS = [
    {"MEA [wt%]": 30},
    {"MEA [mol/kg]": N_MEA / 0.7},
    {"MEA [mol/mol]": N_MEA / (N_MEA + N_WATER)},
    {"MEA [mol/kg solution]": N_MEA},
    {"MEA (g/kg water)": 300 / 0.7},
    {"MEA [g/kg solvent]": 300},
]
GASES = [
    {"loading [g CO2/g amine]": N_CO2 * CO2 / 300},
    {"loading [mol/kg MEA]": N_CO2 / 0.3},
    {"CO2 [mol/kg solvent]": N_CO2},
    {"loading (mol CO2 per kg of solvent)": N_CO2},
    {"CO2 [g/kg solvent]": N_CO2 * CO2},
    {"CO2 [mol kg-1 solution]": N_CO2 / (1 + N_CO2 * CO2 / 1000)},
    {"loading [g/100 g solution]": 100 * N_CO2 * CO2 / (1000 + N_CO2 * CO2)},
    {"loading [mol/kg H2O]": N_CO2 / 0.7},
    {"CO2 [g/kg water]": N_CO2 * CO2 / 0.7},
]


@pytest.mark.parametrize("solvent", SOLVENTS, ids=lambda x: next(iter(x)))
@pytest.mark.parametrize("gas", GASES, ids=lambda x: next(iter(x)))
def test_one_liquid_on_any_basis_is_the_same_state(model, heard, solvent, gas):
    result, messages = heard(model.solve, {"T [K]": 313.15} | solvent | gas, properties=["MEA [wt%]"])
    assert (result[LOADING][0], result["MEA [wt%]"][0]) == pytest.approx((0.4, 30), rel=1e-6)
    assert messages == []


def test_a_bare_mass_ratio_is_per_amine_and_says_so(model, heard):
    table, (message,) = heard(
        normalise, {"MEA [mol/L]": 5, "loading [g/g]": 0.4 * CO2 / MEA}, chemistry_of(model)
    )
    assert table[LOADING][0] == pytest.approx(0.4) and "per mass of amine" in message


@pytest.mark.parametrize("gas", ["x_CO2", "x(CO2)"])
def test_overall_mole_fractions(model, gas):
    for table in (
        {"T [K]": 313.15, "x_MEA": 0.105, gas: 0.042},
        parse_assignments(["T=40C", "x_MEA=0.105", f"{gas}=0.042"], chemistry_of(model)),
        reactnet.read_data(
            io.StringIO("T [K],a,b\n313.15,0.105,0.042"), model, columns={"a": "x_MEA", "b": gas}
        ),
        reactnet.read_data(io.StringIO(f"T [K],x_MEA,{gas}\n313.15,0.105,0.042"), model),
    ):
        row = model.solve(table, properties=["MEA [mol/kg]"]).iloc[0]
        assert (row[LOADING], row["MEA [mol/kg]"]) == pytest.approx((0.4, 6.833), abs=5e-4)


def test_the_mole_fraction_of_a_gas_in_water(model):
    table = normalise({"x_CO2": 0.001}, chemistry_of(model))
    assert table.to_dict("list") == {"CO2 [mol/kg]": [pytest.approx(1 / 0.999 / WATER)]}


@pytest.mark.parametrize("other", [{"x(HCO3-)": 0.01}, {LOADING: 0.4}])
def test_beside_a_speciation_or_a_loading_it_is_the_free_gas(model, other):
    assert "x(CO2)" in normalise({"x_MEA": 0.1, "x(CO2)": 1e-5} | other, chemistry_of(model))


@pytest.mark.parametrize(
    ("solvent", "carbon"),
    [
        ({"K+ [mol/kg]": 4, "PZ [mol/kg]": 2}, [4.4]),
        ({"K+ [mol/kg]": 4, "Cl- [mol/kg]": 4, "PZ [mol/kg]": 2}, [2.2]),
        ({"K+ [mol/kg]": 4}, [2.2]),
        ({"K+ [mol/kg]": [4, 4, 0], "PZ [mol/kg]": [0, 2, 2]}, [2.2, 4.4, 2.2]),
    ],
)
def test_alkalinity_counts_strong_bases(model, solvent, carbon):
    result = model.solve({"T [K]": 298.15, "loading [mol/mol alkalinity]": 0.55} | solvent)
    found = sum(result[f"m({name}) [mol/kg]"] for name in ("CO2", "HCO3-", "CO3-2"))
    assert list(found) == pytest.approx(carbon)


def test_masses_per_litre_and_ppm_of_a_solute(model):
    table = normalise({"MEA [g/L]": MEA, "Cl- (ppm)": 500, "K+ [mg/L]": 39.0983}, chemistry_of(model))
    assert table.iloc[0].to_dict() == pytest.approx({"MEA [mol/L]": 1, "Cl- [wt%]": 0.05, "K+ [mol/L]": 1e-3})


def test_a_basis_that_needs_a_density_is_refused(model):
    with pytest.raises(InputError, match="not in mol/L"):
        normalise({"MEA [mol/L]": 5, "CO2 [mol/kg solvent]": 2}, chemistry_of(model))


def offered(model, header, value):
    """The value that each option in the error gives, by its canonical header."""
    text = f"T [K],{header}\n300.5,{value}\n"
    with pytest.raises(InputError) as error:
        reactnet.read_data(io.StringIO(text), model)
    options = re.findall(f'--column "{re.escape(header)}=([^"]+)"', str(error.value))
    tables = [
        reactnet.read_data(io.StringIO(text), model, columns={header: x})
        for x in options
        if "FACTOR" not in x
    ]
    return [(table.columns[1], pytest.approx(table.iloc[0, 1])) for table in tables]


@pytest.mark.parametrize(
    ("header", "value", "expected"),
    [
        ("P [bar]", 2, [(f"{name} [kPa]", 200) for name in ("P_CO2", "P_total", "P_system")]),
        ("p [10^4 Pa]", 2, [(f"{name} [kPa]", 20) for name in ("P_CO2", "P_total", "P_system")]),
        ("-dH_abs (J/mol)", 8e4, [("dH_differential [kJ/mol]", -80), ("dH_integral [kJ/mol]", -80)]),
        ("pCO2 x 10^3 (bar)", 2, [("P_CO2 [kPa]", 0.2), ("P_CO2 [kPa]", 2e5)]),
        ("MEA (%)", 30, [("MEA [wt%]", 30), ("MEA [mol/mol]", 0.3)]),
        ("K+", 2, [("K+ [mol/kg]", 2), ("K+ [mol/L]", 2)]),
        ("c_MEA", 5, [("MEA [mol/L]", 5), ("MEA [mol/kg]", 5)]),
        ("pCO2 (psig)", 2, []),
        ("loading [mol/kg]", 2, []),
        ("loading [L/L]", 2, []),
        ("MEA (vol%)", 30, []),
        ("T [kPa]", 300, []),
        ("loading (%)", 40, []),
    ],
)
def test_an_offered_option_keeps_the_unit_sign_and_factor_of_the_header(model, header, value, expected):
    assert offered(model, header, value) == expected


def test_a_blank_amount_stays_blank(model):
    table = normalise({"MEA [wt%]": 30, "CO2 [mol/kg solvent]": [np.nan, 0]}, chemistry_of(model))
    assert np.array_equal(table[LOADING], [np.nan, 0], equal_nan=True)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("pCO2 [barg]", "gauge"),
        ("P_total [kPa(g)]", "gauge"),
        ("CO2 (vol% dry)", "dry"),
        ("y_CO2 (dry)", "dry"),
    ],
)
def test_no_factor_is_offered_for_a_unit_that_none_converts(simple, header, cause):
    with pytest.raises(InputError, match=f"is (on )?a {cause}") as error:
        simple.solve({"T [K]": 298.15, "B [mol/kg]": 2, header: 0.1})
    assert "FACTOR" not in str(error.value)
