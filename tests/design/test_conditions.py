"""The stripper's total pressure, and a second gas at each end."""

from dataclasses import replace

import pytest

import reactnet
from reactnet import Cycle, InputError, cyclic_capacity, optimize

SOLVENT = {"MDEA [wt%]": 45}
LEAN, H2S = "lean_loading [mol/mol]", "cyclic_capacity_H2S [mol/mol]"


@pytest.fixture(scope="module")
def mdea():
    return reactnet.load("MDEA")


def test_a_total_pressure_includes_the_steam(mdea):
    cycle = Cycle(stripper_temperature="120C", stripper_total_pressure="2bar")
    row = cyclic_capacity(mdea, SOLVENT, cycle).iloc[0]
    lean = mdea.solve(SOLVENT | {"T [K]": 393.15, "loading": row[LEAN]}).iloc[0]
    assert lean["P_total [kPa]"] == pytest.approx(200)
    assert row["lean_P_CO2 [kPa]"] == pytest.approx(lean["P_CO2 [kPa]"])
    assert "stripper_pressure [kPa]" not in row
    back = cyclic_capacity(mdea, SOLVENT | {"stripper_pressure": row["lean_P_CO2 [kPa]"]}, cycle).iloc[0]
    assert back[[LEAN, "lean_P_total [kPa]"]].tolist() == pytest.approx([row[LEAN], 200])


def test_a_total_pressure_below_that_of_the_steam_fails_only_its_row(mdea):
    table = cyclic_capacity(mdea, SOLVENT | {"stripper_total_pressure [bar]": [0.5, 2]})
    assert table["status"][0].startswith("stripper: ")
    assert table[LEAN].notna().tolist() == [False, True]


def test_a_total_pressure_is_optimised_like_any_condition(pair):
    best = optimize(pair, bounds={"stripper_total_pressure": "1.6..3bar"}, starts=1)
    assert best.cycle == Cycle(stripper_total_pressure=160)
    assert best.capacity == pytest.approx(
        cyclic_capacity(pair, best.composition, best.cycle)["cyclic_capacity [mol/mol]"][0]
    )


def test_a_plain_second_gas_is_the_absorbers_alone(mdea):
    with pytest.warns(reactnet.ReactnetWarning, match="lean solvent is taken to hold none"):
        row = cyclic_capacity(mdea, SOLVENT | {"P_H2S [kPa]": 50}, Cycle(absorber_pressure=200)).iloc[0]
    rich = mdea.solve(SOLVENT | {"T [K]": 323.15, "P_CO2 [kPa]": 200, "P_H2S [kPa]": 50}).iloc[0]
    assert row[H2S] == pytest.approx(rich["loading_H2S [mol/mol]"])
    assert row[LEAN] == pytest.approx(cyclic_capacity(mdea, SOLVENT)[LEAN][0])


def test_each_end_has_its_own_second_gas(mdea):
    cycle = Cycle(absorber_P_H2S="0.5bar", stripper_loading_H2S=0.01)
    assert replace(cycle, absorber_pressure=15) == cycle
    held = cyclic_capacity(mdea, SOLVENT, cycle).iloc[0]
    assert held[H2S] == pytest.approx(held["rich_loading_H2S [mol/mol]"] - 0.01)
    assert held["cyclic_capacity_H2S [mol/kg]"] == pytest.approx(held[H2S] * 450 / 119.163, rel=1e-4)
    row = cyclic_capacity(mdea, SOLVENT | {"stripper_P_H2S": 5}, cycle).iloc[0]
    lean = mdea.solve(SOLVENT | {"T [K]": 383.15, "P_CO2 [kPa]": 100, "P_H2S [kPa]": 5}).iloc[0]
    assert row["lean_loading_H2S [mol/mol]"] == pytest.approx(lean["loading_H2S [mol/mol]"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"stripper_pressure": 20, "stripper_total_pressure": 200}, "includes the steam"),
        ({"stripper_P_H2S": 1, "stripper_loading_H2S": 0.1}, "each specify H2S"),
        ({"absorber_P_H2S": 1, "P_H2S [kPa]": 2}, "also has absorber_P_H2S"),
        ({"absorber_P_CO2": 1}, "is absorber_pressure"),
        ({"absorber_P_SO2": 1}, "no gas 'SO2'"),
    ],
)
def test_conditions_that_clash_are_refused(mdea, columns, message):
    with pytest.raises(InputError, match=message):
        cyclic_capacity(mdea, SOLVENT | columns)


def test_a_cycle_has_one_pressure_in_its_stripper():
    with pytest.raises(InputError, match="Give one of them"):
        Cycle(stripper_pressure=100, stripper_total_pressure=200)
