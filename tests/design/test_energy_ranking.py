"""A screening by regeneration energy."""

import pandas as pd
import pytest

import reactnet
from reactnet import Cycle, InputError, Process, screen

ENERGY, FLOW = "regeneration_energy [GJ/t]", "solvent_flow [t/t]"
OPTIONS = {"size": (1, 2), "step": 15, "rank_by": "energy", "process": Process("gas", stages=4), "workers": 1}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="module")
def ranking(store):
    return screen(["AMP", "MEA"], store=store, **OPTIONS)


def test_blends_are_ranked_with_the_values_and_intervals_of_the_loop(ranking):
    solvents = ranking[["AMP [wt%]", "MEA [wt%]"]]
    direct = reactnet.capture_loop(reactnet.load("AMP+MEA"), solvents, OPTIONS["process"], interval=0.9)
    assert ranking[ENERGY].is_monotonic_increasing and ranking["rank"].tolist() == [1, 2, 3]
    pd.testing.assert_frame_equal(
        ranking.loc[:, "status":"evidence"], direct.loc[:, "status":], rtol=1e-3, check_dtype=False
    )


def test_the_flags_are_those_of_the_loops_own_liquids(ranking):
    rows = ranking.set_index("blend")
    assert rows["set_aside"].to_dict() == {"AMP": "slow", "AMP+MEA": "", "MEA": ""}
    assert rows["top_volatility [kPa]"].tolist() == pytest.approx(rows["amine_in_gas [ppm]"] * 101.325e-6)
    assert rows.loc[rows["passes"] == "yes", "tied_with_best"].iloc[0] == "yes"


def test_a_constraint_on_the_loop_reuses_the_store(ranking, store):
    done, limit = [], ranking[FLOW].median()
    limited = screen(
        ["AMP", "MEA"],
        store=store,
        constraints=f"flow>={limit}",
        progress=lambda n, *_: done.append(n),
        **OPTIONS,
    )
    assert done == [3]
    assert limited["rank"].isna().tolist() == (limited[FLOW] < limit).tolist() == [False, False, True]


def test_a_cluster_gives_the_same_table(ranking, scheduler):
    pd.testing.assert_frame_equal(
        screen(["AMP", "MEA"], scheduler=scheduler, **OPTIONS), ranking, check_exact=True
    )


def test_sour_gas_brings_in_its_gas_and_any_property_can_be_limited():
    options = OPTIONS | {"size": 1, "process": Process("sour_gas", stages=4), "interval": None}
    limits = ["selectivity_H2S>=0.1", "rich_pH>=12"]
    (row,) = screen(["MDEA"], total=45, allow=["slow"], constraints=limits, **options).to_dict("records")
    assert row["set_aside"] == "misses rich_pH>=12"
    rich = {f"loading{gas}": row[f"rich_loading{gas} [mol/mol]"] for gas in ("", "_H2S")}
    state = reactnet.load("MDEA").solve({"MDEA [wt%]": 45, "T [K]": 313.15} | rich)
    assert row["rich_pH"] == pytest.approx(state["pH"][0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank_by": "energy", "cycle": Cycle("40C")}, "takes a process"),
        ({"process": "coal"}, "ranking by energy"),
        ({"rank_by": "energy", "process": "cement"}, "Unknown process"),
        ({"rank_by": "energy"}, "heat_capacity"),
    ],
)
def test_what_an_energy_cannot_be_found_for_is_refused(pair, options, message):
    with pytest.raises(InputError, match=message):
        screen(pair, workers=1, **options)


def test_a_property_of_the_lean_solvent_is_that_in_the_absorber_as_for_optimize():
    (row,) = screen(["MEA"], constraints="lean_pH>=9.5", **OPTIONS | {"size": 1}).to_dict("records")
    state = {"MEA [wt%]": 30, "T [K]": 313.15, "loading": row["lean_loading [mol/mol]"]}
    assert row["lean_pH"] == pytest.approx(reactnet.load("MEA").solve(state)["pH"][0])
    assert row["passes"] == "yes"


def test_a_gas_without_carbon_dioxide_can_be_screened_under_a_constraint():
    options = OPTIONS | {"size": 1, "process": Process("sour_gas", stages=4, y_CO2=0), "interval": None}
    ranking = screen(["MDEA"], total=45, allow=["slow"], constraints="flow<=5", **options)
    assert list(ranking["set_aside"]) == ["misses flow<=5"]
