"""Tables as researchers saved them, against plain pandas and the units that their papers state."""

import numpy as np
import pandas as pd
import pytest

from reactnet.base.errors import InputError, ReactnetWarning
from reactnet.data import read_table

T, P, TOTAL, LOADING = "T [K]", "P_CO2 [kPa]", "P_total [kPa]", "loading [mol/mol]"

# For each header: the option it needs (if any), the canonical column, the factor and the offset.
MEA = {
    "MEA_weight_fraction": (None, "MEA [wt%]", 100, 0),
    "temperature": ("T [degC]", T, 1, 273.15),
    "CO2_loading": (None, LOADING, 1, 0),
}
VLE = {**MEA, "CO2_pressure": (P, P, 1, 0)}
SPECIES = {name: f"x({name.replace('^', '')})" for name in ("CO2", "MEA + MEAH^+", "MEACOO^-", "HCO3^-")}
MESSY = {
    "Aronu_2011_VLE": VLE,
    "Jou_1995_loading_copy_2": {**VLE, "total_pressure": ("P_system [kPa]", "P_system [kPa]", 1, 0)},
    "XuSorted_2011_VLE": {**VLE, "total_pressure": (TOTAL, TOTAL, 1, 0)},
    "Bottinger_2007_ChEq": MEA | {name: (label, label, 1, 0) for name, label in SPECIES.items()},
    "kim_2007_dHabs": {**MEA, "dH_abs": ("-dH_differential [kJ/mol]", "dH_differential [kJ/mol]", -1, 0)},
    "dugas_table_4_5": {
        "PZ_molality": (None, "PZ [mol/kg]", 1, 0),
        "temperature": ("T [degC]", T, 1, 273.15),
        "CO2_loading": ("loading [mol/mol N]", LOADING, 2, 0),
        "CO2_equilibrium_partial_pressure": ("P_CO2 [Pa]", P, 1e-3, 0),
    },
    "kamps_table_3": {
        "molality_PZ": (None, "PZ [mol/kg]", 1, 0),
        "temperature": (T, T, 1, 0),
        "molality_CO2": (None, "CO2 [mol/kg]", 1, 0),
        "pressure_total": ("P_total [MPa]", TOTAL, 1000, 0),
    },
    "Kim2008_stage1": {
        "temperature_C": (None, T, 1, 273.15),
        "total_pressure_kPa": (None, TOTAL, 1, 0),
        "liquid_x_MDEA": (None, "MDEA [mol/mol]", 1, 0),
        "vapor_y_MDEA": (None, "y(MDEA)", 1, 0),
    },
}


def options(name):
    return {header: meaning[0] for header, meaning in MESSY[name].items() if meaning[0]}


@pytest.mark.filterwarnings("ignore:.*per mol of all amines")
@pytest.mark.parametrize("name", MESSY)
def test_a_messy_table_reads_with_just_the_options_that_it_needs(shared, chemistry, name):
    path = shared / "messy" / f"{name}.csv"
    frame, raw = read_table(path, chemistry, columns=options(name)), pd.read_csv(path)
    for header, (_, label, factor, offset) in MESSY[name].items():
        np.testing.assert_allclose(frame[label], raw[header] * factor + offset, rtol=1e-13)
    for header in options(name).keys() - {"CO2_loading"}:
        with pytest.raises(InputError, match="--column") as refusal:
            read_table(path, chemistry, columns={h: new for h, new in options(name).items() if h != header})
        assert f"'{header}'" in str(refusal.value)


def test_the_assumed_basis_is_stated_and_a_cyrillic_exponent_is_read(shared):
    columns = {header: new for header, new in options("dugas_table_4_5").items() if header != "CO2_loading"}
    with pytest.warns(ReactnetWarning, match="per mol of all amines"):
        frame = read_table(shared / "messy/dugas_table_4_5.csv", columns=columns)
    assert frame["liquid_phase_mass_transfer_coefficient"].iloc[-1] == 8.3e-7


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("folder", ["shippable", "external"])
def test_clean_tables_read_unchanged_without_options(shared, chemistry, folder):
    paths = sorted((shared / folder).glob("*.csv"))
    assert paths
    for path in paths:
        raw = pd.read_csv(path).rename(columns=lambda header: header.replace("kJ/mol CO2", "kJ/mol"))
        for system in (None, chemistry):
            frame = read_table(path, system)
            pd.testing.assert_frame_equal(frame.fillna(np.nan), raw, check_dtype=False, rtol=1e-14)
