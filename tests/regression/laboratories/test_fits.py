"""Fits across laboratories, on synthetic measurements whose errors are known."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import reactnet
from reactnet.regression.result import solved_problem

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


@pytest.fixture(scope="module")
def level(amine):
    """A system whose one parameter is ln of a factor on the pressure. Its true value is 0."""
    return amine("-5 + k - 4500/T", "parameter k = 0.3 fit")


def across(system, tables, **options):
    return reactnet.fit(system, pd.concat(tables), "P_CO2", laboratories="source", **options)


def test_300_points_of_one_apparatus_count_as_one_opinion(level, laboratory):
    random = np.random.default_rng(0)
    tables = [laboratory(random, "large", 300, (0.3, 0))]
    tables += [
        laboratory(random, name, 15, (shift, 0))
        for name, shift in zip("abc", (-0.15, -0.1, -0.05), strict=True)
    ]
    assert reactnet.fit(level, pd.concat(tables), "P_CO2").parameters["k"] > 0.2
    assert across(level, tables).parameters["k"] == pytest.approx(0, abs=0.08)


def test_offsets_and_scatter_are_recovered(level, laboratory):
    random, shifts, noises = np.random.default_rng(1), [-0.1, 0.0, 0.1, 0.05], [0.03, 0.06, 0.04, 0.1]
    tables = [laboratory(random, f"l{n}", 80, (shifts[n], 0), (noises[n], 0)) for n in range(4)]
    found = across(level, tables).laboratories
    offsets = np.log1p(found["offset"] / 100).to_numpy()
    assert offsets - offsets.mean() == pytest.approx(shifts - np.mean(shifts), abs=0.025)
    assert found["scatter"].to_numpy() / 100 == pytest.approx(noises, rel=0.25)


def test_precise_work_leads(level, laboratory):
    random = np.random.default_rng(2)
    tables = [laboratory(random, "precise", 40, (0, 0), (0.01, 0))]
    tables += [laboratory(random, name, 40, (0.25, 0), (0.25, 0)) for name in "abc"]
    assert abs(across(level, tables).parameters["k"]) < 0.05


def test_a_wild_source_and_a_mistyped_row_need_no_weight(level, laboratory):
    random = np.random.default_rng(3)
    tables = [laboratory(random, f"l{n}", 20, (shift, 0)) for n, shift in enumerate((-0.05, 0.0, 0.05, 0.02))]
    clean = across(level, tables)
    tables[0].loc[3, "P_CO2 [kPa]"] *= 10
    result = across(level, [*tables, laboratory(random, "wild", 100, (np.log(5), 0))])
    assert result.parameters["k"] == pytest.approx(clean.parameters["k"], abs=0.03)
    found = result.laboratories.set_index("laboratory")
    assert found.index[found["note"] != ""].tolist() == ["wild"]
    assert found.at["l0", "outliers"] >= 1 and found.at["l0", "scatter"] < 10


def test_a_point_on_a_steep_isotherm_counts_for_less_in_pressure(level, laboratory, truth):
    table = laboratory(np.random.default_rng(4), "one", 100, scatter=(0.002, 0.01))
    problem, _ = solved_problem(across(level, [table]))
    (rows,), (covariance,) = problem.errors.laboratories, problem.errors.covariances
    states = table.drop(columns="P_CO2 [kPa]")
    richer = states.assign(**{"loading [mol/mol]": states["loading [mol/mol]"] * 1.0001})
    slopes = np.log(truth.solve(richer)["P_CO2 [kPa]"] / truth.solve(states)["P_CO2 [kPa]"]).to_numpy() / 1e-4
    deviations = pd.Series(covariance.deviation, rows.places).sort_index()
    assert deviations[slopes > 5].median() > 1.5 * deviations[slopes < 2.6].median()


def test_the_minimum_and_its_error_are_those_of_dense_generalised_least_squares(level, laboratory):
    random = np.random.default_rng(5)
    data = pd.concat(laboratory(random, f"l{n}", 12, (0.1 * random.normal(), 0)) for n in range(4))
    result = across(level, [data])
    errors = solved_problem(result)[0].errors

    def precision(model):
        matrix = np.zeros((len(data), len(data)))
        for rows, part in zip(model.laboratories, model.covariances, strict=True):
            unit = np.eye(len(rows.places)) + part.shared @ part.shared.T
            matrix[np.ix_(rows.places, rows.places)] = unit * np.outer(part.deviation, part.deviation)
        return np.linalg.inv(matrix)

    def residuals(k):
        table = level.with_parameters({"k": k}).evaluate(data, "P_CO2").table
        return np.log(table["predicted"] / table["measured"]).to_numpy()

    best = optimize.minimize_scalar(
        lambda k: residuals(k) @ precision(errors) @ residuals(k), (-0.1, 0.1), tol=1e-6
    )
    slope = (residuals(best.x + 1e-5) - residuals(best.x - 1e-5)) / 2e-5
    assert result.parameters["k"] == pytest.approx(best.x, abs=1e-4)
    expected = (slope @ precision(errors.widened()) @ slope) ** -0.5
    assert result.estimates.at["k", "standard error"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("options", [{"method": "ipopt"}, {"method": "de", "generations": 5}, {"starts": 2}])
def test_every_method_gives_the_same_result(amine, laboratory, options):
    random = np.random.default_rng(6)
    tables = [laboratory(random, f"l{n}", 10, (0.1 * random.normal(), 0)) for n in range(4)]
    usual, other = across(amine(), tables), across(amine(), tables, **options)
    errors = usual.estimates["standard error"]
    assert other.converged
    assert ((other.estimates["value"] - usual.estimates["value"]).abs() < 0.1 * errors).all()
    assert other.estimates["standard error"].to_numpy() == pytest.approx(errors.to_numpy(), rel=0.03)


def test_one_laboratory_falls_back_on_the_typical_offset_and_says_so(level, laboratory):
    table = laboratory(np.random.default_rng(7), "only", 200)
    with pytest.warns(reactnet.ReactnetWarning, match="One laboratory .* typical offset .* 19 % in pressure"):
        result = across(level, [table])
    assert abs(result.score.log_bias) < 1
    assert 0.1 < result.estimates.at["k", "standard error"] < 0.25
    assert reactnet.fit(level, table, "P_CO2").estimates.at["k", "standard error"] < 0.01


def test_a_laboratory_on_several_solvents_is_still_one(level, laboratory):
    random = np.random.default_rng(8)
    solvents = ("MDEA", "MDEA+H2O", "H2O+MDEA")
    datasets = [reactnet.Dataset(laboratory(random, "only"), "P_CO2", solvent=name) for name in solvents]
    assert any(
        "One laboratory" in text for text in reactnet.fit(level, datasets, laboratories="source").warnings
    )


def test_it_is_cross_validated_bootstrapped_and_pickled(level, laboratory):
    random = np.random.default_rng(9)
    tables = [laboratory(random, f"l{n}", 10, (shift, 0)) for n, shift in enumerate((-0.2, -0.05, 0.05, 0.2))]
    result = across(level, tables)
    held = reactnet.cross_validate(level, pd.concat(tables), "P_CO2", by="source", laboratories="source")
    assert held.parameters.at["l0", "k"] > result.parameters["k"] > held.parameters.at["l3", "k"]
    # Drawing rows would give about 0.025.
    assert result.bootstrap(20).estimates.at["k", "standard error"] > 0.05
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).laboratories, result.laboratories)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"laboratories": "lab"}, "no column 'lab' to name the laboratories"),
        ({"laboratories": True}, "is the name of the column"),
        ({"laboratories": "source", "objective": "aard"}, "cannot minimise an AARD"),
        ({"laboratories": "source", "method": "two_step"}, "two_step cannot fit across"),
    ],
)
def test_what_cannot_be_done_is_refused(level, laboratory, options, message):
    with pytest.raises(reactnet.InputError, match=message):
        reactnet.fit(level, laboratory(np.random.default_rng(0), "a"), "P_CO2", **options)


def test_a_robust_fit_with_a_biased_second_set_has_the_error_of_repeated_fits(level, laboratory):
    random, values, errors = np.random.default_rng(10), [], []
    for _ in range(100):
        tables = (
            laboratory(random, "a", 30, scatter=(0.08, 0)),
            laboratory(random, "b", 5, (np.log(2), 0), (0.08, 0)),
        )
        result = reactnet.fit(
            level, [reactnet.Dataset(x, "P_CO2") for x in tables], scale=0.08, loss="soft_l1"
        )
        values.append(result.parameters["k"])
        errors.append(result.estimates.at["k", "standard error"])
    assert np.mean(errors) == pytest.approx(np.std(values), rel=0.15)
    assert np.mean(errors) == pytest.approx(0.016, rel=0.15)


def test_no_error_of_the_study_of_amp_exceeds_its_prior(shared):
    estimates = reactnet.run_study("edition1/amines/AMP", data_folder=shared / "data").stages[-1].estimates
    priors = estimates["note"].str.extract(r"\+- ([\d.]+)")[0].astype(float)
    assert (estimates["standard error"] <= priors).all()


def test_a_fit_warns_if_its_intervals_disregard_a_large_share_of_the_laboratories(level, laboratory):
    random = np.random.default_rng(3)
    tables = [laboratory(random, f"l{n}", 10, (0.03 * random.normal(), 0)) for n in range(11)]
    wild = laboratory(random, "wild", 30, (np.log(5), 0))
    assert "follow wild (30 of 60 points)" in " ".join(across(level, [*tables[:3], wild]).warnings)
    among_many = across(level, [*tables, wild])
    assert among_many.laboratories["note"].iloc[-1] and "follow" not in " ".join(among_many.warnings)


def test_blank_and_missing_names_are_one_laboratory(level, laboratory):
    table = laboratory(np.random.default_rng(0), "", 12).assign(source=[None, "", " ", "a"] * 3)
    assert across(level, [table]).laboratories["laboratory"].tolist() == ["no source", "a"]
