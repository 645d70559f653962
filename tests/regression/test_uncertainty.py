import numpy as np
import pytest

import reactnet
from reactnet import ReactnetWarning, fit
from reactnet.regression.datasets import as_datasets
from reactnet.regression.methods import estimate, pose
from reactnet.regression.settings import FitSettings
from reactnet.regression.uncertainty import uncertainty_of
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

LOADING = "loading [mol/mol]"


def test_intervals_cover_the_truth_in_90_to_99_per_cent_of_200_fits(amine, exact):
    # Writing the file and its record would take most of the time, so this stops short of a Fit.
    chemistry, covered = chemistry_of(amine()), np.zeros(2)
    for seed in range(200):
        data = exact.assign(
            **{LOADING: exact[LOADING] * np.random.default_rng(seed).normal(1, 0.02, len(exact))}
        )
        problem = pose(chemistry, as_datasets(data, "loading"), FitSettings())
        values = np.array(list(estimate(problem, FitSettings()).values.values()))
        found = uncertainty_of(problem, problem.at(values), None)
        covered += abs(values - [-5, -4500]) <= found.quantile(0.95) * np.sqrt(np.diag(found.covariance))
    assert ((covered >= 180) & (covered <= 198)).all(), covered


def test_errors_and_intervals_are_those_of_finite_differences(amine, noisy):
    result = fit(amine(), noisy)
    residuals, columns = result.table["deviation [%]"] / 100, []
    for name, step in (("a", 1e-6), ("b", 3e-4)):
        moved = result.system.with_parameters({name: result.parameters[name] + step})
        columns.append((moved.evaluate(noisy).table["deviation [%]"] / 100 - residuals) / step)
    jacobian = np.array(columns).T
    covariance = np.linalg.inv(jacobian.T @ jacobian) * (residuals**2).sum() / 22
    assert result.covariance.to_numpy() == pytest.approx(covariance, rel=1e-4)
    reach = result.estimates["95 % high"] - result.estimates["value"]
    assert reach.to_numpy() == pytest.approx(2.0739 * np.sqrt(np.diag(covariance)), rel=1e-4)  # t, 22 degrees
    assert result.correlation.loc["a", "b"] == pytest.approx(
        covariance[0, 1] / np.sqrt(np.diag(covariance).prod())
    )
    assert result.aicc == pytest.approx(24 * np.log(result.objective / 24) + 6 + 24 / 20)
    assert np.array(chemistry_of(result.system).fits[0].covariance) == pytest.approx(covariance, rel=1e-4)


@pytest.mark.parametrize("method", ["least_squares", "ipopt", "de", "two_step"])
def test_one_isotherm_determines_neither_a_nor_b(amine, exact, method):
    with pytest.warns(ReactnetWarning, match="The data cannot determine a, b"):
        result = fit(amine(), exact[exact["T [K]"] == 323], method=method, generations=5)
    assert result.parameters["b"] == -4800
    assert result.parameters["a"] - 4800 / 323 == pytest.approx(-5 - 4500 / 323)
    assert result.estimates[["standard error", "95 % low", "95 % high"]].isna().all(axis=None)
    assert "covariance" not in result.system.text


def test_a_constant_that_the_data_push_to_zero_is_named(kontos):
    system, data = kontos
    with pytest.warns(ReactnetWarning, match="^a_MDEA, b_MDEA ended where they have no effect"):
        fit(system, data[data["AMP [wt%]"] == 0])


def test_a_band_exists_only_where_the_data_say_something(amine, noisy):
    result = fit(amine(), noisy[noisy["T [K]"] == 323])
    errors = result.predict({"T [K]": [323, 343], "MDEA [mol/kg]": 2, "P_CO2 [kPa]": 10})["standard error"]
    assert 0 < errors[0] < 0.01 and np.isnan(errors[1])


def test_the_constant_of_an_absent_amine_stays_and_spares_the_others(kontos):
    system, data = kontos
    result = fit(system, data[data["AMP [wt%]"] == 0], parameters="?_AMP ?_MPA")
    assert result.parameters["a_AMP"] == system.parameters["a_AMP"]
    assert list(result.estimates.index[result.estimates["standard error"].isna()]) == ["a_AMP", "b_AMP"]


@pytest.mark.parametrize("method", ["least_squares", "ipopt", "de", "two_step"])
@pytest.mark.parametrize("start", [-4800, -4700, -6000])
def test_a_parameter_on_its_bound_gets_no_error(amine, noisy, method, start):
    system = amine(rest=f"parameter a = -4 fit\nparameter b = {start} fit -6000 .. -4700")
    with pytest.warns(ReactnetWarning, match="b ended on a bound"):
        result = fit(system, noisy, method=method, generations=10)
    fixed = fit(amine("a - 4700/T", "parameter a = -4 fit"), noisy, method=method, generations=10)
    assert result.parameters == {"a": pytest.approx(fixed.parameters["a"]), "b": -4700}
    assert result.estimates["standard error"].tolist() == pytest.approx(
        [fixed.estimates["standard error"]["a"], np.nan], nan_ok=True, rel=1e-5
    )


def test_as_many_parameters_as_points_get_no_errors(amine, noisy):
    result = fit(amine(), noisy.iloc[[0, -1]])
    assert result.aard < 1e-6
    assert result.estimates["standard error"].isna().all()
    assert "no more points than parameters" in result.warnings[0]


def test_prediction_bands_hold_new_measurements(amine, truth, synthetic):
    many = {"temperatures": np.linspace(303, 343, 40), "noise": 0.03}
    result, new = fit(amine(), synthetic(truth, seed=1, **many)), synthetic(truth, seed=2, **many)
    bands = result.predict(new, level=0.9)
    assert new[LOADING].between(bands["prediction low"], bands["prediction high"]).mean() == pytest.approx(
        0.9, abs=0.05
    )
    assert (bands["prediction low"] < bands["confidence low"]).all()
    assert bands["predicted"].to_numpy() == pytest.approx(
        result.system.evaluate(new).table["predicted"].to_numpy()
    )


def test_the_band_of_another_property_follows_from_the_covariance(amine, noisy):
    result = fit(amine(), noisy)
    band = result.predict({"T [K]": 313, "MDEA [mol/kg]": 2, "loading": 0.3}, "dH_reaction(K1)").iloc[0]
    assert band["standard error"] == pytest.approx(8.314462618e-3 * result.estimates["standard error"]["b"])
    assert np.isnan(band["prediction low"])
    with pytest.raises(reactnet.InputError, match="between 0 and 1"):
        result.predict(noisy, level=95)


def test_the_bootstrap_agrees_with_the_linear_errors(amine, truth, synthetic):
    result = fit(amine(), synthetic(truth, noise=0.02, temperatures=np.linspace(303, 343, 12)))
    resampled = result.bootstrap(60, seed=1)
    assert resampled.samples.shape == (60, 2)
    expected = result.estimates["standard error"].to_numpy()
    assert resampled.estimates["standard error"].to_numpy() == pytest.approx(expected, rel=0.3)


def test_a_two_step_bootstrap_counts_a_row_as_often_as_it_is_drawn(amine, noisy):
    counts, settings = np.arange(len(noisy)) % 3, FitSettings(method="two_step")
    drawn = pose(chemistry_of(amine()), as_datasets(noisy, "loading"), settings, [1.0 * counts])
    repeated = fit(amine(), noisy.loc[noisy.index.repeat(counts)], method="two_step")
    assert estimate(drawn, settings).values == pytest.approx(repeated.parameters, rel=1e-7)


def test_the_band_of_a_correlation_is_as_wide_as_its_predictions_miss(amine, noisy):
    system = amine("a - 4500/T - 3*loading", "parameter a = -4 fit")
    result = fit(system, noisy, measured_loading=True)
    assert result.score.predictive.aard > 1.3 * result.aard
    bands = result.predict(noisy.drop(columns=LOADING))
    misses = noisy[LOADING] / bands["predicted"] - 1
    reach = (bands["prediction high"] / bands["predicted"] - 1).min()
    assert reach > 2 * np.sqrt((misses**2).mean())


def test_a_bootstrap_gives_no_error_for_a_slope_that_rests_on_one_row(amine, noisy):
    result = fit(amine(), noisy.iloc[:9])
    assert result.estimates["standard error"].notna().all()
    with pytest.warns(ReactnetWarning, match="a, b rest on so few rows"):
        assert result.bootstrap(12).estimates["standard error"].isna().all()
