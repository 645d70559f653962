"""The general engine on ideal solutions. Constants made up here are synthetic."""

import numpy as np
import pytest

import reactnet

LOADING, PRESSURE = "loading [mol/mol]", "P_CO2 [kPa]"


def random_blend(rng, count):
    """A synthetic system, and how much amine, carbon and charge each species holds."""
    lines = ["use carbonate"]
    holds = {
        "H+": ("", 0, 1),
        "OH-": ("", 0, -1),
        "CO2": ("", 1, 0),
        "HCO3-": ("", 1, -1),
        "CO3-2": ("", 1, -2),
    }

    def reaction(equation, low, high):
        lines.append(
            f"reaction {equation}\n  pK = {rng.uniform(low, high)} + {rng.uniform(0, 3000)}*(1/T - 1/298)"
        )

    for a in (f"Am{letter}" for letter in "abcdef"[:count]):
        lines.append(f"amine {a}")
        kind = rng.integers(3)
        reaction(f"{a}H+ = {a} + H+", 6, 11.5)
        holds |= {a: (a, 0, 0), f"{a}H+": (a, 0, 1)}
        if kind >= 1:
            reaction(f"{a}COO- + H2O = {a} + HCO3-", -1, 2.5)
            holds[f"{a}COO-"] = (a, 1, -1)
        if kind == 2:
            reaction(f"{a}H2+2 = {a}H+ + H+", 4, 10)
            reaction(f"H+{a}COO- = {a}COO- + H+", 8, 11)
            reaction(f"{a}(COO-)2 + H2O = {a}COO- + HCO3-", -1, 2)
            holds |= {f"{a}H2+2": (a, 0, 2), f"H+{a}COO-": (a, 1, 0), f"{a}(COO-)2": (a, 2, -2)}
    return reactnet.parse("\n".join(lines)), holds


@pytest.mark.parametrize("seed", range(24))
def test_random_blends_never_fail_and_close_every_balance(seed):
    rng, rows = np.random.default_rng(seed), 1500
    system, holds = random_blend(rng, 1 + seed % 6)
    table = {"T [K]": rng.uniform(273, 423, rows)}
    for amine in system.amines:
        table[f"{amine} [mol/kg]"] = rng.uniform(0, 15, rows) * rng.choice([0, 1e-9, 1e-3, 1, 1, 1], rows)
    pressure = 10 ** rng.uniform(-6, 4, rows)
    forward = system.solve({**table, PRESSURE: pressure}, properties=["CO2"])
    backward = system.solve({**table, "CO2 [mol/kg]": forward["CO2 [mol/kg]"]})
    np.testing.assert_allclose(backward[PRESSURE], pressure, rtol=1e-7)
    for states in (forward, backward):
        assert (states["status"] == "ok").all()
        m = {name: states[f"m({name}) [mol/kg]"] for name in holds}
        for amine in system.amines:
            found = sum(m[name] for name in m if holds[name][0] == amine)
            np.testing.assert_allclose(found, table[f"{amine} [mol/kg]"], rtol=1e-10)
        np.testing.assert_allclose(sum(m[s] * holds[s][1] for s in m), states["CO2 [mol/kg]"], rtol=1e-10)
        charge, ions = sum(m[s] * holds[s][2] for s in m), sum(m[s] * abs(holds[s][2]) for s in m)
        assert (abs(charge) < 1e-10 * ions).all()


def test_kontos_table_13_is_reproduced(blends):
    score = blends.evaluate(reactnet.read_data("kontos2023/data"))
    assert score.by("series")["AARD [%]"].tolist() == pytest.approx([2.742, 5.010, 2.612, 2.281], abs=0.01)


@pytest.mark.parametrize("given", ["P_CO2", "loading"])
def test_newton_polynomial_and_ipopt_agree(blends, given):
    data = reactnet.read_data("kontos2023/data")[::3]
    ph = blends.solve(data, given=given)["pH"]
    assert ph.notna().all()
    for route in ({"method": "polynomial"}, {"backend": "ipopt"}):
        np.testing.assert_allclose(blends.solve(data, given=given, **route)["pH"], ph, rtol=0, atol=1e-7)


@pytest.mark.parametrize("backend", ["scipy", "ipopt"])
def test_every_specification_finds_the_same_state_row_by_row(blends, blend, backend):
    known = blends.solve({**blend, PRESSURE: 15}, properties=["CO2", "P_total"]).iloc[0]
    columns = [PRESSURE, LOADING, "CO2 [mol/kg]", "P_total [kPa]", "pH"]
    table = {name: np.where(np.arange(5) == row, known[name], np.nan) for row, name in enumerate(columns)}
    states = blends.solve({**blend, **table}, backend=backend)
    np.testing.assert_allclose(states[PRESSURE], 15, rtol=1e-9)
    assert not any(name.startswith("measured") for name in states)


def test_a_total_pressure_below_the_solvents_is_infeasible(blends, blend):
    assert "P_total is below" in blends.solve({**blend, "P_total [kPa]": 5})["status"][0]


def test_a_strong_acid_titrates_an_amine():
    system = reactnet.parse("use water\namine B\nsolute Cl-\nsolute Na+\nreaction BH+ = B + H+\n  pK = 9")
    table = {
        "T [K]": 298.15,
        "B [mol/kg]": [1, 1, 0],
        "Cl- [mol/kg]": [0.5, 1.1, 1],
        "Na+ [mol/kg]": [0, 0, 1],
    }
    assert system.solve(table)["pH"].tolist() == pytest.approx([9, 1, 6.999], abs=1e-3)


def test_two_gases_compete_and_each_takes_its_own_specification(blend):
    system = reactnet.parse("use kontos2023/mpa_mdea\nuse sulfide")
    states = system.solve({**blend, PRESSURE: 15, "P_H2S [kPa]": [0, 10]})
    assert states[LOADING][0] == pytest.approx(0.5843056, abs=1e-7)
    assert states[LOADING][1] < 0.57
    back = system.solve({**blend, PRESSURE: 15, "loading_H2S": states["loading_H2S [mol/mol]"]})
    assert back["P_H2S [kPa]"].tolist() == pytest.approx([0, 10], rel=1e-9)


def test_on_mole_fractions_water_is_consumed_whichever_way_the_proton_is_written():
    def solve(water, acid):
        text = f"""scale mole_fraction
gas CO2
  ln H [kPa] = 12
solute Na+
reaction {water}
  ln K = -40
reaction {acid}
  ln K = -18
"""
        return reactnet.parse(text).solve({"T [K]": 300, "Na+ [mol/kg]": 0, PRESSURE: 100}).iloc[0]

    state = solve("2 H2O = H3O+ + OH-", "CO2 + 2 H2O = H3O+ + HCO3-")
    quotient = state["x(H3O+)"] * state["x(HCO3-)"] / (state["x(CO2)"] * state["x(H2O)"] ** 2)
    assert np.log(quotient) == pytest.approx(-18, abs=1e-10)
    assert state["x(CO2)"] == pytest.approx(100 / np.exp(12))
    assert state.filter(like="x(").sum() == pytest.approx(1)
    bare = solve("H2O = H+ + OH-", "CO2 + H2O = H+ + HCO3-")
    assert bare["pH"] == pytest.approx(state["pH"] - np.log10(state["x(H2O)"]) / 2, abs=1e-8)
