"""Reagents, against closed forms and against the same solution given as its ions. Constants are synthetic."""

from contextlib import nullcontext

import numpy as np
import pytest

import reactnet
from reactnet import language
from reactnet.base.errors import InputError, SystemFileError
from reactnet.system import chemistry_of

pytestmark = pytest.mark.usefixtures("extrapolating")

WATER = "reaction H2O = H+ + OH-\n  pK = 14\n"
POTASH = "reagent K2CO3 = 2 K+ + CO3-2\n"
GLYCINATE = """
amine Gly-
  formula C2H4NO2
reagent KGly = K+ + Gly-
reaction GlyH = Gly- + H+
  ln K = -22.5 - 5300*(1/T - 1/298.15)
reaction GlyCOO-2 + H2O = Gly- + HCO3-
  ln K = -3.5 - 2500*(1/T - 1/298.15)
"""
ROOM = {"T [K]": 298.15}


@pytest.fixture(scope="module")
def salts():
    further = "reagent KHCO3 = K+ + HCO3-\nreagent KCl = K+ + Cl-\n"
    return reactnet.parse("use carbonate\n" + POTASH + GLYCINATE + further)


def test_a_strong_base_half_neutralises_an_acid():
    system = reactnet.parse(WATER + "reagent NaOH = Na+ + OH-\nsolute HA\nreaction HA = A- + H+\n  pK = 4.2")
    acid = ROOM | {"HA [mol/kg]": 0.1}
    assert system.solve(acid | {"NaOH [mol/kg]": 0.05})["pH"][0] == pytest.approx(4.201, abs=5e-4)
    needed = system.solve(acid | {"pH": 4.2}, adjust=["NaOH"])["NaOH [mol/kg]"][0]
    assert needed == pytest.approx(0.05 - 10**-4.2 + 10**-9.8, rel=1e-8)
    with pytest.warns(reactnet.ReactnetWarning, match="no volume assumed"):
        titrated = system.solve(
            ROOM
            | {"HA [mol/L]": 0.1, "V_sample [mL]": 20, "titrant(NaOH) [mol/L]": 0.1, "V_titrant [mL]": 10}
        )
    assert titrated["pH"][0] == pytest.approx(4.2, abs=3e-3)


def test_a_phosphate_buffer_needs_no_solute_statements():
    salts = "reagent Na2HPO4 = 2 Na+ + HPO4-2\nreagent KH2PO4 = K+ + H2PO4-\n"
    system = reactnet.parse(WATER + salts + "reaction H2PO4- = HPO4-2 + H+\n  pK = 7.2")
    result = system.solve(ROOM | {"Na2HPO4 [mol/kg]": 0.03, "KH2PO4 [mol/kg]": 0.02})
    assert result["pH"][0] == pytest.approx(7.376, abs=5e-4)


def test_a_loading_counts_the_gas_absorbed_and_not_the_salts_carbon(salts):
    result = salts.solve(ROOM | {"K2CO3 [mol/kg]": 1, "KCl [mol/kg]": 2, "CO2 [mol/kg]": [0, 0.4]})
    assert result["m(CO3-2) [mol/kg]"][0] == pytest.approx(0.985, abs=5e-4)
    assert result["loading [mol/mol]"].tolist() == [0, pytest.approx(0.4)]
    carbon = result[["m(CO2) [mol/kg]", "m(HCO3-) [mol/kg]", "m(CO3-2) [mol/kg]"]].sum(axis=1)
    np.testing.assert_allclose(carbon, [1, 1.4])
    np.testing.assert_allclose(result["m(K+) [mol/kg]"], 4)
    assert not result["m(Gly-) [mol/kg]"].any()


def test_a_bicarbonate_can_lose_gas_but_has_no_state_without_pressure(salts):
    result = salts.solve(ROOM | {"KHCO3 [mol/kg]": 1, "P_CO2 [kPa]": [0.04, 0]})
    assert -0.5 < result["loading [mol/mol]"][0] < -0.2
    assert "cannot be 0 over a reagent" in result["status"][1]


@pytest.mark.parametrize("header", ["loading [mol/mol alkalinity]", "loading [mol/mol]"])
def test_units_of_composition_and_of_loading(salts, header):
    molality, per = 0.25 / 0.138205, 2 if "alkalinity" in header else 1
    with pytest.warns(match="absorbed, without that in K2CO3") if per == 2 else nullcontext():
        result = salts.solve(ROOM | {"K2CO3 [wt%]": 20, header: 0.25}, properties=["CO2", "alkalinity"])
    assert result["CO2 [mol/kg]"][0] == pytest.approx(0.25 * per * molality, rel=1e-4)
    assert result["alkalinity [mol/kg]"][0] == pytest.approx(2 * molality, rel=1e-4)


def test_an_amino_acid_salt_is_its_ions(salts):
    state = {"T [K]": 313.15, "P_CO2 [kPa]": [1, 30]}
    asked = {"properties": ["dH_differential", "dH_integral"]}
    weighed = salts.solve(state | {"KGly [mol/kg]": 2}, **asked)
    ions = salts.solve(state | {"Gly- [mol/kg]": 2, "K+ [mol/kg]": 2}, **asked)
    shared = [name for name in weighed if name in ions and name != "status"]
    np.testing.assert_allclose(weighed[shared], ions[shared], rtol=1e-8)


def test_with_an_activity_model_the_water_of_a_salt_is_balanced():
    """K2CO3 is 2 K+, CO2 and one H2O, so it equals those ions in that much more water."""
    system = reactnet.parse("use carbonate\nactivity davies\n" + POTASH)
    water = 1 + 0.3 * chemistry_of(system).species["H2O"].molar_mass / 1000
    asked = {"properties": ["dH_differential"]}
    weighed = system.solve(ROOM | {"K2CO3 [mol/kg]": 0.3, "loading": 0.5}, **asked)
    ions = system.solve(ROOM | {"K+ [mol/kg]": 0.6 / water, "CO2 [mol/kg]": 0.45 / water}, **asked)
    names = ["pH", "P_CO2 [kPa]", "m(K+) [mol/kg]", "m(HCO3-) [mol/kg]", "dH_differential [kJ/mol]"]
    np.testing.assert_allclose(weighed[names], ions[names], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:Converting to or from mol/L")
@pytest.mark.parametrize("scale", ["molality", "molarity"])
def test_a_flash_keeps_the_salt_in_the_liquid_and_conserves_carbon(scale):
    system = reactnet.parse(f"use carbonate\nscale {scale}\n{POTASH}  partial_volume 25")
    feed = {"K2CO3 [mol/kg]": 2, "CO2 [mol/kg]": 1.6, "T [K]": 380, "headspace [L/kg]": 300}
    row = system.flash(feed, properties=["m(K+)", "m(CO2 + HCO3- + CO3-2)"]).iloc[0]
    left = row["water_left [kg/kg]"]
    assert left < 0.9 and row["K2CO3 [mol/kg]"] * left == pytest.approx(2)
    assert row["m(K+) [mol/kg]"] * left == pytest.approx(4)
    vapour = row["vapour [mol/kg]"] * row["y(CO2)"]
    assert row["m(CO2 + HCO3- + CO3-2) [mol/kg]"] * left + vapour == pytest.approx(3.6)
    assert row["CO2 [mol/kg]"] * left + vapour == pytest.approx(1.6)


def test_the_strength_that_gives_a_pressure_is_found(salts):
    state = {"T [K]": 330, "loading": 0.6}
    pressure = salts.solve(state | {"K2CO3 [wt%]": 15})["P_CO2 [kPa]"][0]
    found = salts.solve(state | {"P_CO2 [kPa]": pressure}, adjust=["K2CO3 [wt%]"])
    assert found["K2CO3 [wt%]"][0] == pytest.approx(15)


def test_capacity_optimum_and_screening_take_salts():
    system = reactnet.parse("use carbonate\n" + POTASH + GLYCINATE)
    cycle = reactnet.cyclic_capacity(system, {"K2CO3": 20}).iloc[0]
    ends = system.solve({"K2CO3 [wt%]": 20, "T [K]": [323.15, 383.15], "P_CO2 [kPa]": [15, 100]})
    swing = -ends["loading [mol/mol]"].diff()[1]
    assert cycle["cyclic_capacity [mol/mol]"] == pytest.approx(swing)
    assert cycle["cyclic_capacity [mol/kg]"] == pytest.approx(swing * 0.2 / 0.138205, rel=1e-4)
    ranked = reactnet.screen(system, size=[1, 2], total="20wt%", workers=1, rank_by="per_kg")
    assert set(ranked["blend"]) == {"K2CO3", "KGly", "K2CO3+KGly"}
    best = reactnet.optimize(system, objective="per_kg", total="20wt%")
    assert best.composition["K2CO3 [wt%]"] + best.composition["KGly [wt%]"] == pytest.approx(20)
    assert best.capacity >= ranked["cyclic_capacity [mol/kg]"][0] - 1e-6


@pytest.mark.filterwarnings("ignore:.*placeholders")
@pytest.mark.parametrize(("name", "kind"), [("K2CO3", "carbonate"), ("NaSar", "amino_acid_salt")])
def test_a_template_is_fitted_to_synthetic_loadings(name, kind):
    start = reactnet.parse(language.template({name: kind}))
    first = next(iter(start.parameters))
    truth = start.with_parameters({first: start.parameters[first] - 0.05})
    states = {"T [K]": [313.15, 353.15] * 6, f"{name} [wt%]": 15, "P_CO2 [kPa]": np.geomspace(1, 100, 12)}
    data = states | {"loading": truth.solve(states)["loading [mol/mol]"].to_numpy()}
    fitted = reactnet.fit(start, reactnet.Dataset(data, scale=1e-3)).system
    np.testing.assert_allclose(fitted.solve(states)["loading [mol/mol]"], data["loading"], rtol=5e-3)
    assert f"valid {name} 15" in fitted.text


def test_a_sesquihydrate_weighs_its_water():
    system = reactnet.parse("use carbonate\nreagent K2CO3.1.5H2O = 2 K+ + CO3-2 + 1.5 H2O")
    assert chemistry_of(system).reagents["K2CO3.1.5H2O"].molar_mass == pytest.approx(165.23, abs=0.01)


def test_a_bicarbonate_is_no_name_for_the_carbonate_template():
    with pytest.raises(InputError, match="and then its anion, as in K2CO3"):
        language.template({"KHCO3": "carbonate"})


def test_a_written_copy_means_the_same(salts):
    chemistry = chemistry_of(salts)
    assert chemistry_of(reactnet.parse(language.to_text(chemistry))).reagents == chemistry.reagents
    assert dict(chemistry.absorbents) == {"Gly-": 1, "K2CO3": 1, "KGly": 1, "KHCO3": 1}
    inert = reactnet.parse("use carbonate\n" + POTASH + "  absorbent no")
    assert not chemistry_of(reactnet.parse(language.to_text(chemistry_of(inert)))).absorbents


def test_the_derivation_shows_reagents_and_no_false_loading(salts):
    derivation = salts.derive(at=ROOM | {"K2CO3 [mol/kg]": 1, "loading": 0.5})
    assert "K2CO3 = 2 K+ + CO3-2" in derivation.text() and "loading" not in str(salts.balances()["CO2"])
    assert "_0" not in derivation.latex().replace("_{0}", "")
    with pytest.raises(InputError, match="reagents"):
        derivation.code("python")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("use carbonate\nreagent K2CO3 = K+ + CO3-2", "charge is 0 on the left"),
        ("use carbonate\nreagent K2CO3 = 2 Na+ + CO3-2", "not balanced"),
        ("use carbonate\nreagent K2CO3.1.5H2O = 2 K+ + CO3-2 + H2O", "H2O is missing"),
        ("use carbonate\nsolute K+\nreaction K2CO3.1.5H2O(s) = 2 K+ + CO3-2\n  pK = -3", "H2O is missing"),
        ("use water\n" + POTASH, "CO3-2 takes part in no reaction"),
        ("use water\nreagent NaOH", "Say what it dissolves into"),
        ("use water\nreagent 2 NaOH = 2 Na+ + 2 OH-", "one mole"),
        ("use carbonate\nreagent CO2 = H+ + HCO3-", "needs another name"),
        ("use carbonate\n" + POTASH * 2, "stated twice"),
        ("use carbonate\nreagent X + CO2 = H2O", "cannot take CO2"),
        ("reagent NaOH = Na+ + OH-", "water reaction"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(SystemFileError, match=message):
        reactnet.parse(text)
