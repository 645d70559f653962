"""The printed coefficients of Zhao et al. 2023 and Yu et al. 2024, against values calculated apart."""

import itertools

import pandas as pd
import pytest

import reactnet

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

LOADING = "loading [mol/mol]"
NMM = {"T [K]": 313.15, "NMM [mol/L]": 1, "P_CO2 [kPa]": 15}
BLEND = ["T [K]", "P_CO2 [kPa]", "DEEA [mol/L]", "HMDA [mol/L]"]


@pytest.mark.parametrize(
    ("model", "state", "loading"),
    [
        ("empirical", (313.15, 15, 2, 1), 0.74826),
        ("kent_eisenberg", (313.15, 15, 2, 1), 0.72549),
        ("kent_eisenberg", (298.15, 100, 1, 2), 0.95272),
    ],
)
def test_zhao_loadings(model, state, loading):
    solved = reactnet.load(f"zhao2023/{model}").solve(dict(zip(BLEND, state, strict=True)))
    assert solved[LOADING][0] == pytest.approx(loading, abs=5e-6)


@pytest.fixture(scope="module")
def synthetic():
    """Points made from Zhao's empirical correlation, at the paper's conditions."""
    grid = itertools.product((298, 313, 323, 333), (8, 15, 30, 60, 100), (1, 1.5, 2))
    states = pd.DataFrame([(T, P, deea, 3 - deea) for T, P, deea in grid], columns=BLEND)
    return reactnet.load("zhao2023/empirical").solve(states)[[*BLEND, LOADING]]


def test_zhao_kent_eisenberg_lies_12_per_cent_from_the_correlation(synthetic):
    assert reactnet.load("zhao2023/kent_eisenberg").evaluate(synthetic).aard == pytest.approx(12.2, abs=0.05)


def test_zhao_correlation_solves_in_both_directions(synthetic):
    assert reactnet.load("zhao2023/empirical").evaluate(synthetic, "P_CO2").aard < 1e-7


def test_zhao_correlation_is_refitted_from_a_disturbed_start(synthetic):
    system = reactnet.load("zhao2023/empirical")
    first, second, *_ = system.parameters
    disturbed = system.with_parameters({name: 1.05 * system.parameters[name] for name in (first, second)})
    assert reactnet.fit(disturbed, synthetic).parameters == pytest.approx(system.parameters, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "loadings"),
    [
        ("kent_eisenberg", [0.2383]),
        ("austgen", [0.2379]),
        ("helei_liu_1", [0.2388]),
        ("helei_liu_2", [0.2342]),
        ("hu_chakma", [0.2316]),
        ("li_shen", [0.2346, 0.00792, 0.00371]),
        ("general", [0.5944, 0.1138, 0.00371]),
    ],
)
def test_yu_self_consistent_solutions(model, loadings):
    solved = reactnet.load(f"yu2024/nmm_{model}").solve(NMM, all_solutions=True)
    assert [round(x, 4 if x > 0.1 else 5) for x in solved[LOADING]] == loadings
    assert set(solved["status"]) == {"multiple" if len(loadings) > 1 else "ok"}


def test_yu_general_form_hands_back_the_loading_that_it_is_fed():
    data = pd.DataFrame(NMM | {LOADING: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]})
    with pytest.warns(reactnet.ReactnetWarning, match="mostly echoes"):
        score = reactnet.load("yu2024/nmm_general").evaluate(data, measured_loading=True)
    assert score.table["predicted"].round(3).tolist() == [0.096, 0.208, 0.305, 0.402, 0.501, 0.600]
    assert score.kind == "correlation" and score.echo == pytest.approx(1, abs=0.05)
    assert score.predictive.table["predicted"].round(4).tolist() == [0.5944] * 6
