import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import Cycle, InputError, cyclic_capacity

BLEND = {"MPA [mol/kg]": 1, "MDEA [mol/kg]": 1}
CAPACITY = "cyclic_capacity [mol/mol]"


def test_the_reference_blend_has_its_known_capacity_on_both_bases(pair):
    row = cyclic_capacity(pair, BLEND).iloc[0]
    assert row["status"] == "ok"
    assert row[CAPACITY] == pytest.approx(0.164211, abs=5e-7)
    assert row["cyclic_capacity [mol/kg]"] == pytest.approx(2 * 0.164211 / (1 + 0.07511 + 0.119163), rel=2e-5)


def test_each_end_is_the_state_that_solve_gives(pair):
    row = cyclic_capacity(pair, BLEND, Cycle("40C", "15kPa", "40C", "1bar"), properties=["speciation"]).iloc[
        0
    ]
    assert row[["rich_loading [mol/mol]", "lean_loading [mol/mol]", "rich_pH", "lean_pH"]].tolist() == (
        pytest.approx([0.5843056, 0.8056080, 8.619582, 8.047674], abs=1e-6)
    )
    lean = pair.solve(BLEND | {"T [K]": 313.15, "P_CO2 [kPa]": 100})
    assert row["lean_m(MPACOO-) [mol/kg]"] == pytest.approx(lean["m(MPACOO-) [mol/kg]"][0])


def test_heat_released_is_positive_and_its_mean_follows_from_integral_heats(pair):
    assert cyclic_capacity(pair, BLEND, Cycle(313.15, 6.731685))["heat_released [kJ/mol]"][0] == (
        pytest.approx(54.647, abs=1e-3)
    )
    row = cyclic_capacity(pair, BLEND, Cycle(absorber_pressure=100, stripper_pressure=5)).iloc[0]
    loadings = np.array([row["lean_loading [mol/mol]"], row["rich_loading [mol/mol]"]])
    ends = pair.solve(BLEND | {"T [K]": 323.15, "loading": loadings}, properties=["dH_integral"])
    expected = -np.diff(ends["dH_integral [kJ/mol]"] * loadings) / np.diff(loadings)
    assert row["mean_heat_released [kJ/mol]"] == pytest.approx(expected[0], rel=1e-5)


def test_columns_override_the_cycle_row_by_row(pair):
    table = pd.DataFrame(
        {
            "MPA": [5, 10],
            "MDEA": "20wt%",
            "absorber_temperature [C]": [40, None],
            "stripper_pressure": "2bar",
        },
        index=["a", "b"],
    )
    result = cyclic_capacity(pair, table, Cycle(absorber_temperature="60C"))
    for label, share, temperature in (("a", 5, 313.15), ("b", 10, 333.15)):
        cycle = Cycle(temperature, stripper_pressure=200)
        alone = cyclic_capacity(pair, {"MPA [wt%]": share, "MDEA [wt%]": 20}, cycle)
        assert result[CAPACITY][label] == pytest.approx(alone[CAPACITY][0], rel=1e-12)


def test_one_solvent_is_scanned_over_a_list_of_conditions(pair):
    result = cyclic_capacity(pair, BLEND | {"stripper_temperature": ["100C", "110C", "120C"]})
    assert result[CAPACITY][1] == pytest.approx(0.164211, abs=5e-7)
    assert result[CAPACITY].is_monotonic_increasing


def test_bad_rows_get_a_reason_and_spare_the_rest(pair):
    table = {"MPA": [10, -1, 0, 10], "MDEA": [10, 10, 0, 10], "stripper_temperature": [383, 383, 383, 110]}
    result = cyclic_capacity(pair, table)
    assert result["status"].tolist() == [
        "ok",
        "MPA is negative",
        "there is no amine",
        "stripper: T is outside 200 to 650 K",
    ]
    assert result[CAPACITY].notna().tolist() == [True, False, False, False]


def test_extrapolation_is_marked_by_row_and_warned_of_once(triple):
    with pytest.warns(reactnet.ReactnetWarning, match="in 1 of 2 rows: stripper T") as caught:
        result = cyclic_capacity(triple, {"AMP": [30, 20], "MDEA": [0, 10]})
    assert len(caught) == 1
    assert result["extrapolation"].tolist() == ["", "stripper T is outside 298 to 333 K (K12)"]


def test_volatility_is_unknown_where_an_amine_has_no_vapour_pressure(volatile, triple):
    result = cyclic_capacity(volatile, {"AMP": 10, "MDEA": 10, "MPA": [0, 5]})["volatility [kPa]"]
    state = {"T [K]": 323.15, "P_CO2 [kPa]": 15, "AMP [wt%]": 10, "MDEA [wt%]": 10}
    pressures = volatile.solve(state, properties=["P_AMP", "P_MDEA"])
    assert result[0] == pytest.approx(pressures["P_AMP [kPa]"][0] + pressures["P_MDEA [kPa]"][0])
    assert np.isnan(result[1])
    assert "volatility [kPa]" not in cyclic_capacity(triple, {"AMP": 10})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (BLEND | {"T [K]": 313}, "The cycle sets T"),
        (BLEND | {"absorber_temp": 313}, "Did you mean 'absorber_temperature'"),
        ({"PZ [wt%]": 10}, "no column for an amine"),
        ({"MPA": [1, 2], "absorber_pressure": [1, 2, 3]}, "unequal lengths"),
        ({"MPA": ["1wt%", "2mol/kg"]}, "share one unit"),
        ("MPA=10wt%", "dict of columns"),
    ],
)
def test_a_table_that_cannot_be_used_is_explained(pair, table, message):
    with pytest.raises(InputError, match=message):
        cyclic_capacity(pair, table)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"absorber_temperature": 50}, "bare number is in kelvin"),
        ({"stripper_pressure": 0}, "must be positive"),
        ({"absorber_pressure": "40C"}, "absorber_pressure = '40C'"),
        ({"stripper_temperature": None}, "must be a number"),
    ],
)
def test_impossible_conditions_are_refused(conditions, message):
    with pytest.raises(InputError, match=message):
        Cycle(**conditions)


def test_a_cycle_that_runs_backwards_warns(pair):
    cycle = Cycle(stripper_temperature=323.15, stripper_pressure=200)
    with pytest.warns(reactnet.ReactnetWarning, match="negative in 1 of 1 rows"):
        assert cyclic_capacity(pair, {"MDEA": 30}, cycle)["cyclic_capacity [mol/mol]"].iloc[0] < 0
