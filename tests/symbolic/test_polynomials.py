import numpy as np
import pytest
import sympy

from reactnet.base.errors import InputError
from reactnet.language import load_file, parse_text
from reactnet.symbolic import polynomial, roots_at


def symbols(names):
    return [sympy.Symbol(name, positive=True) for name in names.split()]


H, CO2, K11, K12, K2, K3, K4, K5 = symbols("[H+] [CO2] K11 K12 K2 K3 K4 K5")

SULPHIDE = """
gas H2S
  ln H = 7
  unit kPa kg/mol
reaction Ks: H2S = HS- + H+
  pK = 6.9
"""
DICARBAMATE = "reaction Kd: Am1(COO-)2 + H2O = Am1COO- + HCO3-\n  pK = 0.4\n"
ZWITTERION = "reaction Kz: H+Am1COO- = Am1COO- + H+\n  pK = 9\n"
DIMER = "reaction Ke: 2 Am1 = Dimer\n  K = 3\n"


def assert_proportional(derived, printed):
    """Equal up to a number: any other common factor would be a spurious one."""
    coefficients = derived.all_coeffs()
    assert derived.gens == (H,)
    assert len(coefficients) == len(printed)
    ratio = sympy.cancel(coefficients[0] / printed[0])
    assert ratio.is_Number
    assert [sympy.expand(c - ratio * p) for c, p in zip(coefficients, printed, strict=True)] == [0] * len(
        printed
    )


def dissociation(chemistry, species):
    """The constant of the reaction that consumes a species."""
    (name,) = (r.name for r in chemistry.reactions if r.coefficients.get(species, 0) < 0)
    return symbols(name)[0]


def test_a_carbamate_former_with_a_tertiary_amine_gives_table_6_of_kontos(blend):
    a, c = symbols("[MPA]_t [MDEA]_t")
    table = [
        -K5,
        -K5 * a - K5 * c - K11 * K5 - K12 * K5,
        -K12 * K5 * a - K11 * K5 * c + K4 * K5 + K2 * K5 * CO2 - K11 * K2 * CO2 - K11 * K12 * K5,
        K11 * K2 * a * CO2 - K11 * K2 * c * CO2 + 2 * K2 * K3 * K5 * CO2 + K11 * K4 * K5
        + K11 * K2 * K5 * CO2 - K11 * K12 * K2 * CO2 + K12 * K4 * K5 + K12 * K2 * K5 * CO2,
        K11 * K12 * K2 * a * CO2 + 2 * K11 * K2 * K3 * K5 * CO2 + K11 * K2 * K4 * CO2 + K11 * K2**2 * CO2**2
        + 2 * K12 * K2 * K3 * K5 * CO2 + K11 * K12 * K4 * K5 + K11 * K12 * K2 * K5 * CO2,
        2 * K11 * K2**2 * K3 * CO2**2 + K11 * K12 * K2 * K4 * CO2 + K11 * K12 * K2**2 * CO2**2
        + 2 * K11 * K12 * K2 * K3 * K5 * CO2,
        2 * K11 * K12 * K2**2 * K3 * CO2**2,
    ]  # fmt: skip
    assert_proportional(polynomial(blend), table)


def test_two_amines_without_carbamates_give_table_7_of_kontos():
    chemistry = load_file("kontos2023/amp_mdea").chemistry
    a, c = symbols("[AMP]_t [MDEA]_t")
    k11, k12 = dissociation(chemistry, "AMPH+"), dissociation(chemistry, "MDEAH+")
    table = [
        1,
        k11 + k12 + a + c,
        k11 * k12 - K2 * CO2 - K4 + k12 * a + k11 * c,
        -K4 * (k11 + k12) - K2 * (k11 + k12) * CO2 - 2 * K2 * K3 * CO2,
        -k11 * k12 * K4 - k11 * k12 * K2 * CO2 - 2 * K2 * K3 * (k11 + k12) * CO2,
        -2 * k11 * k12 * K2 * K3 * CO2,
    ]
    assert_proportional(polynomial(chemistry), table)


def test_a_tertiary_amine_gives_equations_19_to_24_of_yu():
    chemistry = load_file("yu2024/nmm_kent_eisenberg").chemistry
    (amine,) = symbols("[NMM]_t")
    k1, k3, k4 = (dissociation(chemistry, name) for name in ("NMMH+", "CO2", "HCO3-"))
    (k5,) = (symbols(r.name)[0] for r in chemistry.reactions if "OH-" in r.coefficients)
    equations = [
        1,
        amine + k1,
        -k3 * CO2 - k5,  # Eq. 22 is printed with + K5.
        -k1 * k3 * CO2 - k1 * k5 - 2 * k3 * k4 * CO2,
        -2 * k1 * k3 * k4 * CO2,
    ]
    assert_proportional(polynomial(chemistry), equations)


def test_the_diamine_blend_of_zhao_has_degree_7():
    assert polynomial(load_file("zhao2023/kent_eisenberg").chemistry).degree() == 7


def test_at_a_given_loading_the_blend_has_degree_10_and_the_root_of_the_equilibrium(blend, state_of):
    result = polynomial(blend, "loading")
    values = {**state_of(blend, {}).constants, "[MPA]_t": 1, "[MDEA]_t": 1, "loading": 0.5}
    assert {symbol.name for symbol in result.free_symbols} == {*values, "[H+]"}
    numbers = {symbols(name)[0]: value for name, value in values.items()}
    roots = np.roots([float(c.xreplace(numbers)) * 1e9**i for i, c in enumerate(result.all_coeffs())]) / 1e9
    assert len(roots) == 10
    assert sorted(-np.log10(roots[(roots.imag == 0) & (roots.real > 0)].real)) == pytest.approx(
        [8.828674, 11.33901], abs=1e-5
    )


@pytest.mark.parametrize(
    ("amines", "carbamates", "extra", "given"),
    [
        (2, 1, "", "CO2"),
        (2, 2, "", "CO2"),
        (1, 1, DICARBAMATE, "CO2"),
        (1, 1, ZWITTERION, "CO2"),
        (1, 0, DIMER, "P_CO2"),
        (1, 1, DIMER, "CO2"),
        (1, 1, SULPHIDE, "P_CO2, H2S"),
        (1, 0, SULPHIDE, ["CO2", "H2S"]),
        (1, 1, "solute Na+\n  molar_mass 23\nsolute Cl-\n  molar_mass 35.45\n", "CO2"),
    ],
)
def test_it_is_irreducible_and_agrees_with_putting_numbers_in_first(
    synthetic, state_of, amines, carbamates, extra, given
):
    chemistry = synthetic(amines, carbamates, extra)
    pressures = {"CO2": 10} if "P_CO2" in given else {}
    names = [name for name in chemistry.solvent_components + chemistry.gases if name not in pressures]
    state = state_of(chemistry, {name: 1 / (1 + i) for i, name in enumerate(names)}, **pressures)
    values = {**state.constants, **{f"[{c}]_t": x for c, x in state.totals.items()}}
    values |= {f"[{gas}]": x for gas, x in state.free.items()}
    numbers = {symbols(name)[0]: sympy.Rational(value) for name, value in values.items()}
    exact = sympy.Poly([c.xreplace(numbers) for c in polynomial(chemistry, given).all_coeffs()], H).monic()
    assert exact.is_irreducible
    numeric = [float(c) for c in roots_at(chemistry, state).coefficients]
    assert numeric == pytest.approx([float(c) for c in exact.all_coeffs()], rel=1e-10, abs=0)


def test_a_strong_acid_without_any_gas_gives_the_textbook_quadratic():
    chemistry = parse_text(
        "solute Cl-\n  molar_mass 35.45\nreaction Kw: H2O = H+ + OH-\n  pK = 14\n"
    ).chemistry
    chloride, water = symbols("[Cl-]_t Kw")
    assert_proportional(polynomial(chemistry, "loading"), [1, -chloride, -water])


def test_a_non_ideal_system_has_the_same_polynomial_in_apparent_constants(synthetic):
    ideal, davies = synthetic(1, 1), synthetic(1, 1, "activity davies\n")
    primed = {symbols(r.name)[0]: symbols(r.name + "'")[0] for r in ideal.reactions}
    assert_proportional(polynomial(davies), [c.xreplace(primed) for c in polynomial(ideal).all_coeffs()])


@pytest.mark.parametrize(
    ("amines", "carbamates", "extra", "given", "message"),
    [
        (20, 0, "", "P_CO2", "too large"),
        (11, 0, "", "P_CO2", "too large"),
        (3, 3, "", "loading", "too large"),
        (3, 2, DICARBAMATE, "loading", "too large"),
        (6, 1, "", "loading", "too large"),
        (1, 1, DIMER + DICARBAMATE, "loading", "non-linear"),
        (1, 0, "reaction Kh: 0.5 Am1 = Half\n  K = 3\n", "P_CO2", "fractional"),
        (1, 0, "", "pH", "no polynomial at a given pH"),
        (1, 0, "", "laoding", "Did you mean 'loading'"),
        (1, 0, "", "P_CO2,loading", "Give one of them"),
        (0, 0, "", "loading", "without amines"),
    ],
)
def test_what_cannot_be_expanded_is_refused_with_the_cause(
    synthetic, amines, carbamates, extra, given, message
):
    with pytest.raises(InputError, match=message):
        polynomial(synthetic(amines, carbamates, extra), given)


def test_a_system_without_ions_has_no_polynomial():
    with pytest.raises(InputError, match="no ions"):
        polynomial(parse_text("solute A\n  molar_mass 50\nreaction K: 2 A = A2\n  K = 1e6\n").chemistry)
