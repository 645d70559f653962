"""Suggested measurements, against dense algebra on finite differences and against fits to synthetic data."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import reactnet
from benchmarks.suggestions import (
    LOADING,
    PRESSURE,
    PRIORS,
    RANGES,
    SOLVENT,
    SYSTEM,
    measure,
    root_mean_square,
    trials,
)
from reactnet.cli import main
from reactnet.data import parse_assignments
from reactnet.equilibrium.scoring.typical_errors import typical

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

SMALL = parse_assignments(["T=40..120C:3", "NEW=4mol/kg", "P_CO2=1..300kPa:4"])
SPREADS = np.array([spread for _, spread in PRIORS.values()])


@pytest.fixture(scope="module")
def system():
    return reactnet.parse(SYSTEM)


@pytest.fixture(scope="module")
def first_fit(system):
    data = measure(system, SMALL[SMALL["T [K]"] < 360], LOADING, np.random.default_rng(1))
    return data, reactnet.fit(system, data, laboratories="source")


def slopes(system, quantity):
    """Central differences by each parameter, per standard deviation of its prior."""
    columns = []
    for name, (value, spread) in PRIORS.items():
        high, low = (quantity(system.with_parameters({name: value + x * spread})) for x in (1e-4, -1e-4))
        columns.append(np.asarray(high - low) / 2e-4)
    return np.column_stack(columns)


def ln_loading(system, states=SMALL):
    return np.log(system.solve(states)[LOADING].to_numpy())


@pytest.fixture(scope="module")
def covariance_after(system):
    """That of weighted least squares with priors, for some rows of SMALL, whose offsets the fit ignores."""
    jacobian, at = slopes(system, ln_loading), ln_loading(system)
    by_pressure = (ln_loading(system, SMALL.assign(**{PRESSURE: SMALL[PRESSURE] * np.exp(1e-6)})) - at) / 1e-6
    effects = np.column_stack([by_pressure, 1 + 0.12 / (np.exp(at) + 0.03)])

    scatter, offset = (
        effects * [typical(x)["pressure"], typical(x)["loading"]] for x in ("scatter", "offset")
    )

    def after(rows):
        rows = list(rows)
        noise, own = np.diag((scatter[rows] ** 2).sum(axis=1)), jacobian[rows]
        gain = own.T @ np.linalg.inv(own @ own.T + noise)
        kept = np.eye(len(PRIORS)) - gain @ own
        return kept @ kept.T + gain @ (noise + offset[rows] @ offset[rows].T) @ gain.T

    return after


@pytest.mark.parametrize("count", [1, 3, 5])
@pytest.mark.parametrize("predict", [None, "cyclic_capacity", "loading", "pH"])
def test_the_picks_are_the_best_of_all_sets(system, covariance_after, predict, count):
    quantities = {
        "cyclic_capacity": lambda x: reactnet.cyclic_capacity(x, SOLVENT)["cyclic_capacity [mol/mol]"],
        "loading": lambda x: 100 * ln_loading(x),
        "pH": lambda x: x.solve(SMALL[:2])["pH"],
    }
    goal = predict and slopes(system, quantities[predict])

    def left(rows):
        if predict is None:
            return 100 * np.linalg.det(covariance_after(rows)) ** (1 / 8)
        return np.sqrt(np.diag(goal @ covariance_after(rows) @ goal.T).mean())

    picks = reactnet.suggest(system, SMALL, count, predict=predict, at=SMALL[:2] if predict == "pH" else None)
    assert set(picks.index) == set(min(combinations(SMALL.index, count), key=left))
    steps = [left(picks.index[:number]) for number in range(count + 1)]
    np.testing.assert_allclose(picks.iloc[:, -2:], np.column_stack([steps[:-1], steps[1:]]), rtol=1e-4)
    expected = SPREADS * np.sqrt(np.diag(covariance_after(picks.index)))
    assert picks.attrs["after"] == pytest.approx(dict(zip(PRIORS, expected, strict=True)), rel=1e-4)


@pytest.mark.parametrize("target", RANGES)
def test_fits_to_the_picks_are_as_good_as_promised(system, target):
    """The root mean square of 25 errors is itself uncertain by 14 %."""
    picks = reactnet.suggest(system, RANGES[target], predict="cyclic_capacity")
    assert picks.attrs["target"] == target
    actual, reported = map(root_mean_square, trials(system, picks, target, 25))
    promised = picks.attrs["after"]
    assert reported.to_dict() == pytest.approx(promised, rel=0.2)
    promised["cyclic capacity"] = picks["uncertainty after [mol/mol]"].iloc[-1]
    assert actual.to_dict() == pytest.approx(promised, rel=0.4)
    assert actual["cyclic capacity"] < picks["uncertainty before [mol/mol]"].iloc[0] / 2


@pytest.mark.parametrize("is_same_laboratory", [False, True])
def test_a_second_round_gives_what_was_promised(first_fit, is_same_laboratory):
    data, fit = first_fit
    picks = reactnet.suggest(fit.system, RANGES[LOADING], earlier=data if is_same_laboratory else None)
    if not is_same_laboratory:
        assert list(picks.attrs["before"].values()) == pytest.approx(
            np.sqrt(np.diag(fit.covariance)), rel=1e-3
        )
    assert picks["T [K]"].iloc[0] > 360
    random, variances = np.random.default_rng(2), []
    for _ in range(6):
        if is_same_laboratory:
            both = measure(fit.system, pd.concat([data, picks], ignore_index=True), LOADING, random)
        else:
            new = measure(fit.system, picks, LOADING, random)
            both = pd.concat([data.assign(source="first"), new.assign(source="second")], ignore_index=True)
        variances.append(np.diag(reactnet.fit(fit.system, both, laboratories="source").covariance))
    assert np.sqrt(np.mean(variances, axis=0)) == pytest.approx(list(picks.attrs["after"].values()), rel=0.2)


def test_fixing_other_parameters_of_a_saved_fit_narrows_the_rest(first_fit):
    fit = first_fit[1]
    picks = reactnet.suggest(fit.system, SMALL, parameters=["pKa"])
    assert picks.attrs["before"] == pytest.approx(
        {"pKa": np.linalg.inv(fit.covariance)[0, 0] ** -0.5}, rel=1e-3
    )


def test_measured_values_are_kept_and_do_not_move_the_picks(system):
    plain = reactnet.suggest(system, SMALL)
    values = np.random.default_rng(0).choice([0, 0.01, 0.9, np.nan], len(SMALL))
    table = SMALL.assign(**{LOADING: values, "u(loading) [mol/mol]": values, "CO2 [mol/kg]": values[::-1]})
    picks = reactnet.suggest(system, table.set_axis(SMALL.index + 100))
    np.testing.assert_array_equal(picks.index, plain.index + 100)
    np.testing.assert_array_equal(picks.iloc[:, -3:], plain.iloc[:, -3:])
    np.testing.assert_array_equal(picks[LOADING], values[plain.index])
    assert plain[LOADING].isna().all()
    np.testing.assert_allclose(plain["expected value [mol/mol]"], system.solve(SMALL)[LOADING][plain.index])


HEAT = "dH_differential [kJ/mol]"


@pytest.mark.parametrize(
    ("columns", "options", "target"),
    [
        ({PRESSURE: 10, LOADING: 0.3}, {"predict": "cyclic_capacity [mol/kg]"}, LOADING),
        ({PRESSURE: 10, LOADING: 0.3}, {"target": "pressure"}, PRESSURE),
        ({PRESSURE: 10, LOADING: 0.3}, {"given": "loading"}, PRESSURE),
        ({PRESSURE: np.nan, LOADING: 0.3}, {}, PRESSURE),
        ({"P_total [kPa]": 200}, {}, LOADING),
        ({LOADING: 0.3}, {"target": "P_total"}, "P_total [kPa]"),
        ({LOADING: 0.3, HEAT: -70}, {}, HEAT),
        ({PRESSURE: 10, "pH": np.nan}, {"scatter": 0.02, "predict": "pH"}, "pH"),
        ({LOADING: 0.3}, {"target": "m(NEWCOO-)", "scatter": 0.05}, "m(NEWCOO-) [mol/kg]"),
    ],
)
def test_the_filled_in_picks_fit_without_a_word_on_their_columns(system, columns, options, target, tmp_path):
    picks = reactnet.suggest(system, {"T [K]": [313.15, 333.15, 353.15], **SOLVENT, **columns}, 2, **options)
    assert picks.attrs["target"] == target and picks.iloc[-1, -1] < picks.iloc[0, -2]
    picks.assign(**{target: picks.iloc[:, -3] * [1.01, 0.99]}).to_csv(tmp_path / "plan.csv", index=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = reactnet.fit(
            system, reactnet.read_data(tmp_path / "plan.csv", system), target, laboratories="source"
        )
    assert fit.converged and not [
        x.message for x in caught if "expected" in str(x.message) or "before" in str(x.message)
    ]


def test_less_scatter_promises_more(system):
    left = [reactnet.suggest(system, SMALL, scatter=x).iloc[-1, -1] for x in (0.003, None, 0.1)]
    assert left[0] < left[1] < left[2]


def test_a_candidate_without_a_solution_is_left_out_with_its_reason(system):
    table = SMALL.assign(**{"T [K]": [np.nan, *SMALL["T [K]"][1:]]})
    with pytest.warns(reactnet.ReactnetWarning, match="candidates are left out.*T is missing"):
        assert set(reactnet.suggest(system, table, 11).index) == set(range(1, 12))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ((" fit ", " "), {}, "No parameter is marked 'fit'"),
        ((" prior 9.0 +- 0.3", ""), {}, "For pKa there is no prior or saved covariance"),
        (("pK = pKa + slope*(1000/T - 1000/298.15)", "ln K = fit vant_hoff"), {}, "have no values"),
        (("2.2 +- 0.3", "2.2 +- 1e9"), {}, "slope is too uncertain"),
        ((), {"count": 13}, "12 can be used"),
        ((), {"count": 0}, "count"),
        ((), {"scatter": -1}, "positive"),
        ((), {"target": "pH"}, "No typical error of a measured pH"),
        ((), {"target": "P_CO2"}, "one more column"),
        ((), {"at": SMALL}, "Name it with 'predict'"),
        ((), {"predict": "P_CO2"}, "with 'at'"),
        ((), {"predict": "cyclic_capacity", "at": SMALL}, "the solvent and nothing else"),
        ((), {"predict": "P_CO2", "at": "T=40C NEW=4mol/kg loading=0"}, "zero or cannot be calculated"),
        ((), {"predict": "loading", "cycle": reactnet.Cycle("40C")}, "only if the cyclic_capacity"),
        ((), {"earlier": SMALL}, "no values of the target"),
    ],
)
def test_what_is_missing_is_named(change, options, message):
    with pytest.raises(reactnet.InputError, match=message):
        reactnet.suggest(reactnet.parse(SYSTEM.replace(*change) if change else SYSTEM), SMALL, **options)


def test_the_command_writes_the_picks_of_the_function(system, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    system.save("new.rxn")
    words = ["suggest", "new.rxn", *RANGES[PRESSURE].split(), "--count", "3", "--predict", "cyclic_capacity"]
    assert main([*words, "--at", "NEW=2mol/kg", "absorber_temperature=40C", "-o", "plan.csv"]) == 0
    options = {"predict": "cyclic_capacity", "at": {"NEW [mol/kg]": 2}, "cycle": reactnet.Cycle("40C")}
    picks = reactnet.suggest(system, RANGES[PRESSURE], 3, **options)
    pd.testing.assert_frame_equal(pd.read_csv("plan.csv"), picks.reset_index(drop=True))
    assert "--target 'P_CO2' --laboratories source" in capsys.readouterr().out
    assert main([*words, "--format", "json"]) == 0 and '"after"' in capsys.readouterr().out
