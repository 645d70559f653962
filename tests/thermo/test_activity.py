"""Users' models, the report of defaults, and the mixed-solvent Henry rule."""

import math

import casadi
import numpy as np
import pytest

import reactnet
from reactnet.base.errors import InputError, SystemFileError
from reactnet.thermo import registry
from reactnet.thermo.activity import (
    activity_models,
    default_data,
    default_pairs,
    model_identity,
    register_activity_model,
    unused_pairs,
)
from reactnet.thermo.conditions import Conditions
from reactnet.thermo.density import brelvi_oconnell_volume

BARE = """
amine B
  molar_mass 100
reaction Kw: H2O = H+ + OH-
  pK = 14
reaction K1: BH+ = B + H+
  pK = 9
"""


def test_a_registered_model_gets_its_reference_states(graph, blend):
    def margules(liquid):
        pairs = [("H2O", "MEA"), ("H2O", "CO2"), ("H2O", "MDEA")]
        energy = sum(liquid.pair_datum((i, j), "u", 0) * liquid.x[i] * liquid.x[j] for i, j in pairs)
        return liquid.total * energy / liquid.T + 7 * liquid.amounts["MEA"]

    register_activity_model("margules", margules)
    model = graph(f"activity margules\n{blend}pair MEA H2O\n  u = -400\npair H2O CO2\n  u = 800\n")
    assert model({"H2O": 0.7, "MEA": 0.3}, 400)["MEA"] == pytest.approx(-(0.7**2))
    assert model({"H2O": 0.9, "CO2": 0.1}, 400)["CO2"] == pytest.approx(2 * (0.9**2 - 1))
    assert list(model.activity.terms) == ["margules"] and "margules" in activity_models()
    assert default_pairs(model.chemistry) == [(("H2O", "MDEA"), "u = 0")]


def test_a_users_own_pitzer_takes_the_place_of_the_built_in_one(monkeypatch):
    monkeypatch.setitem(registry._MODELS, "pitzer", registry.find_model("pitzer"))  # restored afterwards

    def virial(liquid):
        return liquid.pair_datum(("B", "B"), "virial") * liquid.molality["B"] ** 2 * liquid.water_mass

    register_activity_model("pitzer", virial, basis="molality")
    system = reactnet.parse(f"activity pitzer\n{BARE}pair B B\n  virial = 0.1\n")
    row = system.solve({"T [K]": 298.15, "B [mol/kg]": 1}, properties=["gamma(B)"]).iloc[0]
    assert row["gamma(B)"] == pytest.approx(math.exp(0.2 * row["m(B) [mol/kg]"]))


def test_registering_again_changes_the_identity():
    register_activity_model("twice", lambda liquid: 0)
    first = model_identity("twice")
    assert {first: 1}[model_identity("twice")]
    register_activity_model("twice", lambda liquid: 0)
    assert model_identity("twice") != first


@pytest.mark.parametrize(
    ("name", "function", "basis", "message"),
    [
        ("enrtl", abs, "molality", "cannot be replaced"),
        ("two words", abs, "molality", "one word"),
        ("mine", 3, "molality", "must be a function"),
        ("mine", abs, "molarity", "Unknown basis"),
    ],
)
def test_a_bad_registration_is_refused(name, function, basis, message):
    with pytest.raises(InputError, match=message):
        register_activity_model(name, function, basis=basis)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda liquid: None, "must return a scalar"),
        (lambda liquid: liquid.x["B"] * liquid.x["H2O"], "doubles"),
        (lambda liquid: casadi.fabs(liquid.amounts["B"]), "may use only"),
        (lambda liquid: liquid.total * math.sqrt(liquid.ionic_strength), "liquid.sqrt"),
        (lambda liquid: liquid.amounts["B"] * liquid.log(liquid.x["B"]), "limit in pure water"),
        (lambda liquid: liquid.amounts["B"] * liquid.molality["B"], "not finite in pure B"),
        (lambda liquid: liquid.species_datum("B", "r"), "needs the property 'r' of B"),
        (lambda liquid: liquid.pair_datum(("B", "H2O"), "u"), "needs 'u' of 'pair B H2O'"),
        (lambda liquid: liquid.activity_datum("A"), "State 'A'"),
    ],
)
def test_a_mistake_in_a_users_model_is_named(graph, function, message):
    register_activity_model("mistaken", function)
    with pytest.raises(InputError, match=message):
        graph(f"activity mistaken\n{BARE}")


def test_every_pair_on_a_default_is_listed(parse):
    pairs = "pair B H2O\n  tau_ij = 1\npair H2O BH+ OH-\n  tau_ij = 9\n  tau_ji = -4\n  alpha = 0.2\n"
    salt = "tau_ij = 8, tau_ji = -4, alpha = 0.2"
    listed = {
        frozenset(members): text for members, text in default_pairs(parse(f"activity enrtl\n{BARE}{pairs}"))
    }
    assert "alpha = 0.2" in listed.pop(frozenset({"B", "H2O"}))
    others = [{"H2O", "H+", "OH-"}, {"B", "H+", "OH-"}, {"B", "BH+", "OH-"}]
    assert listed == dict.fromkeys(map(frozenset, others), salt)
    assert len(default_pairs(parse(f"activity deshmukh_mather\n{BARE}"))) == 10
    assert len(default_pairs(parse(f"activity uniquac\n{BARE}"))) == 10
    assert default_pairs(parse(BARE)) == default_data(parse(BARE)) == []


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("enrtl", [(("B", "H2O"), "beta")]),
        ("uniquac", [(("B", "H2O"), "beta"), (("H2O", "BH+", "OH-"), "tau_ji")]),
        ("ideal", [(("B", "H2O"), "tau_ij, beta"), (("H2O", "BH+", "OH-"), "tau_ji")]),
    ],
)
def test_what_a_model_does_not_read_is_reported(parse, model, expected):
    pairs = "pair B H2O\n  tau_ij = 1\n  beta = 1\npair H2O BH+ OH-\n  tau_ji = -4\n"
    assert unused_pairs(parse(f"activity {model}\n{BARE}{pairs}")) == expected


def test_missing_data_take_reported_defaults(graph):
    text = "activity uniquac\n" + BARE.replace("100", "100\n  r = 4\n  q = 3")
    model = graph(text)
    assumed = {
        "dielectric_constant of B: water's",
        "density of B: water's",
        "r of BH+: that of B",
        "q of OH-: water's",
    }
    assert assumed <= set(default_data(model.chemistry))
    amounts = {"H2O": 55, "B": 2, "BH+": 1, "OH-": 1}
    assert graph(text + "species BH+\n  r = 4\n  q = 3\n")(amounts) == pytest.approx(model(amounts))


def test_a_missing_molar_mass_is_named(graph):
    with pytest.raises(SystemFileError, match="molar_mass or the formula of B"):
        graph("activity enrtl\n" + BARE.replace("  molar_mass 100\n", ""))


def test_twenty_five_species_stay_small(graph, blend):
    extra = "".join(
        f"amine B{k}\n  molar_mass 100\nreaction A{k}: B{k}H+ = B{k} + H+\n  pK = 9\n"
        f"reaction C{k}: B{k}COO- + H2O = B{k} + HCO3-\n  pK = 1\npair H2O B{k}H+ HCO3-\n  tau_ij = 9\n"
        for k in "VWXYZ"
    )
    model = graph(f"activity enrtl\n{blend}{extra}")
    assert len(model.names) == 26
    assert casadi.Function("f", [model.T, model.n], [model.ln_gamma]).n_instructions() < 3000


SOLUBILITY = """
activity enrtl
amine MDEA
  molar_mass 119.16
  density [kg/m^3] = 1030
gas CO2
  ln H = 19
  unit Pa
pair H2O CO2
  tau_ij = -0.4
  tau_ji = -0.4
pair H2O MDEA
  tau_ij = 3
  tau_ji = -2.5
pair CO2 MDEA
  tau_ij = 0.7
  ln H = 16.5
  unit Pa
"""


def test_a_gas_in_the_pure_amine_has_the_amines_henry_constant(graph):
    assert 19 + graph(SOLUBILITY)({"MDEA": 1})["CO2"] == pytest.approx(16.5)


def test_henry_constants_mix_by_brelvi_oconnell_volumes_or_else_by_mole_fraction(graph):
    amounts = {"H2O": 0.8, "MDEA": 0.2}
    plain = graph(SOLUBILITY)
    pure = plain.term("mixed_solvent_henry", {"MDEA": 1})["CO2"]
    assert plain.term("mixed_solvent_henry", amounts)["CO2"] == pytest.approx(0.2 * pure)
    assert any("mix by mole fraction" in line for line in default_data(plain.chemistry))
    text = SOLUBILITY.replace(
        "gas CO2", "  characteristic_volume = 365\ngas CO2\n  characteristic_volume = 80"
    )
    model = graph(text)
    conditions = Conditions(model.chemistry, 298.15, {})
    water, amine = (
        x * brelvi_oconnell_volume(conditions, "CO2", name) ** (2 / 3) for name, x in amounts.items()
    )
    assert model.term("mixed_solvent_henry", amounts)["CO2"] == pytest.approx(pure * amine / (water + amine))


def test_the_n2o_analogy_and_its_scales(graph):
    analogy = SOLUBILITY.replace("ln H = 16.5\n  unit Pa", "ln H_N2O = 7\n  unit kPa L/mol")
    with pytest.raises(SystemFileError, match="needs H_N2O in water"):
        graph(analogy)
    both = analogy.replace("ln H = 19\n  unit Pa", "ln H = 8\n  ln H_N2O = 8.3\n  unit kPa L/mol")
    molar_densities = (1030 / 119.16) / (997.0 / 18.01528)
    assert graph(both)({"MDEA": 1})["CO2"] == pytest.approx(7 - 8.3 + np.log(molar_densities), abs=1e-4)


def test_a_model_that_branches_on_a_symbol_is_told_so():
    reactnet.register_activity_model("branching", lambda liquid: liquid.total * max(liquid.x["H2O"], 0.5))
    with pytest.raises(InputError, match="no if, min or max"):
        reactnet.parse("activity branching\nuse water").solve({"T [K]": 300})
