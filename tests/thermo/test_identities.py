"""What must hold for every activity model. The interaction parameters are arbitrary."""

import casadi
import numpy as np
import pytest

from reactnet.thermo.activity import register_activity_model

HENRY = """
pair CO2 MDEA
  ln H = 19.8933 - 1072.7/T
  unit Pa
"""
PAIRS = {
    "davies": "",
    "deshmukh_mather": """
pair MEAH+ HCO3-
  beta = -0.1 + 10/T
pair MDEA MDEA
  beta = 0.03
pair CO2 MDEAH+
  beta = 0.05
pair MEACOO- HCO3-
  beta_offset = -0.1
species MEA
  beta_charge = 0.1 - 20/T
  beta_amine = 0.3
""",
    "enrtl": """
pair H2O MEA
  tau_ij = 0.1559 + 110.80/T
  tau_ji = 1.5201 - 910.30/T
pair MDEA H2O
  tau_ij = -2.5
  tau_ji = 1000/T
  alpha = 0.3
pair H2O CO2
  tau_ij = 10.064 - 3268.135/T
  tau_ji = 10.064 - 3268.135/T
pair H2O MEAH+ MEACOO-
  tau_ij = 18.588109 - 1533.6489/T
  tau_ji = -7.0556947 + 1224.0940/T
pair H2O MDEAH+ CO3-2
  tau_ij = 10
  tau_ji = -5
pair MDEA MDEAH+ HCO3-
  tau_ij = 5
  tau_ji = -1
  alpha = 0.1
species MDEA
  tau_molecule_salt = 10
  tau_salt_molecule = -1 - 300/T
""",
    "uniquac": """
pair H2O MEA
  tau_ij = -240
  tau_ji = 0.6*T
pair H2O MDEAH+
  tau_ij = 150
  tau_ji = -90
pair HCO3- MDEA
  u = 300
pair HCO3- HCO3-
  u = 100
pair CO2 MDEA
  tau_ij = 50
pair MEA OH-
  u = 1e9
""",
    "pitzer": """
pair MEAH+ HCO3-
  beta0 = -0.1 + 10/T
  beta1 = 0.3
  C_phi = 0.004 - 1/T
pair CO3-2 MDEAH+
  beta1 = 1.4 + 0.001*T
  beta2 = -3
  alpha2 = 9
pair HCO3- CO3-2
  theta = -0.04
pair MEACOO- MEAH+ HCO3-
  psi = 0.01
pair MDEA MDEA
  lambda = 0.03
pair CO2 MDEAH+
  lambda = 20/T
pair MEA MEAH+ HCO3-
  zeta = -0.01
""",
    "margules_and_guentelberg": "",
}
# A key may go on to the properties of `activity`.
PAIRS["deshmukh_mather\n  born = 0.5 + 100/T"] = PAIRS["deshmukh_mather"]
LOADED = {"H2O": 55.0, "MEA": 1.0, "MDEA": 2.0, "MEAH+": 1.0, "MEACOO-": 0.6, "HCO3-": 0.4, "CO2": 0.01}


def margules_and_guentelberg(liquid):
    slope = 1.1739 * liquid.sqrt(1 / liquid.conditions.molar_mass("H2O")) / 3
    strength = liquid.ionic_amount / liquid.total + 1e-40
    return {
        "margules": -400 / liquid.T * liquid.total * liquid.x["H2O"] * (1 - liquid.x["H2O"]),
        "long_range": -4 * slope * liquid.total * strength**1.5,
    }


@pytest.fixture(scope="module", params=PAIRS)
def model(request, graph, blend):
    register_activity_model("margules_and_guentelberg", margules_and_guentelberg)
    pairs = PAIRS[request.param]
    text = pairs.replace("\npair CO2 MDEA\n", HENRY) if "pair CO2 MDEA\n" in pairs else pairs + HENRY
    return graph(f"activity {request.param}\n{blend}{text}")


def compositions(model):
    generator = np.random.default_rng(1)
    for _ in range(10):
        amounts = dict(zip(model.names, 10 ** generator.uniform(-3, 0.5, len(model.names)), strict=True))
        yield amounts | {"H2O": 55.0}, generator.uniform(280, 410)


def test_gibbs_duhem_and_symmetry(model):
    jacobian = model.function(casadi.jacobian(model.ln_gamma, model.n))
    for amounts, T in compositions(model):
        slopes = jacobian(amounts, T)
        assert np.abs(slopes).max() > 1e-3
        assert slopes == pytest.approx(slopes.T, abs=1e-11)
        assert model.vector(amounts) @ slopes == pytest.approx(0, abs=1e-11)


def test_the_terms_add_up_to_the_sum_of_n_ln_gamma(model):
    terms = model.function(casadi.vcat(list(model.activity.terms.values())))
    total = model.function(model.activity.excess_gibbs)
    for amounts, T in compositions(model):
        expected = sum(amounts[name] * value for name, value in model(amounts, T).items())
        assert [terms(amounts, T).sum(), total(amounts, T)] == pytest.approx([expected] * 2, abs=1e-10)


@pytest.mark.parametrize("factor", [1e-6, 1000])
def test_the_amount_of_phase_does_not_matter(model, factor):
    for amounts, T in compositions(model):
        scaled = {name: factor * amount for name, amount in amounts.items()}
        assert model(scaled, T) == pytest.approx(model(amounts, T), abs=1e-12)


@pytest.mark.parametrize("trace", [0.0, 1e-80, 1e-30])
def test_in_pure_water_only_the_amines_differ_from_one(model, trace):
    amounts = {name: trace * (k + 1) for k, name in enumerate(model.names)} | {"H2O": 55.0}
    limits = {name: float(model.function(v)({}, 330)) for name, v in model.activity.ln_gamma_infinity.items()}
    assert abs(limits["MEA"]) > 0.1
    assert model(amounts, 330) == pytest.approx(dict.fromkeys(model.names, 0) | limits, abs=1e-12)


def test_a_pure_amine_is_its_own_reference(model):
    if "molal_scale" in model.activity.terms:
        assert model({"H2O": 55.0}, 330)["MEA"] == pytest.approx(2.9 - 1330 / 330)
    else:
        assert [model({name: 2.0}, 330)[name] for name in ("MEA", "MDEA")] == pytest.approx([0, 0], abs=1e-12)


def test_third_derivatives_stay_finite_as_species_vanish(model):
    variables = casadi.vertcat(model.n, model.T)
    direction = casadi.DM(np.linspace(1, 2, variables.numel()))
    second = casadi.jtimes(model.ln_gamma, variables, direction)
    derivatives = model.function(
        casadi.vertcat(model.ln_gamma, second, casadi.jtimes(second, variables, direction))
    )
    generator = np.random.default_rng(2)
    for level in (0.0, 1e-80, 1e-40, 1e-30):
        for solvent in ({"H2O": 55.0}, {"H2O": 1e3, "MEA": 1e3}, {"H2O": 55.0, "MEAH+": 1.0}):
            assert np.isfinite(derivatives(dict.fromkeys(model.names, level) | solvent)).all()
    for _ in range(50):
        amounts = dict(zip(model.names, 10 ** generator.uniform(-80, 3, len(model.names)), strict=True))
        assert np.isfinite(derivatives(amounts | {"H2O": 55.0})).all()


@pytest.mark.parametrize("molality", [1e-10, 1e-16])
def test_the_debye_hueckel_limiting_law(model, molality):
    ln_gamma = model.molal({"MEAH+": 2 * molality, "CO3-2": molality})
    limit = -1.1739 * np.sqrt(3 * molality)
    assert [ln_gamma["MEAH+"], ln_gamma["CO3-2"]] == pytest.approx([limit, 4 * limit], rel=1e-3, abs=0)


def test_every_back_end_can_replay_the_graph_and_it_is_small(model):
    function = casadi.Function("f", [model.T, model.n], [model.ln_gamma])
    names = "INPUT OUTPUT CONST ADD SUB MUL DIV NEG TWICE SQ INV POW CONSTPOW EXP LOG SQRT TANH"
    allowed = {getattr(casadi, f"OP_{name}") for name in names.split()}
    assert {function.instruction_id(k) for k in range(function.n_instructions())} <= allowed
    assert function.n_instructions() < 2000


def test_the_ideal_model_is_exactly_zero(graph, blend):
    ideal = graph(blend + HENRY).activity
    values = [ideal.excess_gibbs, *ideal.ln_gamma.values(), *ideal.ln_gamma_infinity.values()]
    assert len(values) == 14 and all(value.is_zero() for value in values)


def test_a_solution_ideal_in_molality_converts_to_mole_fractions(graph, blend):
    register_activity_model("ideal_molal", lambda liquid: 0, basis="molality")
    solutes = {name: amount for name, amount in LOADED.items() if name != "H2O"}
    ln_gamma = graph(f"activity ideal_molal\n{blend}").molal(solutes)
    assert ln_gamma.pop("H2O") == pytest.approx(-0.01801528 * sum(solutes.values()), rel=1e-4)
    assert ln_gamma.pop("MEA") == pytest.approx(2.9 - 1330 / 298.15)
    assert list(ln_gamma.values()) == pytest.approx([0] * 9, abs=1e-14)
