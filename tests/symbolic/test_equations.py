import math

import pytest
import sympy

from reactnet.language import parse_text
from reactnet.symbolic import (
    apparent_constants,
    balances,
    constants,
    derive,
    loading_formula,
    mass_action,
    species_formulas,
)


def symbols(names):
    return [sympy.Symbol(name, positive=True) for name in names.split()]


H, OH, CO2, HCO3, CO3 = symbols("[H+] [OH-] [CO2] [HCO3-] [CO3-2]")
MPA, MPAH, CARBAMATE, MDEA, MDEAH = symbols("[MPA] [MPAH+] [MPACOO-] [MDEA] [MDEAH+]")
MPA_T, MDEA_T, LOADING = symbols("[MPA]_t [MDEA]_t loading")
K11, K12, K2, K3, K4, K5 = symbols("K11 K12 K2 K3 K4 K5")


def sides(equations):
    return {name: equation.args for name, equation in equations.items()}


def test_the_balances_are_equations_17_to_21_of_kontos(blend):
    assert sides(balances(blend)) == {
        "MPA": (MPA_T, MPA + MPAH + CARBAMATE),
        "MDEA": (MDEA_T, MDEA + MDEAH),
        "CO2": (LOADING * (MPA_T + MDEA_T), CARBAMATE + HCO3 + CO3 + CO2),
        "charge": (H + MPAH + MDEAH, CARBAMATE + HCO3 + 2 * CO3 + OH),
    }


def test_mass_action_is_equations_10_to_16_of_kontos(blend):
    pressure, henry = symbols("P_CO2 H_CO2")
    assert sides(mass_action(blend)) == {
        "K11": (K11, MPA * H / MPAH),
        "K12": (K12, MDEA * H / MDEAH),
        "K2": (K2, HCO3 * H / CO2),
        "K3": (K3, CO3 * H / HCO3),
        "K4": (K4, OH * H),
        "K5": (K5, MPA * HCO3 / CARBAMATE),
        "H_CO2": (pressure, henry * CO2),
    }
    assert apparent_constants(blend) == {}


def test_the_loading_is_equations_26_and_27_of_kontos(blend):
    carbamate = K11 * K2 * CO2 * MPA_T / (K5 * H**2 + K11 * K5 * H + K11 * K2 * CO2)
    printed = (CO2 + K2 * CO2 / H + K2 * K3 * CO2 / H**2 + carbamate) / (MPA_T + MDEA_T)
    formula = loading_formula(blend)
    assert formula.lhs == LOADING
    assert sympy.cancel(formula.rhs - printed) == 0


def test_the_species_formulas_satisfy_mass_action_and_the_amine_balances(blend):
    formulas = dict(sides(species_formulas(blend)).values())
    laws = {**mass_action(blend), **balances(blend)}
    for name in ("K11", "K12", "K2", "K3", "K4", "K5", "MPA", "MDEA"):
        assert sympy.cancel((laws[name].lhs - laws[name].rhs).xreplace(formulas).xreplace(formulas)) == 0


def test_a_dicarbamate_counts_twice_and_a_dimer_has_no_formula(synthetic):
    extra = "reaction Kd: Am1(COO-)2 + H2O = Am1COO- + HCO3-\n  K = 1\nreaction Ke: 2 Am2 = Dimer\n  K = 1\n"
    chemistry = synthetic(2, 1, extra)
    assert balances(chemistry)["CO2"].rhs.coeff(symbols("[Am1(COO-)2]")[0]) == 2
    assert {"Am1", "Am2"} & set(species_formulas(chemistry)) == {"Am1"}


def test_constants_have_the_values_of_table_12_of_kontos(blend):
    values = {sympy.Symbol(name, real=True): value for name, value in blend.values.items()}
    found = constants(blend)["K4"]
    assert found.lhs == sympy.log(K4)
    assert float(found.rhs.subs({**values, symbols("T")[0]: 313.15})) == pytest.approx(
        -13445.90 / 313.15 - 22.4773 * math.log(313.15) + 140.932
    )


def test_a_tower_of_powers_is_printed_and_not_evaluated():
    nine = "(9*[H+]/[H+])"
    chemistry = parse_text(f"reaction Kw: H2O = H+ + OH-\n  ln K = -{nine}^{nine}^{nine}^{nine}\n").chemistry
    assert f"ln(Kw) = -{nine}^({nine}^({nine}^{nine}))" in derive(chemistry).text()


def test_a_non_ideal_system_has_activities_a_water_balance_and_apparent_constants(synthetic):
    chemistry = synthetic(1, 0, "activity davies\n")
    proton, hydroxide, water, factor, primed = symbols("gamma(H+) gamma(OH-) a(H2O) f(molality) K4'")
    assert mass_action(chemistry)["K4"].rhs == factor**2 * proton * H * hydroxide * OH / water
    assert balances(chemistry)["H2O"].rhs == symbols("[H2O]")[0] + OH + HCO3 + CO3
    quotient, value = apparent_constants(chemistry)["K4"]
    assert quotient.args == (primed, H * OH)
    assert value.args == (primed, K4 * water / (factor**2 * proton * hydroxide))


def test_only_a_constant_on_another_scale_or_with_a_concentration_is_apparent(synthetic):
    extra = (
        "amine B\n  molar_mass 90\nreaction Kx: BH+ = B + H+\n  ln K = -24\n  scale mole_fraction\n"
        "amine C\n  molar_mass 90\nreaction Ky: CH+ = C + H+\n  ln K = -20 + [CO2]\n"
    )
    found = apparent_constants(synthetic(1, 0, extra))
    kx, ky, molar_mass = symbols("Kx Ky M(H2O)")
    assert {name: value.rhs for name, (_, value) in found.items()} == {"Kx": kx / molar_mass, "Ky": ky}
