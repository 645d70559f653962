"""The flags and constraints of a screening."""

import numpy as np
import pytest

import reactnet
from reactnet import Cycle, InputError, screen

PER_MOL, MEAN_HEAT = "cyclic_capacity [mol/mol]", "mean_heat_released [kJ/mol]"
LEAN_CYCLE = Cycle("40C", 12, "120C", 5)


def by_blend(amines, **options):
    return screen(amines, **{"size": 1, "workers": 1, "interval": None} | options).set_index("blend")


@pytest.fixture(scope="module")
def library():
    return by_blend(["MEA", "AMP", "PZ", "NH3"], cycle=LEAN_CYCLE, rank_by="per_kg", interval=0.9)


def test_ammonia_leads_but_is_set_aside_and_ties_are_with_the_best_that_passes(library):
    assert library.loc["NH3", ["rank", "passes", "set_aside"]].tolist() == [
        1,
        "no",
        "volatile; far_from_data",
    ]
    assert library.loc["MEA", ["passes", "tied_with_best", "splits"]].tolist() == ["yes", "yes", "no"]
    assert library.loc["NH3", "tied_with_best"] != "yes"


def test_the_volatility_is_that_over_the_lean_solvent_in_the_absorber(library):
    state = {"MEA [wt%]": 30, "T [K]": 313.15, "loading": library.loc["MEA", "lean_loading [mol/mol]"]}
    expected = reactnet.load("MEA").solve(state)["P_MEA [kPa]"][0]
    assert library.loc["MEA", "top_volatility [kPa]"] == pytest.approx(expected)


def test_a_hindered_amine_is_slow_although_it_has_a_carbamate(library):
    assert library["slow"].to_dict() == {"NH3": "no", "MEA": "no", "PZ": "no", "AMP": "yes"}
    fresh = reactnet.load("AMP").solve({"AMP [mol/kg]": 1, "T [K]": 313.15, "loading": 0.2}).iloc[0]
    carbon = [fresh[f"m({name}) [mol/kg]"] for name in ("AMPCOO-", "HCO3-", "CO3-2", "CO2")]
    assert library.loc["AMP", "carbamate_share"] == pytest.approx(carbon[0] / sum(carbon))
    assert by_blend(["AMP"], total=60, interval=0.9).loc["AMP", "slow"] == "yes"


def test_an_ion_pair_is_no_carbamate(pair):
    paired = reactnet.parse(f"{pair.text}\nreaction pairing: MDEAHCO3 = MDEAH+ + HCO3-\n  pK = 3\n")
    assert by_blend(paired)["slow"].to_dict() == {"MDEA": "yes", "MPA": "no"}


def test_lean_piperazine_crystallises_when_cold_and_other_solids_are_unknown(library):
    assert library["precipitates"].to_dict() == dict.fromkeys(library.index, "unknown") | {"PZ": "yes"}
    warm = by_blend(["PZ"], cycle=LEAN_CYCLE, thresholds={"cold_temperature": "40C"}, interval=0.9)
    assert warm.loc["PZ", ["precipitates", "passes"]].tolist() == ["no", "yes"]


def test_a_liquid_that_splits_is_flagged():
    text = "use MEA\npair MEA MEA\n  beta_offset = -0.6\n"  # synthetic: the amine attracts itself
    assert by_blend(reactnet.parse(text), cycle=LEAN_CYCLE).loc["MEA", "splits"] == "yes"


def test_a_missing_vapour_pressure_is_unknown_unless_the_rest_is_too_volatile(volatile, triple):
    table = by_blend(volatile, size=2, step=15, thresholds={"volatility": "5Pa"})
    assert table["volatile"].to_dict() == {"MPA+AMP": "yes", "MDEA+AMP": "yes", "MPA+MDEA": "unknown"}
    table = by_blend(triple)
    assert table["volatility [kPa]"].isna().all()
    assert set(table["volatile"]) == set(table["splits"]) == {"unknown"}


def test_the_distance_from_the_data_is_measured_and_its_threshold_can_be_moved(pair):
    record = "fitted\n  measured CO2 in MPA, MDEA: 300 .. 340 K; MPA 1 .. 10 wt%; MDEA 1 .. 40 wt%\n"
    fitted = reactnet.parse(f"{pair.text}\n{record}")
    table = by_blend(fitted, thresholds={"temperature_beyond_data": "60K"})
    assert table.loc["MPA", "concentration_over_data"] == pytest.approx(3)
    assert table.loc["MDEA", "temperature_beyond_data [K]"] == pytest.approx(383.15 - 333)  # its constant's
    assert table["far_from_data"].to_dict() == {"MPA": "yes", "MDEA": "no"}
    assert by_blend(fitted, allow="slow").loc["MDEA", "set_aside"] == "far_from_data"


def test_a_negative_capacity_is_set_aside(pair):
    table = by_blend(pair, cycle=Cycle("40C", 15, "40C", 100), allow=["slow"])
    assert set(table["set_aside"]) == {"negative capacity"}


def test_rows_that_miss_a_constraint_come_last_without_a_rank(triple):
    free = screen(triple, workers=1)
    limit = free[MEAN_HEAT].nsmallest(8).mean()
    texts = [f"mean_heat<={1000 * limit}J/mol", "MDEA<=20wt%", "ionic_strength<=2.2"]
    table = screen(triple, workers=1, constraints=texts, allow=["slow", "far_from_data"])
    ends = reactnet.cyclic_capacity(
        triple, free.loc[:, "MPA [wt%]":"AMP [wt%]"], properties=["ionic_strength"]
    )
    meets = (free[MEAN_HEAT] <= limit) & (free["MDEA [wt%]"] <= 20)
    meets &= ends.filter(like="ionic_strength").max(axis=1) <= 2.2
    assert 0 < meets.sum() < len(free)
    assert table[PER_MOL].tolist() == [*free[PER_MOL][meets], *free[PER_MOL][~meets]]
    assert (
        table["rank"].notna().tolist() == (table["passes"] == "yes").tolist() == sorted(meets, reverse=True)
    )
    by_capacity = table.sort_values(PER_MOL, ascending=False).filter(like="ionic_strength")
    assert np.allclose(by_capacity, ends.filter(like="ionic_strength"))


def test_a_constraint_that_cannot_be_checked_is_not_met(volatile):
    table = by_blend(volatile, constraints="volatility<=1bar", allow=["slow", "far_from_data"])
    assert table["set_aside"].to_dict() == {"AMP": "", "MDEA": "", "MPA": "cannot check volatility<=1bar"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": ["mean_haet<=70"]}, "Did you mean 'mean_heat'"),
        ({"constraints": ["heat<=3kPa"]}, "Constraint 'heat<=3kPa'"),
        ({"constraints": ["heat"]}, "Write a name"),
        ({"thresholds": {"volatilty": 1}}, "Did you mean 'volatility'"),
        ({"thresholds": {"carbamate_share": 30}}, "from 0 to 1"),
        ({"thresholds": {"cold_temperature": 5}}, "kelvin"),
        ({"allow": ["fast"]}, "Unknown flag"),
    ],
)
def test_a_slip_is_found_before_the_run(triple, options, message):
    done = []
    with pytest.raises(InputError, match=message):
        screen(triple, workers=1, progress=lambda *step: done.append(step), **options)
    assert not done


def test_an_amine_with_its_pkas_out_of_order_is_warned_of_and_set_aside():
    with pytest.warns(reactnet.ReactnetWarning, match="first pKa of MDA, 8.3., is below its second"):
        reactnet.load("MDA").solve({"T [K]": 313.15, "MDA [wt%]": 10, "P_CO2 [kPa]": 10})
    for amines in (["MDA", "PZ"], reactnet.load("MDA+PZ")):
        table = by_blend(amines)
        assert table["implausible"].to_dict() == {"MDA": "yes", "PZ": "no"}
        assert "implausible" in table.loc["MDA", "set_aside"]
