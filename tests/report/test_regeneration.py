from functools import partial

import pytest
from matplotlib.figure import Figure

import reactnet
from reactnet.report.regeneration import round_lean_loading

ENERGY = "regeneration_energy [GJ/t]"


@pytest.fixture(scope="module")
def profiles():
    table = {"MEA [wt%]": 30, "rich_loading": 0.5, "P_system [kPa]": 185, "approach [K]": 10}
    return reactnet.stripper(
        reactnet.load("MEA"), table | {"lean_loading": [0.3, 0.2, 0.6]}, 3, profiles=True
    )


def test_the_energy_is_drawn_with_shares_that_add_up_to_it(profiles):
    table = profiles[profiles["stage"] == 1]
    total, *shares, star = reactnet.plot.regeneration_energy(table, ax=Figure().add_subplot()).lines
    assert (list(total.get_xdata()), list(total.get_ydata())) == ([0.2, 0.3], list(table[ENERGY][[1, 0]]))
    assert list(sum(line.get_ydata() for line in shares)) == pytest.approx(list(total.get_ydata()))
    assert star.get_ydata()[0] == table[ENERGY].min()


def test_each_stripper_gets_a_profile_with_its_top_uppermost(profiles):
    ax = reactnet.plot.stages(profiles, "loading", ax=Figure().add_subplot())
    assert [line.get_xdata()[-1] for line in ax.lines] == pytest.approx([0.3, 0.2])
    assert ax.yaxis_inverted()


def test_a_table_without_profiles_is_refused(profiles):
    with pytest.raises(reactnet.InputError, match="profiles=True"):
        reactnet.plot.stages(profiles.drop(columns="stage"))


@pytest.mark.filterwarnings("ignore:Extrapolation")
def test_a_sour_gas_whose_capture_sets_the_lean_loading_has_a_curve_against_its_hydrogen_sulfide():
    calculate = partial(
        reactnet.capture_loop, reactnet.load("MDEA"), process=reactnet.Process("sour_gas", stages=3)
    )
    best = calculate({"MDEA": 45})
    curve = round_lean_loading(calculate, best[["MDEA [wt%]"]], best, None)
    total, *_, star = reactnet.plot.regeneration_energy(curve, ax=Figure().add_subplot()).lines
    assert len(total.get_xdata()) > 10
    assert list(star.get_xydata()[0]) == pytest.approx(
        list(best.loc[0, ["lean_loading_H2S [mol/mol]", ENERGY]]), rel=1e-4
    )
