"""The `error` lines of a saved fit, on synthetic measurements."""

import numpy as np
import pandas as pd
import pytest

import reactnet

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

HIGH = "P_CO2 high [kPa]"
STATES = {"T [K]": [313.15, 393.15], "MDEA [mol/kg]": 2, "loading": 0.3}
BLEND = "library 2\nuse MDEA\namine B\n  formula C4H11NO\nreaction KB: BH+ = B + H+\n  ln K = -22\n"


@pytest.fixture
def isotherm(truth):
    table = pd.DataFrame({"T [K]": 313.15, "MDEA [mol/kg]": 2.0, "loading": np.linspace(0.1, 0.7, 7)})
    noise = np.exp(0.05 * np.random.default_rng(0).normal(size=7))
    return table.assign(**{"P_CO2 [kPa]": truth.solve(table)["P_CO2 [kPa]"] * noise})


def test_one_isotherm_gives_no_interval_at_another_temperature(amine, isotherm):
    saved = reactnet.parse(reactnet.fit(amine(), isotherm, "P_CO2").system.text)
    rows = saved.solve(STATES, interval=0.9)
    assert rows["evidence"].tolist() == ["measured", "extrapolated"]
    assert rows[HIGH].notna().tolist() == [True, False]


@pytest.mark.parametrize(("again", "is_known"), [("a", False), ("a b", True)])
def test_a_later_stage_can_determine_what_an_earlier_one_did_not(
    amine, isotherm, truth, tmp_path, again, is_known
):
    amine().save(tmp_path / "amine.rxn")
    isotherm.to_csv(tmp_path / "one.csv", index=False)
    warm = isotherm.drop(columns="P_CO2 [kPa]").assign(**{"T [K]": 333.15})
    warm.assign(**{"P_CO2 [kPa]": truth.solve(warm)["P_CO2 [kPa]"]}).to_csv(tmp_path / "two.csv", index=False)
    data = "".join(f"data {name}\n  file {name}.csv\n  target P_CO2\n" for name in ("one", "two"))
    stages = f"stage first\n  data one\nstage second\n  data one two\n  parameters {again}\n"
    (tmp_path / "a.study").write_text(f"system amine.rxn\n{data}{stages}", encoding="utf-8")
    rows = reactnet.run_study(tmp_path / "a.study").system.solve(STATES, interval=0.9)
    assert rows[HIGH].notna().tolist() == [True, is_known]


def test_the_errors_of_your_own_fit_do_not_pass_to_a_library_amine():
    own = reactnet.parse(f"{BLEND}fitted\n  error pressure = 0.01\n  error loading = 0.001\n")
    found = own.solve(STATES | {"B [mol/kg]": 0}, interval=0.9)
    expected = reactnet.load("MDEA").solve(STATES, interval=0.9)
    assert found[HIGH].tolist() == pytest.approx(expected[HIGH].tolist())


def test_a_blend_of_fitted_amines_takes_the_error_that_their_fit_saved():
    def high(error):
        record = f"fitted\n  measured CO2 in B: 300 .. 400 K\n  error unfitted_blend = {error}\n"
        return reactnet.parse(BLEND + record).solve(STATES | {"B [mol/kg]": 2}, interval=0.9)[HIGH][0]

    assert high(2) > 5 * high(0.32)
