import numpy as np
import pytest

import reactnet
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.scoring.measurements import read_measurements
from reactnet.equilibrium.scoring.prediction import predict, predict_population
from reactnet.equilibrium.solving import iteration
from reactnet.system import chemistry_of

LOADING, PRESSURE = "loading [mol/mol]", "P_CO2 [kPa]"


@pytest.mark.parametrize(
    ("target", "given"),
    [
        (LOADING, PRESSURE),
        (LOADING, "P_total [kPa]"),
        (PRESSURE, LOADING),
        ("pH", LOADING),
        ("dH_differential [kJ/mol]", LOADING),
        ("dH_integral [kJ/mol]", PRESSURE),
        ("Cp [J/(g K)]", LOADING),
        ("x(MDEA + MDEAH+)", LOADING),
    ],
)
def test_gradients_are_exact(with_model, blend, target, given):
    chemistry = chemistry_of(with_model("enrtl", "redlich_kwong"))
    values = [0.2, 0.8] if given == LOADING else [20, 900]
    table = read_measurements(
        chemistry, {**blend, given: values, target: -1 if "dH" in target else 1}, target
    )
    start = parameter_column(chemistry)[:, 0]
    steps = 1e-4 * np.diag(np.maximum(1, np.abs(start) / 20))
    here = predict(table, start)
    slopes = (predict_population(table, start + steps, here) - predict_population(table, start - steps)).T / 2
    np.testing.assert_allclose(
        here.jacobian() @ steps, slopes, rtol=1e-4, atol=1e-11 * np.abs(here.values).max()
    )


def test_each_row_is_specified_by_the_first_column_that_it_has(blends, blend):
    table = {**blend, "pH": 8.0, PRESSURE: [15, np.nan, np.nan], LOADING: [0.1, 0.5, np.nan]}
    with pytest.warns(reactnet.ReactnetWarning, match="left out for a fault in their inputs"):
        score = blends.evaluate(table, "pH")
    assert score.table["predicted"][:2].tolist() == pytest.approx([8.619582, 8.828674], abs=1e-6)
    assert score.left_out == {"P_CO2 or loading is missing": 1}
    assert blends.evaluate(table, "pH", given="loading").table["predicted"][0] > 10


def test_the_errors_are_defined_as_in_the_papers(blends, blend):
    score = blends.evaluate({**blend, LOADING: 0.5, PRESSURE: [2 * 6.731685, 6.731685]}, "P_CO2")
    assert (score.aard, score.smape, score.bias) == pytest.approx((25, 100 / 3, -25), abs=1e-4)


def test_a_measured_total_is_a_measured_loading_and_never_its_own_cause(blends, blend):
    score = blends.evaluate({**blend, "CO2 [mol/kg]": 1.0, "pH": 9})
    assert score.table[["measured", "predicted"]].iloc[0].tolist() == pytest.approx([0.5, 0.436210], abs=1e-6)


def test_pressure_means_the_partial_one_where_it_was_measured(blends, blend):
    table = {**blend, LOADING: 0.5, PRESSURE: [7, np.nan], "P_total [kPa]": [99, 14]}
    found = blends.evaluate(table, "pressure").table
    assert found["property"].tolist() == ["P_CO2", "P_total"]
    assert found["measured"].tolist() == [7, 14]


def test_solvent_vapour_data_are_not_taken_for_a_loaded_solution(with_model, blend):
    system = with_model("enrtl")
    bare = system.solve({**blend, LOADING: 0}, properties=["y(MDEA)"]).iloc[0]
    score = system.evaluate({**blend, "P_total [kPa]": 9, "y(MDEA)": 1e-5}, "y(MDEA)")
    assert score.table["predicted"][0] == pytest.approx(bare["y(MDEA)"])


def test_unsolved_rows_are_counted_and_warned_of(blends, blend):
    with pytest.warns(reactnet.ReactnetWarning, match="have no prediction"):
        score = blends.evaluate({**blend, LOADING: 0.4, "pH": [9, 13]})
    assert (score.points, sum(score.unsolved.values())) == (1, 1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({PRESSURE: 1}, "no values of the target loading"),
        ({LOADING: 0.5}, "one more column that specifies CO2"),
    ],
)
def test_a_table_that_cannot_be_scored_says_why(blends, blend, table, message):
    with pytest.raises(reactnet.InputError, match=message):
        blends.evaluate({**blend, **table})


@pytest.mark.parametrize("backend", ["scipy", "ipopt"])
@pytest.mark.parametrize("variable", ["loading", "[MDEA]", "ionic_strength", "[CO2]", "P_CO2"])
@pytest.mark.parametrize("given", [{PRESSURE: 15}, {LOADING: 0.5}])
def test_a_constant_is_consistent_with_the_solution_it_depends_on(given, variable, backend):
    text = f"use carbonate\namine MDEA\nreaction K1: MDEAH+ = MDEA + H+\n  ln K = -20 + 0.3*ln({variable})"
    table = {"T [K]": 313.15, "MDEA [mol/kg]": 2, **given}
    state = reactnet.parse(text).solve(table, properties=["ionic_strength"], backend=backend).iloc[0]
    m = {name: state[f"m({name}) [mol/kg]"] for name in ("MDEA", "MDEAH+", "H+", "CO2")}
    value = {"loading": state[LOADING], "P_CO2": state[PRESSURE], "[MDEA]": m["MDEA"], "[CO2]": m["CO2"]}
    value["ionic_strength"] = state["ionic_strength [mol/kg]"]
    assert state["status"] == "ok"
    assert np.log(m["MDEA"] * m["H+"] / m["MDEAH+"]) == pytest.approx(
        -20 + 0.3 * np.log(value[variable]), abs=1e-9
    )


def test_a_constant_that_no_state_satisfies_is_reported():
    # K = [A2]/[A]^2 would need [A2] = 5 out of a total of 1.
    system = reactnet.parse("solute A\nreaction 2 A = A2\n  K = 5/[A]^2")
    assert system.solve({"T [K]": 300, "A [mol/kg]": [1, 11]})["status"].str[:11].tolist() == [
        "no solution",
        "ok",
    ]


@pytest.mark.parametrize("term", ["1.5*ln([MDEA])", "1/total(MDEA)", "1e6*loading"])
def test_the_constant_of_an_absent_amine_does_not_matter(term):
    text = "use carbonate\namine MEA\namine MDEA\nreaction MEAH+ = MEA + H+\n  pK = 9\n"
    text += "reaction MDEAH+ = MDEA + H+\n  ln K = -20 + "
    table = {"T [K]": 313.15, "MEA [mol/kg]": 2, "MDEA [mol/kg]": 0, PRESSURE: [0.1, 100]}
    states, plain = (reactnet.parse(text + last).solve(table) for last in (term, "0"))
    assert set(states["status"]) == {"ok"}
    assert states[LOADING].tolist() == pytest.approx(plain[LOADING].tolist(), rel=1e-9)


def test_the_logarithm_of_an_absent_amine_gives_no_number():
    text = "amine A\namine B\ngas CO2\n  ln P [kPa] = 3 + ln(loading) + total(A) - 5*ln(total(B))"
    table = {"T [K]": 313.15, "A [mol/kg]": [1, 0], "B [mol/kg]": [0, 1], LOADING: 0.5}
    states = reactnet.parse(text).solve(table)
    assert states["status"].tolist() == ["the pressure of CO2 has no value where total(B) is 0", "ok"]
    assert states[PRESSURE].tolist() == pytest.approx([np.nan, 0.5 * np.exp(3)], nan_ok=True)


@pytest.mark.parametrize("setting", ["scale mole_fraction", "activity davies"])
def test_a_correlation_is_the_pressure_whatever_the_liquid_model(setting):
    system = reactnet.parse(
        f"{setting}\namine A\n  molar_mass 100\ngas CO2\n  ln P [kPa] = 3 + 2*ln(loading)"
    )
    state = system.solve({"T [K]": 313.15, "A [mol/kg]": 5, LOADING: 0.5})
    assert state[PRESSURE][0] == pytest.approx(0.25 * np.exp(3), rel=1e-9)


def test_a_scan_spends_no_fallback_on_constants_that_overflow(monkeypatch):
    text = "use carbonate\namine MDEA\nreaction MDEAH+ = MDEA + H+\n"
    text += "  ln K = -20 - 1e-9/loading^2 + 0.3*ln([MDEA])"
    monkeypatch.setattr(iteration, "damped_substitution", lambda *_: pytest.fail("a fallback ran"))
    assert reactnet.parse(text).solve({"T [K]": 313.15, "MDEA [mol/kg]": 2, PRESSURE: 15})[LOADING][0] > 0.1
