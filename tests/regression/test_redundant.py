"""Parameters whose effects no measurement could tell apart."""

import numpy as np
import pytest

import reactnet
from reactnet import fit

pytestmark = pytest.mark.filterwarnings("ignore:The data (cannot )?determine")

METHODS = ["least_squares", "ipopt", "de", "annealing"]
SHORT = {"generations": 10, "evaluations": 200}


@pytest.mark.parametrize("method", METHODS)
def test_a_nearly_redundant_parameter_stays_put_and_the_others_keep_their_errors(amine, noisy, method):
    parameters = "parameter twin = 0.1 fit -0.2 .. 0.2\nparameter a = -4 fit\nparameter b = -4800 fit"
    # Only a hydrate, which holds some millionths of the amine, tells twin from a.
    hydrate = "reaction K9: MDEA + H2O = HYDRATE\n  ln K = twin - 12 + ln(total(MDEA))"
    system = amine("twin + a + b*(1/T - 1/323) - 14", f"{hydrate}\n{parameters}")
    result = fit(system, noisy, method=method, **SHORT)
    plain = fit(amine(), noisy).estimates
    assert result.parameters["twin"] == 0.1
    assert result.estimates["note"].tolist() == ["not determined by the data"] * 2 + [""]
    figures = ["value", "standard error"]
    assert result.estimates.loc["b", figures].tolist() == pytest.approx(
        plain.loc["b", figures].tolist(), 1e-3
    )


@pytest.mark.parametrize("method", METHODS[1:])
def test_every_method_gives_the_same_errors_with_a_prior_and_a_robust_loss(amine, noisy, method):
    system = amine(rest="parameter a = -4 fit\nparameter b = -4800 fit prior -4600 +- 50")
    expected, found = (
        fit(system, noisy, method=name, scale=0.02, loss="soft_l1", **SHORT).estimates["standard error"]
        for name in ("least_squares", method)
    )
    assert found.tolist() == pytest.approx(expected.tolist(), rel=1e-4)


def test_ipopt_and_least_squares_agree_where_an_amines_volatility_is_barely_seen():
    pytest.importorskip("feos")
    system = reactnet.load("vivier2012/mdea")
    data = reactnet.read_data("vivier2012/mdea_co2_vle", where=["source=Ermatchkov 2006"])
    first, second = (fit(system, data, "P_CO2", method, scale=0.1).estimates for method in METHODS[:2])
    assert second["note"].tolist() == first["note"].tolist()
    undetermined = second.index[second["standard error"].isna()]
    assert [name.split("_")[0] for name in undetermined] == ["vapour"] * 3 + ["ion"] * 3
    assert [second["value"][x] for x in undetermined[:3]] == [system.parameters[x] for x in undetermined[:3]]
    for column in ("value", "standard error"):
        np.testing.assert_allclose(second[column], first[column], rtol=1e-3, atol=1e-6)
