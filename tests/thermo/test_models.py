"""The built-in models against published numbers and other programs."""

import copy
from itertools import combinations_with_replacement, product

import casadi
import numpy as np
import pytest

from reactnet.model.constants import GAS_CONSTANT
from reactnet.model.expression import value_at
from reactnet.thermo.activity import default_pairs
from reactnet.thermo.conditions import Conditions
from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.electrostatics import water_dielectric

# NaCl at 25 degC. Measured: Hamer and Wu 1972. The models' columns are from a separate implementation.
MOLALITIES = [0.001, 0.01, 0.1, 0.5, 1, 2, 3, 4, 5, 6]
MEASURED = [0.965, 0.903, 0.779, 0.681, 0.657, 0.668, 0.714, 0.783, 0.874, 0.986]
ENRTL_I = [0.9651, 0.9021, 0.7732, 0.6693, 0.6479, 0.6738, 0.7311, 0.8006, 0.8748, 0.9495]
WATER_I = [0.99996, 0.99965, 0.99666, 0.98364, 0.96683, 0.93043, 0.89088, 0.84956, 0.80782, 0.76670]
ENRTL_II = [0.9651, 0.9019, 0.7710, 0.6614, 0.6355, 0.6567, 0.7125, 0.7826, 0.8591, 0.9373]
UNIQUAC = [0.9652, 0.9023, 0.7716, 0.6572, 0.6290, 0.6556, 0.7226, 0.8057, 0.8951, 0.9855]
WATER_UNIQUAC = [0.99996, 0.99965, 0.99666, 0.98381, 0.96728, 0.93069, 0.88986, 0.84665, 0.80289, 0.75988]

IDAES_WATER = {"molar_mass": 18.0, "density": 1000.0, "dielectric_constant": 78.54}
WATER_REACTION = "reaction Kw: H2O = H+ + OH-\n  pK = 14\n"


def pair(members, tau_ij, tau_ji, alpha=0.2):
    return f"pair {members}\n  tau_ij = {tau_ij}\n  tau_ji = {tau_ji}\n  alpha = {alpha}\n"


TWO_SALTS = pair("H2O Na+ Cl-", 9.0234, -4.5916) + pair("H2O K+ Cl-", 8.1354, -4.1341)


def brine(model):
    """Mean molal activity coefficients of NaCl, and activities of water."""
    states = [model.molal({"Na+": m, "Cl-": m}) for m in MOLALITIES]
    return np.exp([(s["Na+"] + s["Cl-"]) / 2 for s in states]), np.exp([s["H2O"] for s in states])


@pytest.mark.parametrize(
    ("T", "a_phi", "b"),
    [
        (298.15, 0.39129, 3.2843),
        (313.15, 0.40201, 3.3087),
        (353.15, 0.43779, 3.3806),
        (393.15, 0.48448, 3.4620),
    ],
)
def test_debye_hueckel_constants_of_water(parse, salts, T, a_phi, b):
    chemistry = parse(salts)
    water = water_dielectric(
        Liquid(Conditions(chemistry, T, {}), dict.fromkeys(chemistry.species, casadi.SX(1)))
    )
    assert [float(water.limiting_slope) / 3, float(water.screening) / 1e9] == pytest.approx(
        [a_phi, b], rel=2e-4
    )


def test_davies_takes_a_base_10_constant(graph, salts):
    ln_gamma = graph(f"activity davies\n  A = 0.509\n{salts}").molal({"Na+": 0.1, "Cl-": 0.1})
    assert np.exp(ln_gamma["Na+"]) == pytest.approx(0.78159, abs=5e-6)


@pytest.mark.parametrize("m", [1e-6, 0.5, 3.0])
def test_deshmukh_mather_is_its_published_equation(graph, blend, m):
    pairs = "pair CO3-2 MEAH+\n  beta = -0.1\npair MDEA MDEA\n  beta = 0.03\npair MDEA MEAH+\n  beta = 0.02\n"
    model = graph(f"activity deshmukh_mather\n  A = 1.174\n  b = 1.5\n{blend}{pairs}")
    ln_gamma = model.molal({"MEAH+": 2 * m, "CO3-2": m, "MDEA": 1.5})
    long_range = -1.174 * np.sqrt(3 * m) / (1 + 1.5 * np.sqrt(3 * m))
    assert ln_gamma["MEAH+"] == pytest.approx(long_range + 2 * (-0.1 * m + 0.02 * 1.5), abs=1e-9)
    assert ln_gamma["CO3-2"] == pytest.approx(4 * long_range - 0.4 * m, abs=1e-9)
    assert ln_gamma["MDEA"] == pytest.approx(2 * (0.03 * 1.5 + 0.04 * m), abs=1e-9)


def test_the_combining_rule_is_the_same_as_stating_every_beta(graph, blend):
    rule = (
        "activity deshmukh_mather\n  typical_amine 0.5\n  typical_cation -0.02\n  typical_anion 0.04\n"
        "species MEA\n  beta_charge 0.01\n  beta_amine 0.3\nspecies MEACOO-\n  beta_charge 0.007\n"
        "species CO2\n  beta_amine -0.6\npair MEA MEAH+\n  beta 0.2\npair CO2 MEACOO-\n  beta_offset 0.1\n"
    )
    mass = 0.0610831
    own = 0.01 + 0.5 * mass
    # s, t, the size of the charge, and the mass of amine
    table = {
        "MEA": (own, 0.3, 0, mass),
        "MEAH+": (own - 0.02, 0.3, 1, mass),
        "MEACOO-": (own + 0.04 + 0.007, 0.3, 1, mass),
        "CO2": (0, -0.6, 0, 0),
        "CO3-2": (0, 0, 2, 0),
    }
    betas = {
        (i, j): a[0] * b[2] + b[0] * a[2] + a[1] * b[3] + b[1] * a[3]
        for (i, a), (j, b) in combinations_with_replacement(table.items(), 2)
    }
    betas["MEA", "MEAH+"] = 0.2
    betas["MEACOO-", "CO2"] += 0.1
    stated = "".join(f"pair {i} {j}\n  beta {beta!r}\n" for (i, j), beta in betas.items())
    molalities = {"MEA": 2, "MEAH+": 3, "MEACOO-": 2, "CO3-2": 0.5, "CO2": 0.3}
    found = graph(blend + rule).molal(molalities)
    expected = graph(f"activity deshmukh_mather\n{blend}{stated}").molal(molalities)
    assert [found[name] for name in table] == pytest.approx([expected[name] for name in table], abs=1e-12)


def test_crowding_adds_the_solutes_to_the_mass_of_the_medium(graph, blend):
    model = graph(f"activity deshmukh_mather\n  crowding 0.7\n{blend}pair MDEA MDEA\n  beta 0.03\n")
    added = 0.7 * 0.1191622 * 8
    # The derivative of beta m^2 / (1 + added) in m
    expected = 0.03 * 8 * (2 + added) / (1 + added) ** 2
    assert model.molal({"MDEA": 8})["MDEA"] == pytest.approx(expected, abs=1e-9)


def test_the_born_term_of_deshmukh_mather_is_scaled_by_its_key(graph, blend):
    plain, scaled = (graph(f"activity deshmukh_mather\n{key}{blend}") for key in ("", "  born 0.4\n"))
    amounts = {"H2O": 700 / 18.01528, "MDEA": 300 / 119.1622}
    water = value_at(plain.chemistry.species["H2O"].data["dielectric_constant"], 298.15, {})
    # e^2 / (8 pi eps0 k T r) is 93.410 at 298.15 K for r = 3 angstrom.
    transfer = 0.4 * 93.410 * (1 / (0.7 * water + 0.3 * 22.436) - 1 / water)
    added = [scaled(amounts)[name] - plain(amounts)[name] for name in ("MDEAH+", "CO3-2", "CO2")]
    assert added == pytest.approx([transfer, 4 * transfer, 0], rel=1e-4)


def test_the_ion_size_sets_the_denominator(graph, salts):
    model = graph(f"activity deshmukh_mather\n  ion_size [m] = 5e-10\n{salts}")
    assert model.molal({"Na+": 1, "Cl-": 1})["Na+"] == pytest.approx(-1.1739 / (1 + 3.2843 * 0.5), rel=2e-4)


@pytest.mark.parametrize(
    ("taus", "expected", "water"), [((8.885, -4.549), ENRTL_I, WATER_I), ((9.0234, -4.5916), ENRTL_II, None)]
)
def test_enrtl_of_sodium_chloride(graph, salts, taus, expected, water):
    gamma, activity = brine(graph(f"activity enrtl\n{salts}{pair('H2O Na+ Cl-', *taus)}"))
    assert gamma == pytest.approx(expected, abs=1e-4)
    assert gamma == pytest.approx(MEASURED, rel=0.05)
    assert water is None or activity == pytest.approx(water, abs=1e-5)


def test_extended_uniquac_of_sodium_chloride(graph):
    energies = {"Na+ H2O": 733.286, "Cl- H2O": 1523.39, "Na+ Cl-": 1443.23, "Cl- Cl-": 2214.81}
    text = (
        "activity uniquac\n  A = 1.131 + 1.335e-3*(T - 273.15) + 1.164e-5*(T - 273.15)^2\n  b = 1.5\n"
        "solute Na+\n  r = 1.4034\n  q = 1.199\nsolute Cl-\n  r = 10.386\n  q = 10.197\n"
    )
    pairs = "".join(f"pair {members}\n  u [K] = {u}\n" for members, u in energies.items())
    gamma, activity = brine(graph(text + WATER_REACTION + pairs))
    assert gamma == pytest.approx(UNIQUAC, abs=1e-4)
    assert gamma == pytest.approx(MEASURED, rel=0.05)
    assert activity == pytest.approx(WATER_UNIQUAC, abs=1e-5)


def test_two_salts_with_constant_charge_fractions(graph, salts):
    amounts = {"H2O": 0.9, "Na+": 0.03, "K+": 0.02, "Cl-": 0.05}
    expected = {"H2O": -0.00783003, "Na+": -0.27571388, "K+": -0.38687825, "Cl-": -0.31189419}
    constant = graph(f"activity enrtl\n  charge_fractions constant\n{salts}{TWO_SALTS}", **IDAES_WATER)(
        amounts
    )
    assert {name: constant[name] for name in expected} == pytest.approx(expected, abs=2e-8)
    variable = graph(f"activity enrtl\n{salts}{TWO_SALTS}", **IDAES_WATER)(amounts)
    assert variable["H2O"] == pytest.approx(expected["H2O"], abs=2e-8)
    assert abs(variable["Na+"] - expected["Na+"]) > 1e-3


def test_a_salt_in_three_solvents(graph):
    text = "activity enrtl\nsolute Na+\nsolute Br-\n" + WATER_REACTION
    for name, mass, density, permittivity in (("MeOH", 32, 792, 32.6146), ("EtOH", 46, 789.45, 24.113)):
        text += f"amine {name}\n  molar_mass {mass}\n  density [kg/m^3] = {density}\n"
        text += f"  dielectric_constant = {permittivity}\n"
    text += pair("H2O MeOH", 1.4265, -0.42864, 0.2994) + pair("EtOH H2O", -0.18514, 2.2485, 0.3031)
    text += pair("MeOH EtOH", -0.04394, 0.02147, 0.3356) + pair("H2O Na+ Br-", 9.527, -4.790)
    text += pair("MeOH Na+ Br-", 5.910, -3.863) + pair("EtOH Na+ Br-", 6.118, -4.450, 0.1)
    model, amounts = (
        graph(text, **IDAES_WATER),
        {"H2O": 0.6, "MeOH": 0.2, "EtOH": 0.1, "Na+": 0.05, "Br-": 0.05},
    )
    local = model.term("local_composition", amounts)
    expected = [0.03321990, 0.15112641, 0.56912869, 0.44996735, 0.44996735]
    assert [local[name] for name in amounts] == pytest.approx(expected, abs=2e-8)
    assert model.term("pitzer_debye_hueckel", amounts)["Na+"] == pytest.approx(-1.01852727, abs=2e-8)
    assert model.term("born", amounts)["Na+"] == pytest.approx(93.410 * (1 / 53.572717 - 1 / 78.54), rel=1e-5)


def test_enrtl_defaults_equal_the_same_values_stated(graph, blend):
    special = "H2O MEAH+ CO3-2"
    text = f"activity enrtl\n{blend}{pair(special, 10, -5, 0.1)}"
    triples = product(
        ["H2O", "MEA", "MDEA", "CO2"], ["H+", "MEAH+", "MDEAH+"], ["OH-", "HCO3-", "CO3-2", "MEACOO-"]
    )
    stated = "".join(pair(members, 8, -4) for members in map(" ".join, triples) if members != special)
    lumped = graph(text)
    amounts = dict(zip(lumped.names, np.linspace(0.2, 1.5, 11), strict=True)) | {"H2O": 55}
    assert graph(text + stated)(amounts) == pytest.approx(lumped(amounts), abs=1e-12)


def test_a_molecules_own_taus_serve_every_salt_that_states_none(graph, blend, parse):
    text = f"activity enrtl\n{blend}pair MDEA MEAH+ CO3-2\n  tau_ij 6\n"
    own = "species MDEA\n  tau_molecule_salt 10\n  tau_salt_molecule = -600/T\n"
    own += "species H2O\n  tau_molecule_salt 9\n"
    salts = [*map(" ".join, product(["H+", "MEAH+", "MDEAH+"], ["OH-", "HCO3-", "CO3-2", "MEACOO-"]))]
    stated = "".join(
        pair(f"MDEA {salt}", 6 if salt == "MEAH+ CO3-2" else 10, "-600/T") + pair(f"H2O {salt}", 9, -4)
        for salt in salts
    )
    model = graph(text + own)
    amounts = dict(zip(model.names, np.linspace(0.2, 1.5, 11), strict=True)) | {"H2O": 55}
    assert model(amounts) == pytest.approx(graph(f"activity enrtl\n{blend}{stated}")(amounts), abs=1e-12)
    reported = dict(default_pairs(parse(text + own)))
    assert reported["H2O", "H+", "OH-"] == "tau_ij as stated for H2O, tau_ji = -4, alpha = 0.2"


def test_sodium_chloride_agrees_with_idaes(graph, salts):
    example = pytest.importorskip("idaes.models.properties.modular_properties.examples.enrtl_H2O_NaCl_KCl")
    from idaes.models.properties.modular_properties.base.generic_property import GenericParameterBlock
    from idaes.models.properties.modular_properties.eos.enrtl_reference_states import Unsymmetric
    from pyomo.environ import ConcreteModel, value

    configuration = copy.deepcopy(example.configuration)
    configuration["phases"]["Liq"]["equation_of_state_options"]["reference_state"] = Unsymmetric
    peer = ConcreteModel()
    peer.properties = GenericParameterBlock(**configuration)
    peer.states = peer.properties.build_state_block([1])
    state = peer.states[1]
    state.temperature.set_value(298.15)
    model = graph(f"activity enrtl\n{salts}{TWO_SALTS}", **IDAES_WATER)
    for x in (1e-4, 0.01, 0.08):
        amounts = {"H2O": 1 - 2 * x, "Na+": x, "Cl-": x}
        for (_, name), fraction in state.mole_frac_phase_comp.items():
            fraction.set_value(amounts.get(name, 1e-14))
        expected = [value(state.Liq_log_gamma[name]) for name in amounts]
        assert [model(amounts)[name] for name in amounts] == pytest.approx(expected, abs=1e-7)


BINARY = "amine MEA\n  molar_mass 61.08\n  r = 4.28\n  q = 4.28\n"
NRTL = f"activity enrtl\n{BINARY}{pair('H2O MEA', '0.1559 + 110.80/T', '1.5201 - 910.30/T')}"
ARONU = f"""activity uniquac\n{BINARY}
pair H2O MEA
  u [K] = 173.9645 + 0.8027*(T - 298.15)
pair MEA MEA
  u [K] = 414.6924 + 0.6647*(T - 298.15)
"""
TENTH = {"H2O": 0.9, "MEA": 0.1}


def gammas(model, amounts=TENTH):
    return [np.exp(model(amounts, 313.15)[name]) for name in amounts]


def test_nrtl_of_water_and_an_amine(graph):
    model = graph(NRTL)
    assert gammas(model) == pytest.approx([0.98299343, 0.37238846], abs=1e-8)
    reduced = model.activity.excess_gibbs
    energies = GAS_CONSTANT * model.T * casadi.vertcat(reduced, -model.T * casadi.gradient(reduced, model.T))
    assert model.function(energies)(TENTH, 313.15) == pytest.approx([-297.38988, -1000.66302], abs=1e-5)
    limit = model.function(casadi.exp(model.activity.ln_gamma_infinity["MEA"]))
    limits = [limit({}, T) for T in (298.15, 313.15, 353.15, 393.15)]
    assert limits == pytest.approx([0.2111, 0.2670, 0.4330, 0.6098], abs=5e-5)


def test_uniquac_of_water_and_an_amine_in_either_notation(graph):
    taus = "pair H2O MEA\n  tau_ij = -T*ln(2.14281433)\n  tau_ji = -T*ln(0.55212516)\n"
    for text in (ARONU, f"activity uniquac\n{BINARY}{taus}"):
        assert gammas(graph(text)) == pytest.approx([0.98751151, 0.33864898], abs=1e-8)


def test_binaries_agree_with_the_thermo_package(graph):
    thermo = pytest.importorskip("thermo")
    nrtl, uniquac = graph(NRTL), graph(ARONU)
    taus = [[0, 0.1559 + 110.80 / 313.15], [1.5201 - 910.30 / 313.15, 0]]
    psi = [[1, 2.14281433], [0.55212516, 1]]
    for x in (0.02, 0.5, 0.97):
        amounts, xs = {"H2O": x, "MEA": 1 - x}, [x, 1 - x]
        assert gammas(nrtl, amounts) == pytest.approx(thermo.NRTL_gammas(xs, taus, [[0, 0.2], [0.2, 0]]))
        assert gammas(uniquac, amounts) == pytest.approx(
            thermo.UNIQUAC_gammas(xs, [0.92, 4.28], [1.4, 4.28], psi)
        )


def test_uniquac_screens_ions_in_the_mixed_solvent(graph, blend):
    """Choi 2021, Eqs. 28-31, scaled from the constants of water at 25 degC."""
    water, amine = 0.7, 0.3
    density = 1 / (water / 997.00 + amine / (1205.28 - 0.424935 * 298.15 - 4.86099e-4 * 298.15**2))
    root, ratio = np.sqrt(density / 997.00), 78.405 / (water * 78.405 + amine * 22.436)
    slope, size = 1.1739 * root * ratio**1.5, 0.4 * 3.2843 * root * ratio**0.5
    amounts = {"H2O": water / 0.01801528, "MDEA": amine / 0.1191622, "MDEAH+": 1, "HCO3-": 1}
    long_range = graph(f"activity uniquac\n{blend}").term("debye_hueckel", amounts)
    assert long_range["HCO3-"] == pytest.approx(-slope / (1 + size), rel=2e-4)
