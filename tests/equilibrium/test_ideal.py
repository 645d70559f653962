"""The general engine on ideal solutions. Constants made up here are synthetic."""

import numpy as np
import pandas as pd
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


def test_two_specifications_are_refused_unless_one_is_picked(blends, blend):
    table = {**blend, PRESSURE: 15, LOADING: 0.5}
    with pytest.raises(reactnet.InputError, match="P_CO2 and loading each specify CO2"):
        blends.solve(table)
    state = blends.solve(table, given="loading").iloc[0]
    assert state[PRESSURE] == pytest.approx(6.731685)
    assert state[f"measured {PRESSURE}"] == 15


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"T [K]": 300, "MDEA [mol/kg]": 1}, {}, "Nothing specifies CO2"),
        ({"MDEA [mol/kg]": 1, LOADING: 0.1}, {}, "temperature is missing"),
        ({"T [K]": 300, PRESSURE: 1}, {"given": "loadng"}, "Did you mean 'loading'"),
        ({"T [K]": 300, PRESSURE: 1}, {"given": "pH"}, "no such column"),
        ({"T [K]": 300, PRESSURE: 1}, {"properties": ["dH_diferential"]}, "Did you mean 'dH_differential'"),
        ({"T [K]": 300, PRESSURE: 1}, {"properties": ["P_MDEA"]}, "needs the vapour_pressure of MDEA"),
        ({"T [K]": 300, PRESSURE: 1}, {"backend": "gams"}, "Unknown backend"),
        ({"T [K]": 300, "CO2 [wt%]": 1}, {}, "gas-free"),
    ],
)
def test_a_bad_request_names_its_cause(blends, table, options, message):
    with pytest.raises(reactnet.InputError, match=message):
        blends.solve(table, **options)


def test_impossible_rows_get_their_reasons(blends):
    table = {"T [K]": [40, 313, 313, 313, 313], "MDEA [wt%]": [10, 130, -1, np.nan, 0], LOADING: 0.5}
    assert blends.solve(table)["status"].tolist() == [
        "T is outside 200 to 650 K",
        "the composition leaves no water",
        "MDEA is negative",
        "MDEA is missing",
        "a loading needs an amine, and there is none",
    ]


def test_results_keep_the_index_and_other_columns_and_share_no_memory(blends, blend):
    table = pd.DataFrame({**blend, PRESSURE: [1.0, 15.0], "run": ["a", "b"]}, index=[7, 3])
    states = blends.solve(table)
    assert states.index.tolist() == [7, 3]
    assert states["run"].tolist() == ["a", "b"]
    states.loc[7, PRESSURE] = 99
    assert table[PRESSURE][7] == 1


def test_an_empty_table_gives_an_empty_result(blends, blend):
    states = blends.solve({**blend, PRESSURE: []})
    assert len(states) == 0
    assert "pH" in states


def test_chunks_and_threads_change_nothing(blends, blend, monkeypatch):
    table = {**blend, LOADING: np.linspace(0, 1, 40_000)}
    threaded = blends.solve(table)
    monkeypatch.setenv("REACTNET_THREADS", "1")
    pd.testing.assert_frame_equal(blends.solve(table), threaded)
    last = blends.solve({**blend, LOADING: 1.0})
    assert threaded["pH"].iloc[-1] == pytest.approx(last["pH"][0], abs=1e-12)


def test_units_may_be_mixed_within_a_row(blends):
    state = blends.solve(
        {"T [K]": 313.15, "MPA [wt%]": 10, "MDEA [mol/kg]": 2, LOADING: 0}, properties=["MPA"]
    )
    assert state["MPA [mol/kg]"][0] == pytest.approx((1000 + 2 * 119.163) / 9 / 75.11, rel=1e-12)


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


def test_leaving_a_constants_range_warns_only_where_it_matters(blends):
    with pytest.warns(reactnet.ReactnetWarning, match=r"1 of 2 rows: T = 373 K is outside the range of K12 "):
        blends.solve({"T [K]": [313, 373], "MDEA [mol/kg]": 1, PRESSURE: 1})


def test_a_constant_without_values_asks_for_a_fit(blends, blend):
    with pytest.raises(reactnet.InputError, match="fit the system"):
        blends.with_form("K12", "austgen").solve({**blend, PRESSURE: 1})
