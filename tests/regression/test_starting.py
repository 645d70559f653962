import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import fit
from reactnet.language import shipped_forms

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

# Invented coefficients that give loadings like those of a tertiary amine
COEFFICIENTS = {
    "austgen": (-20, -4000, 2.5, -0.003),
    "edwards": (-4000, 2.5, -0.003, -20),
    "helei_liu_1": (-8, 0.004, -4000, -0.2),
    "helei_liu_2": (-32, 0.04, 2, -0.2, -0.5, 0.001),
    "hu_chakma": (-32, 0.04, 2, -0.2),
    "kent_eisenberg": (-5, -4000, -2e5, 3e7, -5e9),
    "li_shen": (-5, -4000, -1e5, -0.8, 0.01, -1e-5, -0.1),
    "li_shen_cubic": (-5, -4000, -3e7, -0.8, 0.01, -1e-5, -0.1),
    "liu": (-32, 0.04, 2, -0.2, 30),
    "vant_hoff": (-5, -4500),
    "yu_general": (-5, -4500, 0.1, -0.8, 0.01, 1e-5, -0.1),
    "yu_general_total": (-5, -4500, 0.1, -0.8, 0.01, 1e-5, -0.1),
}


@pytest.mark.parametrize("form", shipped_forms())
def test_every_form_is_recovered_from_synthetic_data_without_a_start(amine, synthetic, form):
    grid = {
        "MDEA [mol/kg]": (1, 4),
        "P_CO2 [kPa]": (3, 20, 150),
        "P_system [kPa]": (160, 400)[: 1 + (form == "liu")],
    }
    data = synthetic(amine(f"{form}{COEFFICIENTS[form]}"), temperatures=range(293, 354, 12), **grid)
    result = fit(amine(f"fit {form}"), data)
    assert list(result.parameters.values()) == pytest.approx(COEFFICIENTS[form], rel=1e-4)
    assert reactnet.parse(result.system.text).evaluate(data).aard < 1e-6


def test_several_reactions_start_from_nothing_at_once(kontos):
    system, data = kontos
    for reaction in ("K11", "K12", "K13", "K5"):
        system = system.with_form(reaction, "vant_hoff")
    assert fit(system, data).objective == pytest.approx(0.0419914, abs=5e-8)


@pytest.mark.parametrize("target", ["P_CO2 [kPa]", "P_total [kPa]", "x(CO3-2)"])
def test_a_form_starts_from_nothing_with_other_targets(amine, truth, synthetic, target):
    data = synthetic(truth, target, **{"MDEA [mol/kg]": [2], "loading [mol/mol]": (0.1, 0.4, 0.7)})
    assert list(fit(amine("fit vant_hoff"), data, target).parameters.values()) == pytest.approx([-5, -4500])


def test_a_reaction_written_backwards_starts_from_nothing(amine, exact):
    text = amine("fit vant_hoff").text.replace("MDEAH+ = MDEA + H+", "MDEA + H+ = MDEAH+")
    assert list(fit(reactnet.parse(text), exact).parameters.values()) == pytest.approx([5, 4500])


@pytest.mark.parametrize("method", ["least_squares", "two_step"])
def test_pka_and_its_enthalpy_come_from_synthetic_ph(method):
    # A half-neutralised buffer at 0.1 mol/kg has pH = pKa, to better than 1e-4 for a pKa near 7.4.
    temperatures = np.array([298.15, 313.15, 323.15, 333.15])
    pka = 7.38 + 30e3 / (8.314462618 * np.log(10)) * (1 / temperatures - 1 / 298.15)
    system = reactnet.parse(
        "use water\namine B\n  molar_mass 101\nsolute Cl-\n  molar_mass 35.45\n"
        "reaction Ka: BH+ = B + H+\n  ln K = fit vant_hoff"
    )
    data = pd.DataFrame({"T [K]": temperatures, "B [mol/kg]": 0.1, "Cl- [mol/kg]": 0.05, "pH": pka})
    result = fit(system, data, "pH", method)
    found = result.system.solve(data.drop(columns="pH"), properties=["pK(Ka)", "dH_reaction(Ka)"])
    assert found["pK(Ka)"][0] == pytest.approx(7.38, abs=1e-4)
    assert found["dH_reaction(Ka) [kJ/mol]"][0] == pytest.approx(30, abs=0.01)


def test_two_step_is_the_linear_fit_of_each_points_own_constant(amine, noisy):
    # Yu et al. 2024, Eqs. 14-18: the carbon balance gives [H+], and the charge balance then K1.
    T, total, pressure, loading = noisy.to_numpy().T
    first = np.exp(235.482 - 12092.1 / T - 36.7816 * np.log(T))
    second = np.exp(220.067 - 12431.7 / T - 35.4819 * np.log(T))
    water = np.exp(140.932 - 13445.9 / T - 22.4773 * np.log(T))
    free = pressure / 101.325 / np.exp(94.4914 - 6789.04 / T - 11.4519 * np.log(T) - 0.010454 * T)
    bound = loading * total / free - 1
    proton = (first + np.sqrt(first**2 + 4 * bound * first * second)) / (2 * bound)
    protonated = free * first / proton * (1 + 2 * second / proton) + water / proton - proton
    slope, intercept = np.polyfit(1 / T, np.log((total - protonated) * proton / protonated), 1)
    assert fit(amine(), noisy, method="two_step").parameters == pytest.approx({"a": intercept, "b": slope})


def test_two_step_counts_the_points_that_no_constant_reproduces(amine, exact):
    exact.loc[0, "loading [mol/mol]"] = 1.5
    result = fit(amine(), exact, method="two_step")
    assert result.parameters == pytest.approx({"a": -5, "b": -4500})
    assert result.warnings[0].startswith("1 of 24 points give no value of K")
