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
