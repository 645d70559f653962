"""Formation properties are those of the NBS tables (Wagman et al. 1982)."""

from dataclasses import replace

import casadi
import numpy as np
import pytest

from reactnet.base.errors import SystemFileError
from reactnet.model.constants import GAS_CONSTANT
from reactnet.thermo.conditions import Conditions
from reactnet.thermo.standard_state import component_enthalpy, ln_henry, ln_k_from_species

R = GAS_CONSTANT / 1000
WATER = {"gibbs_formation": -237.129, "enthalpy_formation": -285.830, "heat_capacity": 75.291}


def formation(gibbs, enthalpy, heat_capacity):
    return (
        f"  gibbs_formation [kJ/mol] = {gibbs}\n  enthalpy_formation [kJ/mol] = {enthalpy}\n"
        f"  heat_capacity [J/(mol K)] = {heat_capacity}\n"
    )


HENRY = "  ln H = 170.7126 - 8477.711/T - 21.95743*ln(T) + 0.005780748*T\n  unit Pa\n"
IONS = f"""
species OH-
{formation(-157.244, -229.994, "1418.2 - 3.4446*T - 51473/(T - 200)")}
species HCO3-
{formation(-586.77, -691.99, -29.26)}
species CO3-2
{formation(-527.81, -677.14, -397.1)}
gas CO2
{HENRY}{formation(-394.359, -393.509, 37.11)}
"""
WITH_HYDRON = """
reaction Kw: H2O = H+ + OH-
  K = from species
reaction K1: CO2 + H2O = H+ + HCO3-
  K = from species
reaction K2: HCO3- = H+ + CO3-2
  K = from species
"""
WITH_HYDRONIUM = WITH_HYDRON.replace(" = H+", " + H2O = H3O+").replace("H2O + H2O", "2 H2O")


def at(chemistry, build, T):
    """An expression of the conditions and its derivative in T."""
    symbol = casadi.SX.sym("T")
    value = build(Conditions(chemistry, symbol, {}))
    return [float(x) for x in casadi.Function("f", [symbol], [value, casadi.gradient(value, symbol)])(T)]


@pytest.mark.parametrize("reactions", [WITH_HYDRON, WITH_HYDRONIUM], ids=["H+", "H3O+"])
def test_the_constants_of_water_and_carbonic_acid(parse, reactions):
    conditions = Conditions(parse(IONS + reactions, **WATER), 298.15, {})
    pk = [-float(ln_k_from_species(conditions, r, {})) / np.log(10) for r in conditions.chemistry.reactions]
    assert pk == pytest.approx([13.995, 6.372, 10.329], abs=5e-4)


def test_van_t_hoff_recovers_the_integral_of_the_heat_capacity(parse):
    chemistry, T, T0 = parse(IONS + WITH_HYDRON, **WATER), 423.15, 298.15
    _, slope = at(chemistry, lambda c: ln_k_from_species(c, chemistry.reactions[0], {}), T)
    warming = (1418.2 - 75.291) * (T - T0) - 1.7223 * (T**2 - T0**2) - 51473 * np.log((T - 200) / (T0 - 200))
    assert R * T**2 * slope == pytest.approx(285.830 - 229.994 + warming / 1000, abs=1e-7)


def test_a_henry_constant_converts_to_the_molal_scale(parse):
    conditions = Conditions(parse(f"gas CO2\n{HENRY}"), 313.15, {})
    assert np.exp(float(ln_henry(conditions, "CO2"))) == pytest.approx(233.36e3 * 0.01801528, rel=1e-4)


def test_an_amine_gives_the_same_from_each_of_its_states(parse):
    """The amine is made up, with constant heats of vaporisation (60 kJ/mol) and solution (-10 kJ/mol)."""
    T0, saturation, solution = 298.15, f"100*exp(15 - {60 / R}/T)", lambda T: 2 - 10 / (R * T)
    liquid = -100 + R * T0 * 15 - 60
    aqueous = liquid + R * T0 * (
        solution(T0) + np.log(parse(IONS + WITH_HYDRON).species["H2O"].molar_mass / 1000)
    )
    results = []
    for state, gibbs, enthalpy in (("gas", -100, -200), ("liquid", liquid, -260), ("aqueous", aqueous, -270)):
        text = f"amine B\n  state {state}\n  vapour_pressure [kPa] = {saturation}\n"
        text += formation(gibbs, enthalpy, 150)
        text += f"species BH+\n{formation(-190, -320, 100)}reaction Ka: BH+ = B + H+\n  K = from species\n"
        chemistry = parse(text + IONS + WITH_HYDRON, **WATER)
        reaction = next(r for r in chemistry.reactions if r.name == "Ka")
        ln_k = at(
            chemistry, lambda c, r=reaction: ln_k_from_species(c, r, {"B": solution(c.temperature)}), 350
        )
        pure = at(chemistry, lambda c: component_enthalpy(c, "B", {"B": solution(c.temperature)}), 350)
        assert pure == pytest.approx([-260 + 0.15 * (350 - T0), 0.15])
        results.append(ln_k)
    assert results[0] == pytest.approx(results[1]) and results[0] == pytest.approx(results[2])


def test_a_stated_heat_of_vaporisation_is_used_and_formation_defaults_to_zero(parse):
    chemistry = parse("amine B\n  state gas\n  heat_capacity = 100\n  heat_of_vaporisation = 90 - 0.1*T\n")
    assert at(chemistry, lambda c: component_enthalpy(c, "B"), 398.15) == pytest.approx([10 - 50.185, 0.2])


def test_a_gas_is_ideal_whichever_state_its_data_are_in(parse):
    text = "gas CO2\n  ln H = 15 - 2400/T\n  unit kPa kg/mol\n"
    text += "  enthalpy_formation = -400\n  heat_capacity = 40\n"
    for state, shift in (("", 0), ("  state aqueous\n", 2400 * R)):
        enthalpy, _ = at(parse(text + state), lambda c: component_enthalpy(c, "CO2"), 348.15)
        assert enthalpy == pytest.approx(-398 + shift)


def test_the_proton_is_zero_and_hydronium_is_water(parse):
    assert at(parse(IONS + WITH_HYDRON), lambda c: component_enthalpy(c, "H+"), 350) == [0, 0]
    hydronium = at(parse(IONS + WITH_HYDRONIUM, **WATER), lambda c: component_enthalpy(c, "H3O+"), 298.15)
    assert hydronium == pytest.approx([-285.830, 0.075291])


def test_missing_or_impossible_data_are_named(parse):
    with pytest.raises(SystemFileError, match="'heat_capacity' of B"):
        at(parse("amine B\n"), lambda c: component_enthalpy(c, "B"), 300)
    chemistry = parse(IONS + WITH_HYDRON, **WATER)
    hydroxide = chemistry.species["OH-"]
    for change, message in (
        ({"data": {}}, "Kw takes its K.*of OH-"),
        ({"text": {"state": "gas"}}, "must be aqueous"),
    ):
        changed = replace(chemistry, species={**chemistry.species, "OH-": replace(hydroxide, **change)})
        with pytest.raises(SystemFileError, match=message):
            ln_k_from_species(Conditions(changed, 300.0, {}), chemistry.reactions[0], {})
