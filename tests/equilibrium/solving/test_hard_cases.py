"""States on which equilibrium programs are known to fail, with independently calculated answers."""

import warnings

import numpy as np
import pytest

import reactnet

WATER = "reaction Kw: H2O = H+ + OH-\n  pK = 14\n"


def test_the_blend_at_a_pressure(blends, blend):
    states = blends.solve({**blend, "P_CO2 [kPa]": [15, 100]})
    assert states["loading [mol/mol]"].tolist() == pytest.approx([0.5843056, 0.8056080], abs=1e-7)
    assert states["pH"].tolist() == pytest.approx([8.619582, 8.047674], abs=1e-6)


def test_the_blend_at_a_loading(blends, blend):
    state = blends.solve({**blend, "loading": 0.5}, properties=["dH_differential"]).iloc[0]
    assert state["P_CO2 [kPa]"] == pytest.approx(6.731685, abs=1e-6)
    assert state["pH"] == pytest.approx(8.828674, abs=1e-6)
    assert state["dH_differential [kJ/mol]"] == pytest.approx(-54.647, abs=1e-3)


@pytest.mark.parametrize("method", ["newton", "polynomial"])
def test_the_false_root_is_never_taken(blends, blend, method):
    ph = blends.solve({**blend, "loading": [0.05, 0.1701, 0.5]}, method=method)["pH"]
    assert ph[[0, 2]].tolist() == pytest.approx([10.893606, 8.828674], abs=1e-6)
    assert ph[1] == pytest.approx(10.129, abs=1e-3)


def test_ammonia_needs_no_gas_and_no_guess():
    system = reactnet.parse(
        f"scale molarity\namine NH3\nreaction NH3 + H2O = NH4+ + OH-\n  K = 1.77e-5\n{WATER}"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        states = system.solve({"T [K]": 298.15, "NH3 [mol/L]": 0.1})
    assert states["pH"][0] == pytest.approx(11.121098, abs=1e-6)


def test_a_system_without_ions():
    system = reactnet.parse("solute A\nreaction 2 A = A2\n  K = 1e6")
    states = system.solve({"T [K]": 298.15, "A [mol/kg]": 1e-3})
    assert states["m(A) [mol/kg]"][0] == pytest.approx(2.21121e-5, rel=1e-5)
    assert "pH" not in states


def test_exact_stoichiometry(blends):
    states = blends.solve({"T [K]": 313.15, "MDEA [mol/kg]": [0, 1], "loading": [0, 1]})
    assert states["pH"].tolist() == pytest.approx([6.769668, 7.545258], abs=1e-6)


def test_absent_species_are_exactly_zero(blends, blend):
    states = blends.solve({**blend, "MPA [mol/kg]": [1, 0], "loading": [0, 0.5]})
    assert states["pH"].tolist() == pytest.approx([11.796860, 8.781871], abs=1e-6)
    assert states.loc[0, ["P_CO2 [kPa]", "m(HCO3-) [mol/kg]", "m(MPACOO-) [mol/kg]"]].tolist() == [0, 0, 0]
    assert states.loc[1, ["m(MPA) [mol/kg]", "m(MPAH+) [mol/kg]", "m(AMPH+) [mol/kg]"]].tolist() == [0, 0, 0]


def test_a_fixed_ph_is_met_or_called_infeasible(blends, blend):
    states = blends.solve({**blend, "pH": [9, 12.5, 1]})
    assert states["loading [mol/mol]"][0] == pytest.approx(0.436210, abs=1e-6)
    assert "infeasible: the pH is above" in states["status"][1]
    assert "infeasible: no pressure" in states["status"][2]
    assert states["loading [mol/mol]"][1:].isna().all()


def test_bad_rows_get_a_reason_and_spare_the_rest(blends, blend):
    states = blends.solve({**blend, "P_CO2 [kPa]": [15, -1, np.nan, 100]})
    assert states["status"].tolist() == ["ok", "P_CO2 is negative", "P_CO2 is missing", "ok"]
    assert states["pH"].isna().tolist() == [False, True, True, False]


def test_one_constant_on_two_scales_gives_one_ph():
    def ph(constant, own, scale):
        law = f"ln K = {constant} - 13445.9/T - 22.4773*ln(T)\n  scale {own}"
        system = reactnet.parse(f"scale {scale}\nsolute Na+\nreaction H2O = H+ + OH-\n  {law}")
        return system.solve({"T [K]": 313.15})["pH"][0]

    for scale in ("molality", "mole_fraction"):
        assert ph(132.899, "mole_fraction", scale) == pytest.approx(6.769668, abs=1e-4)
        assert ph(140.932, "molality", scale) == pytest.approx(6.769668, abs=1e-4)


def test_composition_converts_and_names_its_density():
    system = reactnet.parse(
        f"amine MEA\n  formula C2H7NO\n  density 1011.8\nreaction MEAH+ = MEA + H+\n  pK = 9.5\n{WATER}"
    )
    units = ["MEA [mol/kg]", "MEA [mol/mol]"]
    state = system.solve({"T [K]": 298.15, "MEA [wt%]": 30}, properties=units).iloc[0]
    assert state[units].tolist() == pytest.approx([7.016, 0.1122], abs=5e-4)
    molarity = 300 / 61.0831 / (300 / 1011.8 + 700 / 997.0)
    with pytest.warns(reactnet.ReactnetWarning, match="ideal mixing of volumes for MEA"):
        state = system.solve({"T [K]": 298.15, "MEA [mol/L]": molarity}, properties=["MEA [wt%]"]).iloc[0]
    assert state["MEA [wt%]"] == pytest.approx(30, abs=2e-3)


def test_davies_takes_a_base_ten_constant():
    system = reactnet.parse(f"activity davies\n  A = 0.509\nsolute Na+\nsolute Cl-\n{WATER}")
    states = system.solve({"T [K]": 298.15, "Na+ [mol/kg]": 0.1, "Cl- [mol/kg]": 0.1})
    assert states["gamma(Na+)"][0] == pytest.approx(0.78159, abs=1e-5)


@pytest.mark.parametrize("activity", ["enrtl", "uniquac"])
def test_a_round_trip_does_not_drift(with_model, blend, activity):
    system, start = with_model(activity, "redlich_kwong"), np.array([0.05, 0.4, 0.9])
    loading = start
    for _ in range(200):
        pressure = system.solve({**blend, "loading": loading})["P_CO2 [kPa]"]
        loading = system.solve({**blend, "P_CO2 [kPa]": pressure})["loading [mol/mol]"]
    assert np.abs(loading - start).max() < 1e-10
