"""Dropping species, against a shortened MDEA model that is solved here in closed form."""

import json
import math

import numpy as np
import pytest
import sympy

import reactnet
from reactnet import InputError

# Synthetic constants
KA, K2, K3, KW, HENRY = 10**-8.3, 10**-6.3, 10**-10.2, 10**-13.5, 4000.0
TEXT = f"""gas CO2
  H [kPa kg/mol] = {HENRY}
amine B
  molar_mass 119
reaction Ka: BH+ = B + H+
  K = {KA}
reaction K2: CO2 + H2O = HCO3- + H+
  K = {K2}
reaction K3: HCO3- = CO3-2 + H+
  K = {K3}
reaction Kw: H2O = H+ + OH-
  K = {KW}
"""
PRESSURES = np.geomspace(1, 300, 7)
SOLVENT = {"T [K]": 313.15, "B [mol/kg]": 2.0}
STATES = SOLVENT | {"P_CO2 [kPa]": PRESSURES}
MINOR = ["CO3-2", "OH-", "H+"]


@pytest.fixture(scope="module")
def system():
    return reactnet.parse(TEXT)


def short_loading(pressure):
    """With [BH+] = [HCO3-] = x, the mass action laws give x^2 = (K2/Ka) [CO2] (2 - x)."""
    free = pressure / HENRY
    q = K2 / KA * free
    return (free + (-q + np.sqrt(q * q + 8 * q)) / 2) / 2


def test_the_stated_error_is_that_of_the_shorter_model(system):
    derivation = system.derive(at=STATES, drop=MINOR)
    facts = json.loads(json.dumps(derivation.json(), allow_nan=False))
    expected = np.abs(short_loading(PRESSURES) / system.solve(STATES)["loading [mol/mol]"] - 1).max()
    assert facts["simplification"]["errors"]["loading"] == pytest.approx(expected, rel=1e-7)
    assert facts["simplification"]["ranges"]["P_CO2 [kPa]"] == pytest.approx([1, 300])
    assert facts["polynomial"]["degree"] == 2
    assert f"{100 * expected:.3g} % in loading" in " ".join(derivation.text().split())
    names = {}
    exec(derivation.code(), names)
    assert names["solve"](T=313.15, B=2, P_CO2=15)["loading"] == pytest.approx(short_loading(15), rel=1e-9)


def test_the_shorter_polynomial_is_the_one_derived_by_hand(system):
    h, total, free, ka, k2 = (sympy.Symbol(x, positive=True) for x in ("[H+]", "[B]_t", "[CO2]", "Ka", "K2"))
    assert system.polynomial(drop=MINOR).as_expr() == sympy.expand(total * h**2 - k2 * free * (ka + h))


def test_at_a_given_loading_the_error_of_the_pressure_is_stated_too(system):
    loadings = short_loading(PRESSURES)
    states = SOLVENT | {"loading [mol/mol]": loadings}
    facts = system.derive(at=states, drop=MINOR).json()
    expected = np.abs(PRESSURES / system.solve(states)["P_CO2 [kPa]"] - 1).max()
    assert facts["simplification"]["errors"]["pressure"] == pytest.approx(expected, rel=1e-7)
    assert "loading" in facts["polynomial"]["coefficients"][-1]


@pytest.mark.parametrize(("tolerance", "count"), [(0, 0), (1e-3, 2), (0.1, 4)])
def test_a_tolerance_drops_the_least_important_species_first(system, tolerance, count):
    facts = system.derive(at=STATES, tolerance=tolerance).json()["simplification"]
    ranked = [row["species"] for row in facts["ranking"]]
    assert ranked[:2] == ["H+", "OH-"] and set(ranked[-2:]) == {"BH+", "HCO3-"}
    assert facts["dropped"] == ranked[:count] and facts["errors"]["loading"] <= max(tolerance, 1e-12)


def test_a_tolerance_keeps_the_species_of_an_amine_that_the_states_lack():
    blend = reactnet.parse(TEXT + "amine C\n  molar_mass 89\nreaction Kb: CH+ = C + H+\n  pK = 9.3\n")
    derivation = blend.derive(at=STATES, tolerance=1e-3)
    facts = derivation.json()["simplification"]
    assert facts["dropped"] == ["H+", "OH-"] and facts["absent"] == ["CH+"]
    assert "none of these states holds any: CH+" in derivation.text()
    names = {}
    exec(derivation.code(), names)
    full = blend.solve(SOLVENT | {"C [mol/kg]": 2, "P_CO2 [kPa]": 15})["loading [mol/mol]"][0]
    assert names["solve"](T=313.15, B=2, C=2, P_CO2=15)["loading"] == pytest.approx(full, rel=1e-3)


def test_a_state_without_gas_can_keep_a_species_that_the_others_do_not_need(system):
    with pytest.raises(InputError, match="no solution"):
        system.derive(at=SOLVENT | {"P_CO2 [kPa]": [0, 10]}, drop="OH-")


@pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")
def test_a_non_ideal_blend_is_ranked_at_its_apparent_constants(pdflatex):
    states = {"T [K]": 313.15, "MDEA [wt%]": 40, "PZ [wt%]": 5, "P_CO2 [kPa]": [1, 10, 100]}
    derivation = reactnet.load("edition1/MDEA+PZ").derive(at=states, tolerance=0.005)
    facts = derivation.json()["simplification"]
    assert {"H+", "OH-", "PZH2+2"} <= set(facts["dropped"]) and "PZCOO-" not in facts["dropped"]
    assert "apparent ones too" in derivation.latex() and math.isfinite(facts["errors"]["pH"])
    assert "Overfull" not in pdflatex(derivation.latex())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"drop": "OH-"}, "give the states"),
        ({"at": STATES, "drop": "CO3-"}, "Did you mean"),
        ({"at": STATES, "drop": "B"}, "B cannot be left out"),
        ({"at": STATES, "drop": ["BH+", "H+"]}, "charges cannot balance"),
        ({"at": STATES, "drop": "HCO3-", "tolerance": 0.01}, "beyond the tolerance"),
        ({"at": STATES, "tolerance": 5}, "0.01 for 1 %"),
        ({"at": SOLVENT | {"pH": [9, 10]}, "tolerance": 0.01}, "not a pH"),
        ({"at": SOLVENT | {"P_CO2 [kPa]": [0, 0]}, "tolerance": 0.01}, "holds any gas"),
    ],
)
def test_what_cannot_be_dropped_is_refused_with_the_cause(system, arguments, cause):
    with pytest.raises(InputError, match=cause):
        system.derive(**arguments)
