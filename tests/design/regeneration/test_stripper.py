import warnings

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import InputError, ReactnetWarning, stripper
from reactnet.system import chemistry_of

ENERGY, LEAN, DUTY = "regeneration_energy [GJ/t]", "lean_loading [mol/mol]", "duty [kJ/kg]"
SHARES = ["desorption [GJ/t]", "sensible [GJ/t]", "steam [GJ/t]"]


def test_the_design_cases_of_an_independent_prototype_are_met(mea, feed):
    cases = {"rich_loading": [0.52, 0.52, 0.48], "approach [K]": [5, 10, 10], "lean_loading": 0.21}
    found = stripper(mea, feed | cases)
    assert list(found[ENERGY]) == pytest.approx([3.372, 3.481, 3.845], rel=0.005)
    assert list(found["T_reboiler [K]"]) == pytest.approx([393.17] * 3, abs=0.02)


def test_more_stages_need_less_energy_as_in_that_prototype(mea, feed):
    """It kept the amine in the liquid, so here the amine is made involatile."""
    system = reactnet.parse(f"{mea.text}\noverride amine MEA\n  vapour_pressure = 1e-9\n")
    energies = [stripper(system, feed | {"lean_loading": 0.21}, n)[ENERGY][0] for n in (3, 6, 10, 20)]
    assert energies == pytest.approx([4.70, 3.85, 3.65, 3.63], rel=0.01)


def streams(system, liquid, mass, vapour_mass=0.0):
    """Moles of each component and kJ, in a liquid and in the vapour over it, by the ordinary solver."""
    row = system.solve(liquid, properties=["H_liquid", "H_vapour"]).iloc[0]
    masses = {name: item.molar_mass / 1000 for name, item in chemistry_of(system).species.items()}
    moles = {header.split()[0]: value for header, value in liquid.items() if "mol/kg" in header}
    moles["H2O"] = 1 / masses["H2O"]
    pressures = {name: row[f"P_{name} [kPa]"] for name in moles}

    def scaled(amounts, kilograms, enthalpy):
        factor = kilograms / sum(amounts[name] * masses[name] for name in amounts)
        return pd.Series(
            {name: factor * amount for name, amount in amounts.items()} | {"kJ": kilograms * enthalpy}
        )

    own = scaled(moles, mass, row["H_liquid [kJ/kg]"])
    return own, scaled(pressures, vapour_mass, row["H_vapour [kJ/kg]"]), row["P_total [kPa]"], masses


@pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")
def test_every_stage_boils_and_closes_its_balances(blend):
    """Two volatile amines and two gases, with each stream calculated afresh from the printed profile."""
    solvent, rich = {"AMP": 4.0, "PZ": 2.0}, {"CO2": 0.55, "H2S": 0.05}
    table = {f"{name} [mol/kg]": value for name, value in solvent.items()}
    table |= {"rich_loading": rich["CO2"], "rich_loading_H2S": rich["H2S"], "P_system [kPa]": 220}
    rows = stripper(blend, table | {"T_feed [K]": 378, DUTY: 230}, 4, profiles=True).to_dict("records")
    system = reactnet.parse("use AMP\nuse PZ\nuse sulfide")

    def liquid(temperature, amines, loadings):
        gases = {gas: loading * sum(amines.values()) for gas, loading in loadings.items()}
        return {"T [K]": temperature} | {f"{name} [mol/kg]": x for name, x in (amines | gases).items()}

    down, up = [streams(system, liquid(378, solvent, rich), 1)[0]], []
    for row in rows:
        amines = {name: row[f"liquid {name} [mol/kg]"] for name in solvent}
        loadings = {"CO2": row["loading [mol/mol]"], "H2S": row["loading_H2S [mol/mol]"]}
        own = liquid(row["T [K]"], amines, loadings)
        falling, rising, pressure, masses = streams(system, own, row["liquid [kg/kg]"], row["vapour [kg/kg]"])
        assert pressure == pytest.approx(220, rel=1e-8)
        down.append(falling)
        up.append(rising)
    returned = {name: up[0][name] / (up[0]["H2O"] * masses["H2O"]) for name in solvent}
    mass = sum(up[0][name] * masses[name] for name in (*solvent, "H2O"))
    down[0] += streams(system, liquid(313.15, returned, dict.fromkeys(rich, 0.0)), mass)[0]
    up.append(pd.Series({"kJ": 230.0}).reindex(up[0].index, fill_value=0))
    scale = down[0].abs().mask(down[0].index == "kJ", 230)
    for number in range(len(rows)):
        assert ((down[number] + up[number + 1] - down[number + 1] - up[number]) / scale).abs().max() < 1e-8
    released = sum(up[0][gas] * masses[gas] for gas in rich)
    assert rows[0][ENERGY] == pytest.approx(230 / released / 1000, rel=1e-8)
    assert sum(rows[0][share] for share in SHARES) == pytest.approx(rows[0][ENERGY], rel=1e-8)


def test_the_shares_are_what_an_engineer_would_estimate(mea, feed):
    rows = stripper(mea, feed | {"lean_loading": 0.21}, profiles=True)
    top, tonnes = rows.iloc[0], 1 / (0.29 * 0.3 / 61.08 * 44.01)  # of solvent, for a tonne of CO2
    lean = {"T [K]": top["T_feed [K]"] + 5, "MEA [wt%]": 30, "loading": 0.21}
    capacity = mea.solve(lean, properties=["Cp"])["Cp [J/(g K)]"][0]
    assert top[SHARES[1]] == pytest.approx(1.045 * tonnes * capacity * 10 / 1000, rel=0.01)
    # Steam at 374 K has 2678 kJ/kg, and water at 313.15 K has 168.
    water = top["y(H2O)"] / top["y(CO2)"] * 18.015 / 44.01
    assert top[SHARES[2]] == pytest.approx(water * (2678 - 168) / 1000, rel=0.02)


def test_each_way_to_pose_a_stripper_gives_the_same_one(mea, feed):
    first = stripper(mea, feed | {"lean_loading": 0.25}).iloc[0]
    table = {"approach [K]": [10, None, None], "T_feed [K]": [None, *[first["T_feed [K]"]] * 2]}
    table |= {DUTY: [first[DUTY], first[DUTY], None], "lean_loading": [None, None, 0.25]}
    found = stripper(mea, pd.DataFrame(feed | table, index=list("abc")))
    assert list(found.index) == list("abc")
    for header in (ENERGY, LEAN, DUTY, "approach [K]", "T_feed [K]"):
        assert list(found[header]) == pytest.approx([first[header]] * 3, rel=1e-8)


@pytest.mark.parametrize(
    "heating", [{"approach [K]": 10}, {"approach [K]": 3}, {"approach [K]": None, "T_feed [K]": 372}]
)
def test_the_least_energy_is_that_of_a_scan(mea, feed, heating):
    best = stripper(mea, feed | heating).iloc[0]
    scan = stripper(
        mea,
        feed | heating | {"lean_loading": np.linspace(0.12, 0.35 if "T_feed [K]" in heating else 0.48, 90)},
    )
    assert scan[ENERGY].min() * (1 - 1e-3) < best[ENERGY] <= scan[ENERGY].min() * (1 + 1e-6)


@pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")
@pytest.mark.parametrize(("name", "highest"), [("MEA", 0.55), ("MDEA", 0.8), ("PZ", 0.85), ("DEEA", 0.9)])
def test_random_strippers_solve_without_a_guess(name, highest):
    random, count = np.random.default_rng(0), 25
    rich = highest * random.uniform(0.4, 1, count)
    table = {
        f"{name} [wt%]": random.uniform(10, 40, count),
        "rich_loading": rich,
        "lean_loading": rich * random.uniform(0.1, 0.95, count),
        "P_system [kPa]": np.exp(random.uniform(np.log(60), np.log(800), count)),
        "approach [K]": random.uniform(2, 25, count),
    }
    for stages in (1, 12):
        assert set(stripper(reactnet.load(name), table, stages)["status"]) == {"ok"}


def test_a_row_does_not_depend_on_the_others(blend):
    table = {"AMP [wt%]": [30, 0], "PZ [wt%]": [0, 30], "rich_loading": [0.6, 0.8]}
    common = {"P_system [kPa]": 185, "approach [K]": 10}
    together = stripper(blend, table | common, 4)
    alone = stripper(reactnet.load("PZ"), {"PZ [wt%]": 30, "rich_loading": 0.8} | common, 4)
    assert together[ENERGY][1] == pytest.approx(alone[ENERGY][0], rel=1e-6)


def test_an_ideal_system_on_the_molar_scale_keeps_its_composition():
    """Its volumes and heat capacity are synthetic."""
    text = reactnet.load("examples/mdea_kent_eisenberg").text.replace("scale molality", "scale molarity")
    system = reactnet.parse(
        text.replace("amine MDEA\n", "amine MDEA\n  heat_capacity = 280\n  density = 1040\n")
    )
    assert chemistry_of(system).scale == "molarity"
    table = {
        "MDEA [mol/kg]": 4,
        "rich_loading": 0.5,
        "lean_loading": 0.05,
        "P_system [kPa]": 185,
        "approach [K]": 10,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReactnetWarning)
        last = stripper(system, table, 5, profiles=True).iloc[-1]
        state = {"T [K]": last["T_reboiler [K]"], "MDEA [mol/kg]": 4, "loading": 0.05}
        pressure = system.solve(state, properties=["P_total"])["P_total [kPa]"][0]
    assert (last["liquid MDEA [mol/kg]"], pressure) == pytest.approx((4, 185), rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lean_loading": 0.6}, "lean_loading is not below the rich loading"),
        ({"lean_loading": 0}, "lean_loading is not positive"),
        ({"rich_loading": -1}, "loading is negative"),
        ({"rich_loading": 0}, "the feed holds no gas"),
        ({"MEA [wt%]": 0}, "needs an amine"),
        ({"P_system [kPa]": np.nan}, "P_system is missing"),
        ({"approach [K]": -1}, "approach is outside"),
        ({"approach [K]": 0}, "no minimum"),
        ({DUTY: -5}, "duty is not a positive number"),
        ({DUTY: 200, "lean_loading": 0.2}, "give only one of lean_loading and duty"),
        ({"approach [K]": np.nan}, "T_feed or approach is missing"),
        ({"approach [K]": np.nan, "T_feed [K]": 330, DUTY: 20}, "does not bring the feed to the boil"),
        ({"approach [K]": np.nan, "T_feed [K]": 385, "lean_loading": 0.48}, "the feed flashes to below"),
    ],
)
def test_a_bad_row_gets_its_reason_and_spares_the_others(mea, feed, changes, reason):
    found = stripper(mea, pd.DataFrame([feed | changes, feed | {"lean_loading": 0.2}]), 2, interval=0.9)
    assert reason in found["status"][0]
    assert list(found[ENERGY].notna()) == [False, True]


def test_a_table_without_a_solved_row_has_all_columns(mea, feed):
    whole = stripper(mea, feed | {"lean_loading": 0.2}, 2, interval=0.9, profiles=True)
    for leans in ([0.7], []):
        found = stripper(mea, pd.DataFrame(feed | {"lean_loading": leans}), 2, interval=0.9, profiles=True)
        assert (list(found), len(found)) == (list(whole), 3 * len(leans))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rich_loading": None}, "needs rich_loading"),
        ({"rich_loading": None, "loading": 0.5}, "cannot take the column 'loading"),
        ({"P_system [kPa]": None}, "needs P_system"),
        ({"approach [K]": None}, "needs T_feed or approach"),
        ({"MEA [wt%]": None}, "no column for an amine"),
        ({"T [K]": 393}, "cannot take the column 'T"),
        ({"duty": 200}, "needs a unit that converts to kJ/kg"),
        ({"stages": 5}, "is an argument"),
        ({"approach [K]": "ten"}, "must hold numbers"),
        ({"T_feed [K]": 380}, "Pick one with given="),
        ({"lean_loading_N2": 0.1}, "no loading of CO2"),
    ],
)
def test_a_bad_table_is_refused(mea, feed, changes, message):
    with pytest.raises(InputError, match=message):
        stripper(mea, {header: x for header, x in (feed | changes).items() if x is not None})


def test_a_misspelt_input_is_not_ignored_in_silence(mea, feed):
    with pytest.warns(ReactnetWarning) as issued:
        stripper(mea, feed | {"lean_loadng": 0.2}, 2)
    assert any("Did you mean 'lean_loading'" in str(item.message) for item in issued)


def test_units_are_converted(mea, feed):
    other = {
        "MEA [wt%]": 30,
        "Rich loading": 0.5,
        "P_total [bar]": 1.85,
        "approach (F)": 18,
        "duty [J/g]": 200,
    }
    assert stripper(mea, other, 2)[ENERGY][0] == pytest.approx(
        stripper(mea, feed | {DUTY: 200}, 2)[ENERGY][0]
    )


def test_a_system_without_enthalpies_says_what_it_lacks(pair, feed):
    table = {"MDEA [wt%]" if "MEA" in header else header: x for header, x in feed.items()}
    with pytest.raises(InputError, match="heat_capacity"):
        stripper(pair, table)


def test_the_two_loadings_need_not_be_headed_alike_and_the_pressure_may_be_named_as_in_a_loop(mea, feed):
    other = {"MEA [wt%]": 30, "Rich loading (mol/mol)": 0.5, "lean_loading": 0.2, "approach": 10}
    found = stripper(mea, other | {"Stripper pressure (bar)": 1.85}, 2)
    assert found[ENERGY][0] == pytest.approx(stripper(mea, feed | {LEAN: 0.2}, 2)[ENERGY][0])
    with pytest.raises(InputError, match="two columns for 'P_system'"):
        stripper(mea, feed | {"stripper_total_pressure [kPa]": 200})


def test_a_row_without_the_picked_input_does_not_become_one_of_least_energy(mea, feed):
    found = stripper(mea, feed | {LEAN: 0.3, DUTY: [150, np.nan]}, 2, given="duty")
    assert list(found["status"]) == ["ok", "duty is missing"]


@pytest.mark.filterwarnings("ignore:Extrapolation")
@pytest.mark.parametrize(
    ("changes", "message"),
    [({DUTY: 3600}, "not per kg of gas"), ({"T_reboiler [K]": 388}, "is a result, and is only kept")],
)
def test_an_input_that_was_meant_otherwise_is_warned_of(mea, feed, changes, message):
    with pytest.warns(ReactnetWarning, match=message):
        stripper(mea, feed | changes, 2)
