"""Zhao's printed models against synthetic points from the paper's empirical correlation."""

import itertools

import pandas as pd
import pytest

import reactnet

# The distance (%) of the correlation from the measurements, by which a model's two distances may differ.
CORRELATION_AARD = 1.9


@pytest.fixture(scope="module")
def synthetic():
    grid = itertools.product((298.15, 313.15, 323.15, 333.15), (8, 15, 30, 60, 100), (1, 1.5, 2))
    table = pd.DataFrame(grid, columns=["T [K]", "P_CO2 [kPa]", "DEEA [mol/L]"])
    table["HMDA [mol/L]"], table["P_system [kPa]"] = 3 - table["DEEA [mol/L]"], 101.325
    table["loading [mol/mol]"] = reactnet.load("zhao2023/empirical").solve(table)["loading [mol/mol]"]
    return table


def test_the_kent_eisenberg_model_has_the_papers_error(synthetic):
    score = reactnet.load("zhao2023/kent_eisenberg").evaluate(synthetic)
    assert score.aard == pytest.approx(12.89, abs=CORRELATION_AARD)


@pytest.mark.parametrize("model", ["austgen", "helei_liu", "hu_chakma", "li_shen", "liu"])
def test_every_printed_model_solves_every_state_within_the_papers_worst_error(synthetic, model):
    score = reactnet.load(f"zhao2023/{model}").evaluate(synthetic)
    assert (score.points, score.multiple) == (60, 0)
    assert score.aard < 17.17
