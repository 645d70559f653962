import numpy as np
import pandas as pd
import pytest

import reactnet

LOADING, PRESSURE = "loading [mol/mol]", "P_CO2 [kPa]"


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


def test_leaving_a_constants_range_warns_only_where_it_matters(blends):
    with pytest.warns(reactnet.ReactnetWarning, match=r"1 of 2 rows: T = 373 K is outside the range of K12 "):
        blends.solve({"T [K]": [313, 373], "MDEA [mol/kg]": 1, PRESSURE: 1})


def test_a_constant_without_values_asks_for_a_fit(blends, blend):
    with pytest.raises(reactnet.InputError, match="fit the system"):
        blends.with_form("K12", "austgen").solve({**blend, PRESSURE: 1})


def test_the_compiled_back_end_is_the_default_and_answers_to_scipy_too(blends, blend):
    table = blend | {"P_CO2 [kPa]": [1, 100]}
    for backend in ("compiled", "scipy"):
        pd.testing.assert_frame_equal(blends.solve(table, backend=backend), blends.solve(table))


@pytest.mark.parametrize(("molarity", "weight", "warns"), [(np.nan, 30, False), (5, np.nan, True)])
def test_a_conversion_of_molarities_is_warned_of_only_if_a_row_has_one(molarity, weight, warns, recwarn):
    table = {"T [K]": 313.15, "MEA [mol/L]": [molarity], "MEA [wt%]": [weight], "P_CO2 [kPa]": 10}
    assert list(reactnet.load("MEA").solve(table)["status"]) == ["ok"]
    assert any("to or from mol/L" in str(x.message) for x in recwarn) == warns
