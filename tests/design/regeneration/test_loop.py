import numpy as np
import pytest

import reactnet
from reactnet import InputError, Process, ReactnetWarning, capture_loop

ENERGY, RICH, LEAN = "regeneration_energy [GJ/t]", "rich_loading [mol/mol]", "lean_loading [mol/mol]"
COLD = {"T [K]": 313.15}


def test_the_loop_is_an_absorbers_ends_and_a_stripper(mea):
    row = capture_loop(mea, {"MEA": 30}).iloc[0]
    ends = mea.solve(COLD | {"MEA [wt%]": 30, "loading": [row[RICH], row[LEAN]]})
    assert ends["P_CO2 [kPa]"][0] == pytest.approx(0.5 * 0.12 * 101.325, rel=1e-8)
    alone = {"MEA [wt%]": 30, RICH: row[RICH], "P_system [kPa]": 185, "approach [K]": 10}
    assert row[ENERGY] == pytest.approx(reactnet.stripper(mea, alone)[ENERGY][0], rel=1e-6)
    assert row["capture_limited"] == "no"
    amine = 0.3 / 61.084  # mol in a gram of gas-free solvent
    flow = (1 + amine * row[LEAN] * 44.009) / (amine * (row[RICH] - row[LEAN]) * 44.009)
    assert row["solvent_flow [t/t]"] == pytest.approx(flow, rel=1e-4)
    fraction = ends["P_MEA [kPa]"][1] / 101.325
    assert row["amine_in_gas [ppm]"] == pytest.approx(1e6 * fraction, rel=1e-7)
    loss = 1000 * fraction * 61.084 * (1 - 0.108) / (0.108 * 44.009)
    assert row["amine_loss [kg/t]"] == pytest.approx(loss, rel=1e-4)


def test_a_deep_capture_sets_the_lean_loading(mea):
    table = capture_loop(mea, {"MEA": 30, "capture": ["90%", 0.9999]})
    assert list(table["capture_limited"]) == ["no", "yes"]
    assert table[ENERGY][1] > 1.1 * table[ENERGY][0]
    lean = mea.solve(COLD | {"MEA [wt%]": 30, "loading": table[LEAN][1]})["P_CO2 [kPa]"][0]
    assert lean == pytest.approx(0.5 * 101.325 * 0.12 * 1e-4 / (1 - 0.12 * 0.9999), rel=1e-7)


def test_a_given_lean_loading_must_be_lean_enough(mea):
    table = capture_loop(mea, {"MEA": 30, "lean_loading": [0.3, 0.48, 0.6, None]}, Process(stages=4))
    assert list(table["status"].str[:28]) == [
        "ok",
        "infeasible: the lean solvent",
        "lean_loading is not below th",
        "ok",
    ]
    assert table[LEAN][0] == 0.3
    assert table[ENERGY][3] < table[ENERGY][0]


@pytest.mark.parametrize("changes", [{}, {"y_CO2": "0.2%", "y_H2S": "5%"}])
def test_in_sour_gas_each_end_has_its_own_hydrogen_sulfide(changes):
    system, process = reactnet.load("MDEA"), Process("sour gas", **changes)
    row = capture_loop(system, {"MDEA": 45}, process).iloc[0]
    loadings = {
        f"loading{x}": [row[f"{end}_loading{x} [mol/mol]"] for end in ("rich", "lean")] for x in ("", "_H2S")
    }
    ends = system.solve(COLD | {"MDEA [wt%]": 45} | loadings)
    pressures = ends[["P_CO2 [kPa]", "P_H2S [kPa]"]].to_numpy()
    entering = np.array([row["y_CO2"], row["y_H2S"]])
    captured = entering * [0.9, 0.9996]
    limits = 0.5 * 5000 * np.array([entering, (entering - captured) / (1 - captured.sum())])
    assert (pressures / limits).max(axis=1) == pytest.approx([1, 1], rel=1e-4)
    capacities = row["cyclic_capacity_H2S [mol/mol]"] / row["cyclic_capacity [mol/mol]"]
    assert capacities == pytest.approx(captured[1] / captured[0], rel=1e-8)
    affinity = [loadings[name][0] for name in loadings] / pressures[0]
    assert row["selectivity_H2S"] == pytest.approx(affinity[1] / affinity[0], rel=1e-7)


def test_a_gas_may_hold_hydrogen_sulfide_alone():
    table = capture_loop(reactnet.load("MDEA"), {"MDEA": 45}, Process("sour_gas", y_CO2=0))
    assert (table["status"][0], RICH in table) == ("ok", False)
    assert table["rich_loading_H2S [mol/mol]"][0] > 10 * table["lean_loading_H2S [mol/mol]"][0] > 0


def test_the_loss_of_an_amine_without_a_vapour_pressure_is_unknown(mea):
    """The second amine is synthetic."""
    other = "amine B\n  molar_mass 100\n  heat_capacity = 250\nreaction BH+ = B + H+\n  ln K = -6 - 4200/T\n"
    table = capture_loop(reactnet.parse(f"{mea.text}\n{other}"), {"MEA": 25, "B": [0, 5]}, Process(stages=3))
    assert list(table["amine_loss [kg/t]"].isna()) == [False, True]


def test_an_exchanger_that_cannot_work_is_warned_of(blend):
    with pytest.warns(ReactnetWarning, match="cold_approach is negative"):
        table = capture_loop(
            blend, {"AMP": 27, "PZ": 13, "lean_loading": 0.25, "approach": [1, 10]}, Process(stages=4)
        )
    assert list(table["cold_approach [K]"] < 0) == [True, False]


def test_a_lean_solvent_that_would_crystallise_is_warned_of():
    with pytest.warns(ReactnetWarning, match=r"cold lean solvent\) is supersaturated"):
        capture_loop(
            reactnet.load("PZ"), {"PZ": 40, "lean_loading": 0.2}, Process(absorber_temperature="25C")
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"preset": "cole"}, "Did you mean 'coal'"),
        ({"capture": 90}, "between 0 and 1"),
        ({"capture": 1}, "between 0 and 1"),
        ({"capture": 0.9, "capture_CO2": 0.8}, "given twice"),
        ({"y_H2S": "1%"}, "needs both y_H2S and capture_H2S"),
        ({"y_CO2": 0}, "nothing to capture"),
        ({"absorber_temperature": 40}, "is in kelvin"),
        ({"approach": "-3K"}, "difference of 0 to 200 K"),
        ({"stripper_temperature": "120C"}, "has no condition 'stripper_temperature'"),
        ({"stages": 0}, "at least 1"),
    ],
)
def test_a_bad_process_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Process(**arguments)


def test_a_process_converts_its_units():
    found = Process("biogas", y_CO2="35 %", approach="9F", P_system="2bar").summary()
    assert [
        found[x] for x in ("y_CO2", "exchanger_approach [K]", "stripper_total_pressure [kPa]")
    ] == pytest.approx([0.35, 5, 200])


@pytest.mark.parametrize(
    "column", ["rich_loading", "T [K]", "P_H2S [kPa]", "lean_loading_H2S", "absorber_pressure"]
)
def test_a_column_that_the_loop_would_not_read_is_refused(mea, column):
    with pytest.raises(InputError, match=column.split()[0]):
        capture_loop(mea, {"MEA": 30, column: 300})


def test_a_stripper_that_cannot_part_the_gas_from_a_volatile_amine_names_it():
    table = capture_loop(reactnet.load("NH3+MEA"), {"NH3": [20, 0], "MEA": [10, 30]})
    assert "NH3 is more volatile than water" in table["status"][0]
    assert table["status"][1] == "ok"


def test_a_minimum_just_before_an_azeotrope_is_found():
    """Below a lean loading of about 0.2, the vapour takes as much ammonia as it does CO2."""
    leans = [None, *np.linspace(0.16, 0.3, 15)]
    energies = capture_loop(reactnet.load("NH3"), {"NH3": 8, "lean_loading": leans})[ENERGY]
    assert energies[1:].min() * 0.995 < energies[0] <= energies[1:].min()


def test_a_column_cannot_name_another_preset_than_the_one_that_is_calculated(mea):
    with pytest.raises(InputError, match="names biogas, but the process is an argument"):
        capture_loop(mea, {"MEA": 30, "Process": ["coal", "Biogas"]})
    labelled = capture_loop(mea, {"MEA": 30, "process": ["gas", "unit 2"]}, Process("gas", stages=2))
    assert list(labelled["y_CO2"]) == [0.04, 0.04]


def test_conditions_may_be_headed_in_words(mea):
    table = {"MEA": 30, "Absorber temperature [C]": 50, "Lean loading": 0.25}
    row = capture_loop(mea, table, Process(stages=2)).iloc[0]
    assert (row["absorber_temperature [K]"], row[LEAN]) == pytest.approx((323.15, 0.25))


@pytest.mark.filterwarnings("ignore:Extrapolation")
def test_most_of_the_carbon_dioxide_may_slip_and_the_lean_hydrogen_sulfide_may_be_given():
    system = reactnet.load("MDEA")
    free = capture_loop(system, {"MDEA": 45, "capture": [0.02, 0.3]}, "sour_gas")
    assert list(free["status"]) == ["ok", "ok"]
    leans = free["lean_loading_H2S [mol/mol]"][1] * np.array([1 - 1e-8, 0.8, 1.2])
    given = capture_loop(system, {"MDEA": 45, "capture": 0.3, "lean_loading_H2S": leans}, "sour_gas")
    assert given[ENERGY][0] == pytest.approx(free[ENERGY][1], rel=1e-5)
    assert given[ENERGY][1] > given[ENERGY][0]
    assert "not lean enough" in given["status"][2]
    with pytest.raises(InputError, match="only the lean one of one captured gas"):
        capture_loop(system, {"MDEA": 45, "lean_loading": 0.01, "lean_loading_H2S": 0.01}, "sour_gas")
