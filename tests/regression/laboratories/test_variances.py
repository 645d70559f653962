"""The estimates of the laboratories' errors, on synthetic measurements."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.regression.laboratories import variances
from reactnet.regression.laboratories.error_model import ErrorModel
from reactnet.regression.laboratories.linear_model import LinearModel
from reactnet.regression.result import solved_problem
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


@pytest.fixture(scope="module")
def data(laboratory):
    random = np.random.default_rng(0)
    tables = [laboratory(random, f"l{n}", 20, (0.15, 0.02) * random.normal(size=2)) for n in range(7)]
    tables[0].loc[3, "P_CO2 [kPa]"] *= 10
    return pd.concat([*tables, laboratory(random, "wild", 20, (np.log(8), 0))], ignore_index=True)


def linearised(system, data):
    problem, point = solved_problem(reactnet.fit(system, data, "P_CO2", laboratories="source"))
    return LinearModel.at(problem, point), problem.errors


@pytest.mark.parametrize(("offset", "scatter"), [(0.1, 5), (10, 0.1)])
def test_every_start_gives_the_errors_of_the_fit(amine, data, offset, scatter):
    model, fitted = linearised(amine(), data)
    usual = variances.first_guess(fitted.laboratories, model.residuals).populations["solubility"]
    moved = {"solubility": replace(usual, offset=offset * usual.offset, scatter=scatter * usual.scatter)}
    start = variances.first_guess(fitted.laboratories, model.residuals, ErrorModel((), moved, {}))
    errors, _ = variances.estimate_errors(model, start)
    found, expected = (x.populations["solubility"] for x in (errors, fitted))
    assert found.offset == pytest.approx(expected.offset, rel=0.03)
    assert [key[0] for key, x in errors.precisions.items() if x.is_wild] == ["wild"]
    # Carried on, the two meet in every laboratory's scatter too.
    first, second = (variances.estimate_errors(model, x, 2e-5)[0] for x in (errors, fitted))
    for key, precision in first.precisions.items():
        assert precision.scatter == pytest.approx(second.precisions[key].scatter, rel=0.002)


def test_the_only_laboratory_to_fix_a_parameter_does_not_stay_wild(amine, data):
    model, fitted = linearised(amine(), data)
    lone = fitted.laboratories[-1]
    # One more variable, which moves only this laboratory's rows. Its prior lies 1.5 deviations from them.
    column = np.zeros(len(model.residuals))
    column[lone.places] = np.log(8) / 1.5
    jacobian = np.block([[model.jacobian, column[:, None]], [np.zeros(model.jacobian.shape[1]), 1]])
    model = replace(model, jacobian=jacobian, residuals=np.append(model.residuals, 0))
    errors, solution = variances.estimate_errors(model, fitted)
    assert fitted.precisions[lone.key].is_wild and not errors.precisions[lone.key].is_wild
    assert solution.step[-1] == pytest.approx(1.5, abs=0.2)


def test_a_fit_whose_errors_do_not_settle_has_not_converged(amine, data, monkeypatch):
    monkeypatch.setattr(variances, "_MOST_UPDATES", 0)
    result = reactnet.fit(amine(), data, "P_CO2", laboratories="source")
    assert not result.converged and "did not settle" in repr(result)
    assert "least_squares (not converged)" in chemistry_of(result.system).fits[-1].source
