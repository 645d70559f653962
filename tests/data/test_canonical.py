from dataclasses import replace

import numpy as np
import pandas as pd
import pint
import pytest

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.data import canonical_columns, composition_warnings
from reactnet.model.chemistry import Species

LOADING = "loading [mol/mol]"


def normalise(table, chemistry):
    return pd.DataFrame(*canonical_columns(table, chemistry))


@pytest.mark.parametrize(
    ("header", "label", "value"),
    [
        ("T (°C)", "T [K]", 275.15),
        ("T/K", "T [K]", 2),
        ("temperature_C", "T [K]", 275.15),
        ("TEMP. IN DEG C", "T [K]", 275.15),
        ("pCO2 [bar]", "P_CO2 [kPa]", 200),
        ("P_CO2/kPa", "P_CO2 [kPa]", 2),
        ("p_CO₂ (mmHg)", "P_CO2 [kPa]", 0.266645),
        ("CO2 partial pressure, 10⁵ Pa", "P_CO2 [kPa]", 200),
        ("ph2s (MPa)", "P_H2S [kPa]", 2000),
        ("total_pressure_kPa", "P_total [kPa]", 2),
        ("PCO2,exp (kPa)", "P_CO2 [kPa]", 2),
        ("10^-3 pCO2/Pa", "P_CO2 [kPa]", 2),
        ("100 w(MDEA)", "MDEA [wt%]", 2),
        ("α_exp", LOADING, 2),
        ("CO32- [mol/kg]", "m(CO3-2) [mol/kg]", 2),
        ("PH", "pH", 2),
        ("alpha", LOADING, 2),
        ("α (mol CO₂/mol amine)", LOADING, 2),
        ("CO2 loading", LOADING, 2),
        ("CO2 (mol/mol amine)", LOADING, 2),
        ("loading_CO2 [mol/mol]", LOADING, 2),
        ("loading [mol H2S/mol amine]", "loading_H2S [mol/mol]", 2),
        ("MEA wt%", "MEA [wt%]", 2),
        ("wt% mea", "MEA [wt%]", 2),
        ("MEA_weight_fraction", "MEA [wt%]", 200),
        ("w_MEA (%)", "MEA [wt%]", 2),
        ("m_MDEA", "MDEA [mol/kg]", 2),
        ("PZ (M)", "PZ [mol/L]", 2),
        ("PZ (m)", "PZ [mol/kg]", 2),
        ("Piperazine [mmol/L]", "PZ [mol/L]", 0.002),
        ("1,4-diazacyclohexane (mol%)", "PZ [mol/mol]", 0.02),
        ("h2s [mol/kg]", "H2S [mol/kg]", 2),
        ("Na⁺ [mol/kg]", "Na+ [mol/kg]", 2),
        ("MEAH^+ [mol/kg]", "m(MEAH+) [mol/kg]", 2),
        ("c(CO₃²⁻) [mM]", "c(CO3-2) [mol/L]", 0.002),
        ("x(mea + MEAH^+)", "x(MEA + MEAH+)", 2),
        ("vapor_y_MDEA", "y(MDEA)", 2),
        ("-ΔH_diff (kJ/mol CO2)", "dH_differential [kJ/mol]", -2),
        ("Cp [kJ/kg K]", "Cp [J/(g K)]", 2),
        ("ρ (g/cm³)", "density [kg/m3]", 2000),
        ("u(T) [degC]", "u(T) [K]", 2),
    ],
)
def test_usual_spellings_become_canonical_and_stay_so(chemistry, header, label, value):
    frame = normalise({header: 2}, chemistry)
    assert frame.to_dict("list") == {label: [pytest.approx(value, rel=1e-5)]}
    pd.testing.assert_frame_equal(normalise(frame, chemistry), frame)


@pytest.mark.parametrize(
    "header",
    [
        "CO2 removed [mol/mol]",
        "t (min)",
        "height (m)",
        "ionic_strength [mol/kg]",
        "P_CO2 model [kPa]",
        "ID",
        "pKa",
        7,
    ],
)
def test_other_columns_pass_through_untouched(chemistry, header):
    frame = pd.DataFrame({header: [1, 2]})
    pd.testing.assert_frame_equal(normalise(frame, chemistry), frame)


@pytest.mark.parametrize(
    "header", ["T", "P_CO2", "MEA", "MEA (%)", "c_MEA", "M_MEA", "P [kPa]", "loading [mol/kg]", "T [kPa]"]
)
def test_a_missing_or_unclear_unit_is_refused_with_the_option(chemistry, header):
    with pytest.raises(InputError, match="--column"):
        normalise({header: 2}, chemistry)


def test_units_may_come_with_the_values(chemistry):
    table = {"T": "40 C", "mea": ["30wt%", "5M"], "P_CO2": pint.Quantity(2, "bar"), "alpha": "0.5 ± 0.1"}
    expected = {"T [K]": 313.15, "MEA [wt%]": [30, np.nan], "MEA [mol/L]": [np.nan, 5], "P_CO2 [kPa]": 200.0}
    expected |= {LOADING: 0.5, "u(loading) [mol/mol]": 0.1}
    pd.testing.assert_frame_equal(normalise(table, chemistry), pd.DataFrame(expected))


@pytest.mark.parametrize("count", [2, 5000])
@pytest.mark.parametrize("header", ["T [K]", "T [degC]"])
def test_a_frame_keeps_its_index_and_is_never_changed(chemistry, count, header):
    frame = pd.DataFrame({header: -1.0, "P_CO2 [kPa]": np.nan}, index=np.arange(count)[::-1])
    before = frame.copy()
    result = normalise(frame, chemistry)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_index_equal(result.index, frame.index)


def test_a_dict_of_dicts_gives_its_values_and_not_its_keys(chemistry):
    frame = pd.DataFrame({"T [K]": [300.0, 310.0]})
    pd.testing.assert_frame_equal(normalise(frame.to_dict(), chemistry), frame)


def test_large_canonical_columns_are_not_copied(chemistry):
    values = np.full(5000, 300.0)
    columns, index = canonical_columns({"T [K]": values, "source": "x"}, chemistry)
    assert index is None
    assert np.shares_memory(columns["T [K]"], values)
    assert list(columns["source"]) == ["x"] * 5000


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"T [K]": [1, 2], "pH": [1, 2, 3]}, "unequal lengths"),
        ({"T [K]": [[1, 2]]}, "flat list"),
        ({"T [K]": [300, "warm"]}, "Row 1, column 'T \\[K\\]': 'warm' is not a number"),
        ({"T [K]": 300, "T [degC]": 40}, "both give"),
        ("data.csv", "not a str"),
    ],
)
def test_a_malformed_table_is_refused(chemistry, table, cause):
    with pytest.raises(InputError, match=cause):
        normalise(table, chemistry)


@pytest.mark.parametrize(
    ("amines", "basis", "expected"),
    [
        ({"PZ [mol/kg]": 2}, "N", 0.6),
        ({"PZ [mol/kg]": 2, "MDEA [mol/kg]": 7}, "alkalinity", 0.3 * 11 / 9),
        ({"PZ [wt%]": 8.614, "MDEA [wt%]": 11.916}, "N", 0.45),
        ({"PZ [mol/L]": 1, "MDEA [mol/L]": 3}, "MDEA", 0.225),
    ],
)
def test_a_loading_on_another_basis_is_converted(chemistry, amines, basis, expected):
    frame = normalise({**amines, f"loading [mol/mol {basis}]": 0.3}, chemistry)
    assert frame[LOADING][0] == pytest.approx(expected)


@pytest.mark.parametrize(("amine", "basis"), [("HMDA", "N"), ("MEA", "solution")])
def test_a_loading_whose_basis_cannot_be_converted_is_refused(chemistry, amine, basis):
    with pytest.raises(InputError, match="factor"):
        normalise({f"{amine} [wt%]": 30, f"loading [mol/mol {basis}]": 0.3}, chemistry)


def test_a_co2_loading_keeps_its_name_where_another_gas_is_first(chemistry):
    sour = replace(chemistry, species={"H2S": Species("H2S", "gas"), **chemistry.species}, dormant={})
    assert list(normalise({"loading": 1, "CO2 loading": 2}, sour)) == [LOADING, "loading_CO2 [mol/mol]"]


def test_uncertainties_take_the_unit_of_their_quantity(chemistry):
    frame = normalise({"P_CO2 [bar]": 2, "u(P_CO2)": 0.1, "T [degC]": 26.85, "u(T) [%]": 1}, chemistry)
    assert (frame["u(P_CO2) [kPa]"][0], frame["u(T) [K]"][0]) == (10, 3)


def test_a_free_amine_beside_its_ions_is_a_species(chemistry):
    assert list(normalise({"x_MEA": 0.1, "x_MEAH+": 0.1}, chemistry)) == ["x(MEA)", "x(MEAH+)"]


def test_positive_heats_are_not_taken_silently(chemistry):
    with pytest.warns(ReactnetWarning, match="exothermic"):
        normalise({"dH_integral [kJ/mol]": [50, 60]}, chemistry)


def test_foreign_and_absent_amines_are_reported(chemistry):
    columns = ["T [K]", "MEA [wt%]", "MDAE [wt%]", "PZ (m)", "H2S [mol/kg]", "CO2 fed [mol/mol]", "ID"]
    foreign, absent = composition_warnings(columns, chemistry)
    assert "no MDAE" in foreign and "Did you mean 'MDEA'" in foreign
    assert "no column for MDEA" in absent


def test_series_are_matched_by_their_labels_and_keep_them(chemistry):
    temperature, pressure = pd.Series([300, 350], [7, 5]), pd.Series([1, 2], [5, 7])
    table = normalise({"T [K]": temperature, "P_CO2 [kPa]": pressure, "MEA [wt%]": 30}, chemistry)
    assert table.T.to_dict("list") == {7: [300, 2, 30], 5: [350, 1, 30]}
    table = normalise({"T [K]": temperature, "P_CO2 [kPa]": pressure.set_axis([0, 1])}, chemistry)
    assert table.T.to_dict("list") == {0: [300, 1], 1: [350, 2]}


def test_a_name_may_hold_a_greek_letter(chemistry):
    greek = replace(chemistry, species={**chemistry.species, "α-Ala": Species("α-Ala", "amine")})
    assert list(normalise({"α-Ala (M)": 1}, greek)) == ["α-Ala [mol/L]"]


@pytest.mark.parametrize("header", ["P_C02 (kPa)", "ln(pCO2/kPa)"])
def test_an_ignored_pressure_is_named_unless_the_gas_has_one(chemistry, header):
    (message,) = composition_warnings([header, "P_total [kPa]"], chemistry, absent_amines=False)
    assert f"'{header}' looks like a pressure" in message
    assert composition_warnings([header, "P_CO2 [kPa]"], chemistry, absent_amines=False) == []


def test_an_amine_that_has_its_column_is_not_suggested_for_another(chemistry):
    (message,) = composition_warnings(
        ["DEA [wt%]", "MDEA [wt%]", "MEA [wt%]"], chemistry, absent_amines=False
    )
    assert "Did you mean" not in message


@pytest.mark.parametrize("header", ["pCO2 x 10^3 (bar)", "pCO2×10³/kPa", "loading*10^2", "x_MEA × 10^-2"])
def test_a_power_of_ten_after_a_name_is_refused_as_ambiguous(chemistry, header):
    with pytest.raises(InputError, match="the quantity or its unit"):
        normalise({header: 2}, chemistry)
