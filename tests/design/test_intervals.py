import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet import InputError, cyclic_capacity, optimize, pareto, screen
from reactnet.design.intervals import ties, verdict

PER_MOL, NORMAL_90 = "cyclic_capacity [mol/mol]", 1.644854
BLEND = {"MPA [wt%]": 10, "MDEA [wt%]": 20}
MEASURED = "fitted\n  measured CO2 in MPA, MDEA: 300 .. 400 K\n"


def reach(table, name="cyclic_capacity", unit="mol/mol"):
    return ((table[f"{name} high [{unit}]"] - table[f"{name} low [{unit}]"]) / 2).to_numpy()


@pytest.fixture(scope="module")
def choi():
    return reactnet.load("choi2021/dipa_mdea")


def test_an_error_of_a_parameter_moves_both_ends_together(pair):
    record = f"{MEASURED}  error pressure = 0\n  error loading = 0\n  covariance a_MDEA = 0.01\n"
    table = cyclic_capacity(reactnet.parse(f"{pair.text}\n{record}"), BLEND, interval=0.9)
    moved = cyclic_capacity(pair.with_parameters({"a_MDEA": pair.parameters["a_MDEA"] + 1e-5}), BLEND)
    for unit in ("mol/mol", "mol/kg"):
        slope = (moved[f"cyclic_capacity [{unit}]"] - table[f"cyclic_capacity [{unit}]"])[0] / 1e-5
        assert reach(table, unit=unit) == pytest.approx(NORMAL_90 * 0.1 * abs(slope), rel=1e-3)
    assert reach(table) < np.hypot(reach(table, "rich_loading"), reach(table, "lean_loading"))


def test_the_ends_have_the_intervals_of_solve_and_their_other_errors_are_independent(pair, choi):
    system = reactnet.parse(f"{pair.text}\n{MEASURED}  error pressure = 0.1\n")
    states = {"T [K]": [323.15, 383.15], "P_CO2 [kPa]": [15, 100]}
    for own, blend in ((choi, {"DIPA [wt%]": 15, "MDEA [wt%]": 15}), (system, BLEND)):
        table, ends = cyclic_capacity(own, blend, interval=0.9), own.solve(blend | states, interval=0.9)
        for column in ("loading low [mol/mol]", "loading high [mol/mol]"):
            assert table[[f"rich_{column}", f"lean_{column}"]].iloc[0].tolist() == pytest.approx(
                ends[column].tolist()
            )
    loadings = ends["loading [mol/mol]"]
    assert reach(table) == pytest.approx(
        np.hypot(*loadings * np.log(ends["loading high [mol/mol]"] / loadings))
    )


def test_the_evidence_is_that_of_the_worse_end_and_an_unsolved_row_has_none(choi):
    blends = {"DIPA": [15, 15, 0], "MDEA": [15, 15, 0], "stripper_temperature": [383.15, 410, 383.15]}
    table = cyclic_capacity(choi, blends, interval=0.9)
    assert table["evidence"].tolist() == ["measured", "extrapolated", ""]
    assert np.isfinite(reach(table)).tolist() == [True, True, False]
    assert list(table)[:-9] == list(cyclic_capacity(choi, blends))


def test_nothing_is_known_without_a_fit(pair):
    table = cyclic_capacity(pair, BLEND, interval=0.9)
    assert table["evidence"][0] == "unknown"
    assert table.filter(regex="low|high").isna().all(axis=None)
    with pytest.raises(InputError, match="between 0 and 1"):
        cyclic_capacity(pair, BLEND, interval=90)


def test_an_amine_that_was_never_compared_with_data_has_a_wide_error():
    best = optimize(reactnet.load("edition1/MDEA+NH3"), total="10wt%", objective="per_kg", starts=1, draws=0)
    assert best.composition["NH3 [wt%]"] == 10
    assert best.standard_error > 0.2 * best.capacity
    assert best.table["evidence"][0] == "estimated"
    assert reach(best.table, unit="mol/kg") == pytest.approx(NORMAL_90 * best.standard_error)
    assert best.ties["MDEA [wt%]"][1] > 2
    assert "cannot be told apart" in best.summary()["verdict"]


def test_a_covariance_that_misses_the_best_blend_gives_no_error(triple):
    covariance = pd.DataFrame([[0.01]], ["a_MPA"], ["a_MPA"])
    best = optimize(triple, bounds={"MPA": 0}, covariance=covariance, starts=1, draws=0)
    assert (best.standard_error, best.ties) == (None, {})
    assert "no interval" in best.verdict


def test_blends_are_tied_if_the_interval_of_their_difference_holds_zero():
    values, reaches = np.array([5.1, 10, 4.9, 9, np.nan]), np.array([4, 3, 4, np.nan, np.nan])
    table = {PER_MOL: values, "cyclic_capacity high [mol/mol]": values + reaches}
    assert ties(table, PER_MOL).tolist() == ["yes", "yes", "no", "", ""]
    assert verdict(ties(table, PER_MOL)).startswith("1 of the 4 other blends cannot be told apart")
    assert "by more than their errors" in verdict(["yes", "no"])
    assert "leads" not in verdict(["yes", "no", ""])


def test_a_ranking_and_a_front_have_the_intervals_of_cyclic_capacity(choi):
    ranking = screen(choi, size=(1, 2), step=10, workers=1, interval=0.8)
    for table in (ranking, pareto(choi, 3, starts=1, interval=0.8)):
        again = cyclic_capacity(choi, table[["DIPA [wt%]", "MDEA [wt%]"]], interval=0.8)
        assert reach(table) == pytest.approx(reach(again))
        assert table["evidence"].tolist() == again["evidence"].tolist()
        assert table.sort_values(PER_MOL)["tied_with_best"].iloc[[0, -2, -1]].tolist() == ["no", "yes", "yes"]
    assert {"evidence", "tied_with_best"}.isdisjoint(screen(choi, step=10, workers=1, interval=None))


def test_stored_chunks_are_not_reused_at_another_level(choi, tmp_path):
    narrow, wide = (screen(choi, step=10, workers=1, store=tmp_path, interval=x) for x in (0.5, 0.9))
    assert (reach(narrow) < reach(wide)).all()
