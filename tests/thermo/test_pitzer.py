"""Pitzer's model against its textbook equations for a single salt, and its integral against quadrature."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import reactnet
from reactnet.base.errors import SystemFileError
from reactnet.thermo.models.pitzer import mixing_integral

HEAD = "activity pitzer\n  A_phi 0.3915\n"
# Test values near those of NaCl, KCl and MgSO4
NACL = "pair Na+ Cl-\n  beta0 0.0765\n  beta1 0.2664\n  C_phi 0.00127\n"
KCL = "pair Cl- K+\n  beta0 0.04835\n  beta1 0.2122\n  C_phi -0.00084\n"
MGSO4 = "solute Mg+2\nsolute SO4-2\n"
MGSO4 += "pair Mg+2 SO4-2\n  beta0 0.221\n  beta1 3.343\n  beta2 -37.23\n  C_phi 0.025\n"


def single_salt(m, charge, beta0, betas, c_phi):
    """ln of the mean activity coefficient, and the osmotic coefficient, of a symmetrical salt."""
    root = charge * math.sqrt(m)
    ln_gamma = -(charge**2) * 0.3915 * (root / (1 + 1.2 * root) + 2 / 1.2 * math.log(1 + 1.2 * root))
    osmotic = 1 - charge**2 * 0.3915 * root / (1 + 1.2 * root) + m * beta0 + m**2 * c_phi
    for alpha, beta in betas.items():
        x = alpha * root
        ln_gamma += 2 * m * beta / x**2 * (1 - (1 + x - x**2 / 2) * math.exp(-x))
        osmotic += m * beta * math.exp(-x)
    return ln_gamma + 2 * m * beta0 + 1.5 * m**2 * c_phi, osmotic


@pytest.mark.parametrize("m", [1e-6, 0.01, 1, 3])
@pytest.mark.parametrize(
    ("ions", "parameters"),
    [
        (("Na+", "Cl-"), (1, 0.0765, {2: 0.2664}, 0.00127)),
        (("Mg+2", "SO4-2"), (2, 0.221, {1.4: 3.343, 12: -37.23}, 0.025)),
    ],
)
def test_a_single_salt(graph, salts, ions, parameters, m):
    model = graph(HEAD + salts + NACL + MGSO4)
    found, (ln_gamma, osmotic) = model.molal(dict.fromkeys(ions, m)), single_salt(m, *parameters)
    assert sum(found[ion] for ion in ions) / 2 == pytest.approx(ln_gamma, abs=1e-9)
    water = model.chemistry.species["H2O"].molar_mass / 1000
    assert found["H2O"] == pytest.approx(-2 * m * water * osmotic, rel=1e-7)


@pytest.mark.parametrize("x", np.geomspace(1e-3, 300, 12))
def test_the_series_is_the_integral(x):
    def integrand(y):
        q = -x / y * math.exp(-y)
        return (q + q * q / 2 - math.expm1(q)) * y * y / x

    exact = sum(
        quad(integrand, *ends, epsabs=1e-12, limit=200)[0] for ends in ((0, 0.01), (0.01, 1), (1, 40))
    )
    assert float(mixing_integral(x)) == pytest.approx(exact, abs=1e-7 * x)


def test_macinnes_gives_chloride_the_mean_coefficient_of_kcl(salts):
    state = {"T [K]": 298.15, "Na+ [mol/kg]": 3, "Cl- [mol/kg]": 3.01}
    plain = reactnet.parse(HEAD + salts + NACL + KCL).solve(state).iloc[0]
    system = reactnet.parse(HEAD + "  pH_scale macinnes\n" + salts + NACL + KCL)
    scaled = system.solve(state).iloc[0]
    shift = math.log(plain["gamma(Cl-)"]) - single_salt(3.01, 1, 0.04835, {2: 0.2122}, -0.00084)[0]
    assert shift > 0.1 and scaled["pH"] == pytest.approx(plain["pH"] - shift / math.log(10), abs=1e-8)
    assert scaled.drop("pH").equals(plain.drop("pH"))
    held = system.solve(state | {"pH": scaled["pH"]}, adjust=["Cl-"])
    assert held["Cl- [mol/kg]"][0] == pytest.approx(3.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solute Cl-\npair Na+ Cl-\n  theta 0.1", "same sign"),
        ("solute K+\npair Na+ K+\n  beta0 0.1", "a cation and an anion"),
        ("pair H2O Na+\n  lambda 0.1", "a neutral solute"),
        ("pair Na+ Na+ OH-\n  psi 0.1", "two ions of one sign"),
        ("  pH_scale macinnes", "refers to KCl"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(SystemFileError, match=message):
        reactnet.parse(f"use water\nsolute Na+\n{HEAD}{text}").solve({"T [K]": 298.15, "Na+ [mol/kg]": 1})
