import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import reactnet
from reactnet import Dataset, InputError, ReactnetWarning, fit
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

TRUE = {"a": -5, "b": -4500}
METHODS = ["least_squares", "ipopt", "de", "annealing", "two_step"]
QUICK = {"generations": 15, "evaluations": 150}


@pytest.mark.parametrize("method", ["least_squares", "ipopt"])
def test_kontos_reaches_the_known_minimum(kontos, method):
    result = fit(*kontos, method=method)
    assert result.objective == pytest.approx(0.0419914, abs=5e-8)
    assert result.aard == pytest.approx(1.588, abs=5e-4)
    assert result.converged


@pytest.mark.parametrize("method", METHODS)
def test_every_method_recovers_the_truth(amine, exact, method):
    assert fit(amine(), exact, method=method, **QUICK).parameters == pytest.approx(TRUE, rel=1e-6)


@pytest.mark.parametrize("method", ["de", "annealing"])
def test_global_searches_get_there_unpolished_and_repeat_with_their_seed(amine, noisy, method):
    first, second = (fit(amine(), noisy, method=method, polish=False, seed=3, evaluations=300) for _ in "12")
    assert first.parameters == second.parameters
    assert first.objective == pytest.approx(fit(amine(), noisy).objective, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fits_a_constant_that_depends_on_the_solution(amine, synthetic, method):
    data = synthetic(amine("-5 - 4500/T - 0.8*loading"))
    system = amine("a - 4500/T + c*loading", "parameter a = -4.5 fit\nparameter c = 0 fit")
    assert fit(system, data, method=method, **QUICK).parameters == pytest.approx(
        {"a": -5, "c": -0.8}, rel=1e-6
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fits_an_explicit_correlation_from_no_start(synthetic, method):
    text = "amine MDEA\nform power = A + B/T + n*ln(loading)\ngas CO2\n  ln P [kPa] = {}"
    data = synthetic(reactnet.parse(text.format("power(20, -5000, 2.5)")))
    result = fit(reactnet.parse(text.format("fit power")), data, method=method, **QUICK)
    assert list(result.parameters.values()) == pytest.approx([20, -5000, 2.5], rel=1e-6)


@pytest.mark.parametrize("method", METHODS[:4])
def test_methods_fit_an_activity_model(amine, synthetic, method):
    def system(beta):
        return amine(
            "-5 - 4500/T", f"pair MDEAH+ HCO3-\n  beta = w\nparameter w = {beta}", "activity deshmukh_mather"
        )

    result = fit(system("0 fit"), synthetic(system(0.03)), method=method, **QUICK)
    assert result.parameters["w"] == pytest.approx(0.03, rel=1e-5)


def test_multistart_leaves_a_local_minimum(amine, exact):
    system = amine("-5 - 4500/T + 0.3*((c^2 - 4)^2/4 + (c - 2)^2/8)", "parameter c = -2.5 fit -3 .. 3")
    assert fit(system, exact).parameters["c"] < 0
    assert fit(system, exact, starts=6).parameters["c"] == pytest.approx(2, abs=0.02)


def _huber(r, s):
    return np.where(abs(r) <= s, r**2, 2 * s * abs(r) - s**2)


COSTS = [
    ({"objective": "log"}, lambda p, m: np.log(p / m) ** 2),
    ({"objective": "absolute", "scale": 0.5}, lambda p, m: ((p - m) / 0.5) ** 2),
    ({"objective": "uncertainty"}, lambda p, m: ((p - m) / (0.01 + 0.02 * m)) ** 2),
    ({"objective": "aard"}, lambda p, m: abs(p / m - 1)),
    ({"objective": "smape"}, lambda p, m: 2 * abs(p - m) / (p + m)),
    ({"loss": "soft_l1"}, lambda p, m: 0.02 * (np.sqrt(1 + ((p / m - 1) / 0.1) ** 2) - 1)),
    ({"loss": "huber", "loss_scale": 0.02}, lambda p, m: _huber(p / m - 1, 0.02)),
    ({"loss": "cauchy", "loss_scale": 0.05}, lambda p, m: 0.0025 * np.log1p(((p / m - 1) / 0.05) ** 2)),
    ({"weights": "w"}, lambda p, m: np.arange(len(m)) * (p / m - 1) ** 2),
]


@pytest.mark.parametrize(("options", "cost"), COSTS, ids=[str(*list(x.values())[:1]) for x, _ in COSTS])
def test_objectives_reach_the_minimum_of_their_definition(amine, noisy, options, cost):
    noisy.loc[5, "loading [mol/mol]"] *= 1.5
    measured = noisy["loading [mol/mol]"].to_numpy()
    data = noisy.assign(**{"u(loading) [mol/mol]": 0.01 + 0.02 * measured, "w": np.arange(len(noisy))})
    # The definition is minimised over an interpolant of plain solves, which shares nothing with the fit.
    shifts, states = np.linspace(-0.4, 0.4, 9), noisy.drop(columns="loading [mol/mol]")
    solves = [
        amine().with_parameters({"a": x - 5, "b": -4500}).solve(states)["loading [mol/mol]"] for x in shifts
    ]
    polynomials, tilt = (
        np.polyfit(shifts, np.array(solves), 8),
        1000 * (1 / states["T [K]"].to_numpy() - 1 / 323),
    )
    reference = optimize.minimize(
        lambda x: cost(np.polyval(polynomials, x[0] + x[1] * tilt), measured).sum(),
        [0.01, 0.01],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-12},
    )
    for method in ("least_squares", "ipopt"):
        result = fit(amine(), data, method=method, **options)
        assert result.objective == pytest.approx(reference.fun, rel=1e-5)
        assert result.converged


@pytest.mark.parametrize("method", METHODS[:2])
def test_one_fit_over_several_properties(amine, truth, synthetic, method):
    loaded = {"MDEA [mol/kg]": [2], "loading [mol/mol]": [0.2, 0.5]}
    pressures = synthetic(truth, "P_CO2 [kPa]", temperatures=[313], **loaded)
    heats = synthetic(truth, "dH_integral [kJ/mol]", temperatures=[313], **loaded)
    result = fit(
        amine(),
        [Dataset(pressures, "pressure"), Dataset(heats, "dH_integral", 4, name="heats")],
        method=method,
    )
    assert result.parameters == pytest.approx(TRUE, rel=1e-6)  # one isotherm alone would not give b
    assert list(result.scores) == ["pressure", "heats"]
    assert result.errors[["points", "kind"]].to_numpy().tolist() == [[2, "in-sample"]] * 2


def test_a_data_set_weighs_as_its_copies(amine, truth, synthetic):
    first, second = (synthetic(truth, noise=0.05, seed=seed) for seed in (1, 2))
    weighted = fit(amine(), [Dataset(first), Dataset(second, weight=2)])
    repeated = fit(amine(), [Dataset(first), Dataset(second), Dataset(second)])
    assert weighted.parameters == pytest.approx(repeated.parameters, rel=1e-7)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_prior_adds_its_residual(amine, exact, method):
    result = fit(amine("a - 4500/T", "parameter a = -4 fit prior -4.5 +- 0.3"), exact, method=method)
    a, squares = result.parameters["a"], ((result.table["deviation [%]"] / 100) ** 2).sum()
    assert -4.99 < a < -4.51
    assert result.regularisation == pytest.approx(((a + 4.5) / 0.3) ** 2)
    assert result.objective == pytest.approx(squares + result.regularisation)
    assert "prior -4.5 +- 0.3" in repr(result)


def test_rows_that_are_left_out_are_counted_by_reason(amine, exact):
    exact["note"] = ["Suspect: too high", *[None] * (len(exact) - 1)]
    exact.loc[[0, 1, 2], "loading [mol/mol]"] = 5, np.nan, 0
    exact.loc[3, "P_CO2 [kPa]"] = -1
    exact.attrs["left_out"] = {"where T<350K": 7}
    result = fit(amine(), exact)
    assert result.parameters == pytest.approx(TRUE, rel=1e-6)
    assert sorted(result.score.left_out.values()) == [1, 1, 1, 1, 7]
    assert result.score.left_out["the note says suspect"] == 1


@pytest.mark.parametrize("method", ["least_squares", "de"])
def test_giving_up_a_row_is_never_rewarded(amine, exact, method):
    # The best fit of the other rows has c = 330, where the hottest have no K and so no error.
    exact.loc[exact["T [K]"] == 343, "loading [mol/mol]"] *= 3
    system = amine("-5 - 4500/T + (c - 330)/20 + 1e-9*sqrt(c - T)", "parameter c = 360 fit 310 .. 400")
    result = fit(
        system, exact.assign(w=np.where(exact["T [K]"] == 343, 0.01, 1)), weights="w", method=method, **QUICK
    )
    assert result.score.unsolved == {}
    assert result.parameters["c"] == pytest.approx(343, abs=0.01)


def test_rows_without_a_solution_are_counted_and_warned_of(amine, exact):
    system = amine("a - 4500/T + 1e-9*sqrt(330 - T)", "parameter a = -4 fit")
    with pytest.warns(ReactnetWarning, match="8 rows have no prediction"):
        result = fit(system, exact)
    assert result.parameters["a"] == pytest.approx(-5, rel=1e-6)
    assert np.isnan(result.aicc)


@pytest.mark.parametrize("method", METHODS[:4])
def test_ctrl_c_keeps_the_best_so_far(amine, noisy, method):
    costs = []

    def progress(done, total, cost):
        assert 0 <= done <= total
        if cost < 1:
            costs.append(cost)
            raise KeyboardInterrupt

    result = fit(amine().with_parameters({"a": -3}), noisy, method=method, progress=progress)
    assert result.interrupted and not result.converged
    assert result.objective == pytest.approx(costs[0], rel=1e-6)


def test_the_saved_file_keeps_comments_and_marks_and_reproduces_the_fit(amine, noisy, tmp_path):
    system = amine(rest="parameter a = -4\nparameter b = -4800 fit")
    result = fit(system, noisy, parameters="a")
    result.save(tmp_path / "fitted.rxn")
    loaded = reactnet.load(tmp_path / "fitted.rxn")
    assert f"parameter a = {result.parameters['a']!r}\nparameter b = -4800 fit" in loaded.text
    assert "# the amine's own" in loaded.text
    assert loaded.evaluate(noisy).aard == pytest.approx(result.aard, rel=1e-9)
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["parameters"] == result.parameters


def test_a_fitted_system_warns_outside_its_data_only(amine, noisy, recwarn):
    system = fit(amine(), noisy).system
    system.evaluate(noisy)
    assert not recwarn
    with pytest.warns(ReactnetWarning, match="T = 400 K is outside the range of the fit of MDEA .303 to 343"):
        system.solve({"T [K]": 400, "MDEA [mol/kg]": 2, "P_CO2 [kPa]": 100})


def test_the_measured_loading_gives_a_correlation_beside_the_prediction(amine, noisy):
    result = fit(amine("fit yu_general"), noisy, measured_loading=True)
    assert result.score.kind == "correlation"
    assert result.score.predictive.kind == "prediction"
    assert result.score.predictive.aard == pytest.approx(result.system.evaluate(noisy).aard)
    assert result.aard == pytest.approx(result.system.evaluate(noisy, measured_loading=True).aard)
    assert set(result.errors["kind"]) == {"in-sample correlation", "in-sample"}


def test_an_unstable_liquid_is_warned_of(amine, synthetic):
    def messages(tau):
        pair = "pair H2O MDEA\n  tau_ij = t\n  tau_ji = t\n  alpha = 0.2\nparameter t = "
        solvent = "species MDEA\n  dielectric_constant 22\n  density 1040\n"
        true, start = (
            amine("-5 - 4500/T", solvent + pair + x, "activity enrtl") for x in (f"{tau}", "0.5 fit")
        )
        grid = {"MDEA [mol/mol]": (0.1, 0.3, 0.5), "P_CO2 [kPa]": [0]}
        result = fit(start, synthetic(true, "water_activity", temperatures=[313], **grid), "water_activity")
        assert result.parameters["t"] == pytest.approx(tau, rel=1e-6)
        return " ".join(result.warnings)

    # With equal taus and alpha 0.2, NRTL splits above tau = 1.14.
    assert "unstable" in messages(1.3)
    assert "unstable" not in messages(1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "leastsquares"}, "Did you mean 'least_squares'"),
        ({"objective": "uncertainty"}, r"needs a column u\(loading\)"),
        ({"objective": "aard", "loss": "huber"}, "takes no loss"),
        ({"parameters": "z*"}, "No parameter matches"),
        ({"parameters": []}, "nothing to fit"),
        ({"weights": [1, 2]}, "one number for each of 24 rows"),
        ({"weights": "w"}, "no column 'w'"),
        ({"scale": -1}, "positive number"),
        ({"starts": 0}, "at least 1"),
        ({"generation": 5}, "Did you mean 'generations'"),
        ({"start": {"a": np.inf}}, "cannot start at inf"),
    ],
)
def test_bad_options_are_named(amine, exact, options, message):
    with pytest.raises(InputError, match=message):
        fit(amine(), exact, **options)


def test_two_step_refuses_several_constants(kontos):
    with pytest.raises(InputError, match="must belong to one constant. Here they are in K11, K12"):
        fit(*kontos, method="two_step")


def test_a_start_without_solutions_is_an_error(amine, exact):
    with pytest.raises(reactnet.CalculationError, match="No row has a prediction at the starting values"):
        fit(amine("sqrt(a - T) - 19", "parameter a = 300 fit"), exact)


def test_priors_and_weights_that_do_not_act_as_they_seem_are_warned_of(amine, noisy):
    system = amine("a - 4500/T", "parameter a = -4 fit prior -4.5 +- 0.3")
    assert "have no scale" in fit(system, noisy).warnings[0]
    assert "have no scale" in reactnet.cross_validate(system, noisy, folds=2).warnings[0]
    assert not fit(system, noisy, scale=0.02).warnings
    assert "ignores the priors and loss" in fit(system, noisy, method="two_step", loss="huber").warnings[0]


def test_the_file_remembers_every_parameter_that_was_refitted(amine, noisy):
    # On a bound, a has no covariance that could name it.
    system = amine(rest="parameter a = -4 fit -4.1 .. 0\nparameter b = -4500 fit")
    twice = fit(fit(system, noisy, parameters="a").system, noisy, parameters="b").system
    assert "a, b refitted" in reactnet.parse(twice.text).derive().text()
    assert "refitted" not in system.derive().text()


def test_two_step_refuses_heats(amine, truth, synthetic):
    with pytest.raises(InputError, match="slope of K"):
        fit(amine(), synthetic(truth, "dH_differential [kJ/mol]"), "dH_differential", "two_step")


@pytest.mark.parametrize("pressures", [[0], [0, 10]])
def test_a_form_without_a_value_on_gas_free_rows_is_not_compared(amine, truth, synthetic, pressures):
    data = synthetic(truth, "pH", 0.001, **{"MDEA [mol/kg]": (0.1, 1), "P_CO2 [kPa]": pressures})
    comparison = reactnet.compare(amine(), data, forms="vant_hoff,li_shen", target="pH", folds=2)
    assert list(comparison.fits) == ["vant_hoff"]
    assert "K1 has no value where loading_CO2 is 0" in comparison.skipped["li_shen"]


def test_a_fit_survives_pickling():
    fitted = reactnet.fit(reactnet.load("kontos2023/blends"), reactnet.read_data("kontos2023/data"))
    restored = pickle.loads(pickle.dumps(fitted))
    state = {"T [K]": 313.15, "MPA [wt%]": 7, "MDEA [wt%]": 12, "AMP [wt%]": 0, "P_CO2 [kPa]": 100}
    assert restored.parameters == fitted.parameters
    assert restored.predict(state).equals(fitted.predict(state))


def test_a_total_pressure_measures_that_of_the_gas_only_where_the_gas_leads(amine, truth):
    states = pd.DataFrame(
        {"T [K]": 353.0, "MDEA [mol/kg]": 2.0, "loading [mol/mol]": [0.01, 0.5, 0.6, 0.7, 0.9]}
    )
    true = truth.solve(states, properties=["P_total"])
    gas, total = true["P_CO2 [kPa]"].to_numpy(), true["P_total [kPa]"].to_numpy()
    assert gas[0] < 0.1 * total[0] and gas[1] > 0.6 * total[1]
    missed = 0.3 * gas[-1]  # so the last row is calculated well above its measurement
    result = reactnet.fit(
        amine("a - 4500/T", "parameter a = -4 fit"),
        states.assign(**{"P_total [kPa]": total - [0, 0, 0, 0, missed]}),
        "P_total",
    )
    (record,) = chemistry_of(result.system).fits
    measured, valid = (
        next(x for x in holder.valid if x.quantity == "P_CO2") for holder in (*record.solvents, record)
    )
    assert (measured.low, measured.high) == pytest.approx((gas[1], gas[-1] - missed), rel=1e-3)
    assert valid.low < gas[1] / 10 and valid.high == pytest.approx(total[-1] - missed, rel=1e-3)


def test_a_badly_missed_row_does_not_widen_the_ranges(amine, exact):
    missed = exact.tail(1).assign(**{"loading [mol/mol]": 1.3, "P_CO2 [kPa]": 200})
    result = reactnet.fit(amine(), pd.concat([exact, missed], ignore_index=True), "P_CO2")
    state = missed.drop(columns="P_CO2 [kPa]")
    with pytest.warns(reactnet.ReactnetWarning, match="P_CO2"):
        assert result.system.solve(state)["P_CO2 [kPa]"].iloc[0] > 1000
