import json
import socket

import numpy as np
import pytest

import reactnet
from reactnet import Dataset, InputError, ReactnetWarning, compare, cross_validate, fit

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

LOADING = "loading [mol/mol]"


def test_each_group_is_predicted_by_a_fit_to_the_others(amine, noisy):
    noisy["T [K]"] += np.resize([0, 0.1, -0.2], len(noisy))
    result = cross_validate(amine(), noisy, by="T")
    assert result.groups["group"].tolist() == ["303 K", "323 K", "343 K"]
    hot = noisy["T [K]"] > 340
    expected = fit(amine(), noisy[~hot]).system.evaluate(noisy[hot])
    assert result.groups["AARD [%]"].iloc[-1] == pytest.approx(expected.aard)
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["points"] == 24


@pytest.mark.parametrize("options", [{}, {"measured_loading": True}])
def test_a_held_out_measurement_does_not_reach_its_own_prediction(amine, noisy, options, monkeypatch):
    monkeypatch.setenv("REACTNET_THREADS", "1")
    system = amine("a + b/T + c*loading", "parameter a fit\nparameter b fit\nparameter c fit")
    before = cross_validate(system, noisy, folds=2, **options).table
    noisy.loc[7, LOADING] *= 1.2
    after = cross_validate(system, noisy, folds=2, **options).table
    assert ((before["predicted"] == after["predicted"]) == (before["group"] == before["group"][7])).all()


def test_folds_are_even_over_several_data_sets_and_follow_the_seed(amine, noisy):
    datasets = [Dataset(noisy), Dataset(noisy.iloc[:8], "P_CO2")]
    first, second = (cross_validate(amine(), datasets, folds=4, seed=seed) for seed in (0, 1))
    assert first.groups["points"].tolist() == [6] * 4 + [2] * 4
    assert first.groups["group"].tolist() == ["fold 1", "fold 2", "fold 3", "fold 4"] * 2
    assert (first.table["group"] != second.table["group"]).any()


def test_blends_and_sources_are_groups(kontos):
    by_blend, by_source = (cross_validate(*kontos, by=by) for by in ("blend", "source"))
    assert by_blend.groups["points"].tolist() == [20, 20, 24, 36]
    assert by_blend.aard == by_source.aard > fit(*kontos).aard


def test_a_value_that_only_the_file_gives_is_warned_of_and_a_prior_replaces_it(amine, noisy):
    two = noisy[noisy["T [K]"] < 340]
    with pytest.warns(ReactnetWarning, match="Without 303 K, the fit leaves b at the file's values"):
        cross_validate(amine(), two, by="T")
    rest = "parameter a = -4 fit\nparameter b = {} fit prior -4600 +- 500"
    first, second = (cross_validate(amine(rest=rest.format(b)), two, by="T") for b in (-4800, -4500))
    assert first.aard == second.aard
    assert "priors" in first.starts_from


def test_processes_and_a_cluster_give_the_same_result(amine, noisy, scheduler, monkeypatch):
    system, calls = amine(settings="activity davies"), []
    on_processes = cross_validate(system, noisy, folds=3, progress=lambda *told: calls.append(told[:2]))
    on_cluster = cross_validate(system, noisy, folds=3, scheduler=scheduler)
    monkeypatch.setenv("REACTNET_THREADS", "1")
    assert on_processes.table.equals(on_cluster.table)
    assert on_processes.table.equals(cross_validate(system, noisy, folds=3).table)
    assert calls[-1] == (3, 3)


def test_a_users_activity_model_reaches_the_cluster(amine, noisy, scheduler):
    reactnet.register_activity_model(
        "margules_for_workers",
        lambda liquid: -0.5 * liquid.amounts["MDEA"] ** 2 / sum(liquid.amounts.values()),
    )
    system = amine(settings="activity margules_for_workers")
    assert (
        cross_validate(system, noisy, folds=2, scheduler=scheduler).aard
        == cross_validate(system, noisy, folds=2).aard
    )


def test_a_scheduler_that_does_not_answer_is_a_clear_error(amine, noisy, monkeypatch):
    pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    monkeypatch.setattr("reactnet.solvers.parallel.CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(reactnet.CalculationError, match="Cannot reach a Dask scheduler"):
            cross_validate(amine(), noisy, scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"folds": 25}, "24 rows cannot be split"),
        ({"by": "source"}, "no column 'source'"),
        ({"by": "lab"}, "All rows are in one group"),
    ],
)
def test_impossible_groups_are_refused(amine, noisy, options, message):
    with pytest.raises(InputError, match=message):
        cross_validate(amine(), noisy.assign(lab="ours"), **options)


def test_compare_ranks_the_true_form_first_and_finds_its_variables(amine, synthetic, monkeypatch):
    monkeypatch.setenv("REACTNET_THREADS", "1")
    data = synthetic(amine("-5 - 4500/T - 0.9*loading"), noise=0.005)
    forms = "form loaded = A + B/T + C*loading + D*ln(total(amine))"
    result = compare(amine("-19", forms), data, forms=["vant_hoff", "liu", "loaded"], folds=3)
    table = result.table.set_index("form")
    assert list(table.index) == list(result.fits) == ["loaded", "vant_hoff"]
    assert "P_system" in result.skipped["liu"]
    assert table["cross-validated AARD [%]"]["vant_hoff"] == pytest.approx(
        cross_validate(amine(), data, folds=3).aard
    )
    assert table["in-sample AARD [%]"]["vant_hoff"] == pytest.approx(fit(amine(), data).aard)
    assert table[["correlation AARD [%]", "echo"]].notna().to_numpy().tolist() == [
        [True, True],
        [False, False],
    ]
    increase = result.contributions.set_index(["form", "variable"])["increase [%]"]["loaded"]
    assert increase["T"] > increase["loading_CO2"] > 3 > 0.1 > abs(increase["total(MDEA)"])
    json.dumps(result.summary(), allow_nan=False)


def test_rows_without_a_solution_do_not_flatter_a_form(amine, noisy):
    system = amine("-19", "form cool = A + B/T + 1e-9*sqrt(330 - T)")
    table = compare(system, noisy, forms="cool vant_hoff", folds=3).table
    assert table["form"].tolist() == ["vant_hoff", "cool"]
    assert table["no solution"].tolist() == [0, 8]
    assert table["within 15 % [%]"].tolist() == pytest.approx([100, 200 / 3])


def test_compare_needs_a_reaction_where_there_are_several_and_holds_the_others(kontos):
    with pytest.raises(InputError, match=r"The choices are K11 \(MPAH\+ = MPA \+ H\+\); K12"):
        compare(*kontos)
    result = compare(*kontos, "MDEAH+ = MDEA + H+", "vant_hoff", folds=2)
    assert list(result.fits["vant_hoff"].parameters) == ["K12.A", "K12.B"]


def test_a_comparison_names_a_form_whose_fits_did_not_converge(amine, noisy):
    with pytest.warns(ReactnetWarning, match="Not all fits of vant_hoff converged"):
        reactnet.compare(amine(), noisy, forms="vant_hoff", folds=2, method="de", generations=1, polish=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"generations": 5}, "'generations' .an option of the method de"),
        ({"target": "pH"}, "The target 'pH' has no effect"),
        ({"folds": 3}, "'folds' has no effect"),
    ],
)
def test_an_option_without_effect_is_warned_of(amine, synthetic, options, message):
    system = amine()
    with pytest.warns(reactnet.ReactnetWarning, match=message):
        reactnet.cross_validate(system, [reactnet.Dataset(synthetic(system))], by="T", **options)
