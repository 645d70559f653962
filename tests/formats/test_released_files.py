"""Files of each released format must open whole in every later release. Never edit the numbered folders."""

from pathlib import Path

import pytest

import reactnet

FIRST = Path(__file__).parent / "1"
pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


def test_a_saved_fit_keeps_its_values_and_its_covariance():
    system = reactnet.load(FIRST / "fitted_blends.rxn")
    assert system.evaluate(reactnet.read_data("kontos2023/data")).aard == pytest.approx(1.588, abs=1e-3)
    assert reactnet.optimize(system, starts=1, draws=0).standard_error > 0


def test_a_study_still_runs():
    result = reactnet.run_study(FIRST / "blends.study")
    assert result.stages[-1].objective == pytest.approx(0.0419914, abs=5e-8)


def test_a_uniquac_file_keeps_its_meaning():
    score = reactnet.load(FIRST / "dipa_mdea.rxn").evaluate(reactnet.read_data("choi2021/data"), "P_CO2")
    assert score.smape == pytest.approx(3.15, abs=0.01)


def test_an_enrtl_file_with_standard_states_keeps_its_meaning():
    pytest.importorskip("feos")
    data = reactnet.read_data("vivier2012/mdea_co2_vle", where=["source=Ermatchkov 2006"])
    assert reactnet.load(FIRST / "mdea.rxn").evaluate(data, "P_CO2").aard == pytest.approx(5.1, abs=0.06)


def test_a_file_with_a_form_keeps_its_meaning():
    states = reactnet.load(FIRST / "nmm_general.rxn").solve(
        {"T [K]": 313.15, "NMM [mol/L]": 1, "P_CO2 [kPa]": 15}
    )
    assert states["loading [mol/mol]"][0] == pytest.approx(0.5944, abs=1e-4)


# Files that rest on the first edition of the amine library, as the first release wrote them:
#   new_amine_on_mdea  `fit` of the tutorial's blend.rxn, an amine of the user's on top of `use MDEA`
#   mdea_refit         `fit MDEA --parameters "MDEA.*_charge*"` to the pressures of Ermatchkov 2006
#   pz_override        a reaction of PZ overridden in the text, and a parameter by `with_parameters`; no fit
#   mdea_pz_copy       `new --from MDEA+PZ`
# Their loadings are recorded from that release, not measured. A later library must not move them.
SOLVENTS = {
    "new_amine_on_mdea": {"NEW [wt%]": 20, "MDEA [wt%]": 20},
    "mdea_refit": {"MDEA [wt%]": 45},
    "pz_override": {"MDEA [wt%]": 40, "PZ [wt%]": 5},
    "mdea_pz_copy": {"MDEA [wt%]": 40, "PZ [wt%]": 5},
}


@pytest.mark.parametrize(
    ("name", "loadings"),
    [
        ("new_amine_on_mdea", [0.196653869, 0.928632591, 0.190115414, 0.160517918]),
        ("mdea_refit", [0.0538705959, 0.974930664, 0.0615629068, 0.0519991677]),
        ("pz_override", [0.188802435, 0.936040339, 0.184057624, 0.145709452]),
        ("mdea_pz_copy", [0.186734912, 0.942395116, 0.182141951, 0.144118528]),
    ],
)
def test_a_file_that_rests_on_the_library_keeps_its_loadings(name, loadings):
    conditions = {"T [K]": [313.15, 313.15, 353.15, 393.15], "P_CO2 [kPa]": [1, 1000, 15, 100]}
    states = reactnet.load(FIRST / f"{name}.rxn").solve(SOLVENTS[name] | conditions)
    assert list(states["loading [mol/mol]"]) == pytest.approx(loadings, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "loadings"),
    [
        ("new_amine_on_mdea", [0.361204322, 0.0715458533]),
        ("mdea_refit", [0.220062634, 0.114412631]),
        ("pz_override", [0.361589045, 0.0739359391]),
        ("mdea_pz_copy", [0.358802848, 0.0759456998]),
    ],
)
def test_it_keeps_them_when_h2s_and_a_heat_stable_salt_join(name, loadings):
    conditions = {"T [K]": 313.15, "P_CO2 [kPa]": 12, "P_H2S [kPa]": 5, "HSS [mol/kg]": 0.2}
    state = reactnet.load(FIRST / f"{name}.rxn").solve(SOLVENTS[name] | conditions).iloc[0]
    assert [state["loading [mol/mol]"], state["loading_H2S [mol/mol]"]] == pytest.approx(loadings, rel=1e-7)
