import casadi
import numpy as np
import pytest

from reactnet.thermo.conditions import Conditions
from reactnet.thermo.density import (
    brelvi_oconnell_volume,
    density_method,
    molar_volume,
    solution_density,
    solvent_volume,
)

# Weiland et al. 1998.
TEXT = """
amine MEA
  molar_mass 61.08
  density [kg/m^3] = 1194.51 - 0.451417*T - 5.35162e-4*T^2
  weiland_interaction [cm^3/mol] = -1.8218
  weiland_gas_volume [cm^3/mol] = 0.04747
amine MDEA
  molar_mass 119.17
  density [kg/m^3] = 1205.28 - 0.424935*T - 4.86099e-4*T^2
  weiland_interaction [cm^3/mol] = -6.65
  weiland_gas_volume [cm^3/mol] = -2.8558
  weiland_d [cm^3/mol] = 12.983
  weiland_e [cm^3/mol] = 397.72
amine B
  molar_mass 100
solute Sugar
  molar_mass 342
gas CO2
  molar_mass 44.0095
  ln H = 8
  unit kPa kg/mol
  characteristic_volume [cm^3/mol] = 80
"""


@pytest.fixture(scope="module")
def conditions(parse):
    return Conditions(parse(TEXT), 298.15, {})


def kilogram(conditions, amine, fraction):
    return {
        amine: fraction / conditions.molar_mass(amine),
        "H2O": (1 - fraction) / conditions.molar_mass("H2O"),
    }


@pytest.mark.parametrize(
    ("amine", "fractions", "densities", "molarities"),
    [
        ("MEA", [0.2, 0.3, 0.4], [1005.7, 1009.6, 1013.2], [3.293, 4.959, 6.636]),
        ("MDEA", [0.3, 0.4, 0.5, 0.6], [1024.5, 1033.2, 1041.5, 1048.9], [2.579, 3.468, 4.370, 5.281]),
    ],
)
def test_unloaded_solvents(parse, amine, fractions, densities, molarities):
    conditions = Conditions(parse(TEXT, density=997.05), 298.15, {})  # water at 1 atm, as in the check values
    totals = kilogram(conditions, amine, np.array(fractions))
    assert solution_density(conditions, totals) == pytest.approx(densities, abs=0.1)
    assert totals[amine] / solvent_volume(conditions, totals | {"CO2": 1}) == pytest.approx(
        molarities, abs=1e-3
    )


@pytest.mark.parametrize(
    ("amine", "fraction", "loading", "density"), [("MEA", 0.3, 0.4, 1096.4), ("MDEA", 0.5, 0.5, 1124.2)]
)
def test_loaded_solvents_with_the_other_amines_at_zero(conditions, amine, fraction, loading, density):
    totals = dict.fromkeys(conditions.chemistry.amines, 0.0) | kilogram(conditions, amine, fraction)
    result = solution_density(conditions, totals | {"CO2": loading * totals[amine]})
    assert isinstance(result, float) and result == pytest.approx(density, abs=0.1)


def test_symbols_and_arrays_give_the_same(conditions):
    T, amount = casadi.SX.sym("T"), casadi.SX.sym("n")

    def density(temperature, amine):
        totals = {"H2O": 55.0, "MDEA": amine, "B": 1.0, "CO2": 0.5}
        return solution_density(Conditions(conditions.chemistry, temperature, {}), totals)

    function = casadi.Function("f", [T, amount], [density(T, amount), density(300.0, amount)])
    expected = density(np.array([350.0, 300.0]), np.array([2.0, 2.0]))
    assert [float(value) for value in function(350, 2)] == pytest.approx(expected)


def test_without_a_density_an_amine_takes_waters_and_a_solute_no_volume(conditions):
    assert molar_volume(conditions, "B") == pytest.approx(100 / 997.0, rel=1e-4)
    assert solvent_volume(conditions, {"H2O": 1, "Sugar": 1}) == molar_volume(conditions, "H2O")


def test_the_method_names_its_assumptions(conditions):
    chemistry = conditions.chemistry
    assert density_method(chemistry, ["MEA"]) == "Density: the correlation of Weiland et al. 1998 for MEA."
    assert density_method(chemistry, ["MEA", "B", "Sugar", "CO2"]) == (
        "Density: the correlation of Weiland et al. 1998 for MEA; ideal mixing of volumes for B; "
        "water's density assumed for B; Weiland's loaded terms for CO2 in MEA; "
        "the partial volume in water assumed for CO2 in B; no volume assumed for Sugar."
    )


def test_brelvi_oconnell_volumes_of_co2_in_water(conditions):
    warm = Conditions(conditions.chemistry, 273.15 + np.array([0, 25, 50, 100, 150]), {})
    volumes = 1000 * brelvi_oconnell_volume(warm, "CO2", "H2O")
    assert volumes == pytest.approx([32.55, 32.91, 34.11, 38.45, 45.75], abs=0.02)
    assert volumes[[0, 2, 3, 4]] == pytest.approx([32.4, 34.0, 38.3, 45.6], rel=0.005)  # Edwards et al. 1978
