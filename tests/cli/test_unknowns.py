from pathlib import Path

import pytest

BASE = """
use water
scale molarity
solute Cl-
  formula Cl
amine B
  formula C4H11NO
reaction BH+ = B + H+
  pK = pKa
parameter pKa = 9 fit
"""
SAMPLE = "T=25C B=0.1M V_sample=10mL titrant_Cl-=0.2M"


@pytest.fixture
def base(tmp_path):
    (tmp_path / "base.rxn").write_text(BASE)


def test_adjust_reaches_solve_check_evaluate_and_fit(run, base):
    (row,) = run("solve base.rxn T=25C B=0.1M pH=9 --adjust Cl- --format json").json
    assert row["Cl- [mol/L]"] == pytest.approx(0.05, rel=1e-3)
    Path("half.csv").write_text("T [C],B [M],pH,c(BH+) [mol/L]\n25,0.1,8.5,0.05\n25,0.2,8.5,0.1\n")
    options = "base.rxn half.csv --target c(BH+) --adjust Cl-"
    assert "a condition" in run(f"check {options}").out
    assert run(f"evaluate {options} --format json").json["aard"] == pytest.approx(
        100 * (2 / (1 + 10**-0.5) - 1)
    )
    assert run(f"fit {options} --format json").json["parameters"]["pKa"] == pytest.approx(8.5)


def test_rows_out_of_reach_make_one_warning(run, base):
    outcome = run("solve base.rxn T=25C B=0.1M,0.2M pH=9.0,13.0 --adjust Cl-")
    assert "2 of 4 rows could not be solved (2 rows: infeasible: a condition cannot be met)" in outcome.err


def test_a_flash_uses_every_column_that_it_is_given(run):
    line = "flash MEA MEA=30wt% CO2_fed=0.5mol/mol T_feed=100C duty=5J/g inert=0.1mol/kg P_system=2bar"
    outcome = run(f"{line} --format json")
    assert "No effect" not in outcome.err
    (row,) = outcome.json
    assert row["y(inert)"] * row["vapour [mol/kg]"] == pytest.approx(0.1)
    assert "two of T, P_system" in run("flash MEA MEA=30wt% loading=0.5 T=100C", 2).err


def test_a_titration_goes_from_solve_to_a_fit_a_report_and_a_plot(run, base):
    run(f"solve base.rxn {SAMPLE} V_titrant=0..8mL:9 -o curve.csv")
    run("fit base.rxn curve.csv --target pH --folds 3 --report fit.html")
    assert "Titration, in-sample" in Path("fit.html").read_text(encoding="utf-8")
    run(f"plot titration base.rxn {SAMPLE} V_titrant=0..8mL -o curve.svg")
    assert Path("curve.svg").read_text(encoding="utf-8").count('id="axes_') == 2


def test_a_state_whose_temperature_is_solved_for_has_evidence_and_no_interval(run):
    line = "solve MEA MEA=30wt% loading=0.22 --interval 0.9 --format json"
    (boiling,) = run(f"{line} P_total=190kPa").json
    (direct,) = run(f"{line} T={boiling['T [K]']}K").json
    assert direct["P_CO2 low [kPa]"] < boiling["P_CO2 [kPa]"] < direct["P_CO2 high [kPa]"]
    assert boiling["P_CO2 low [kPa]"] is None
    assert boiling["evidence"] == direct["evidence"]


@pytest.mark.parametrize("word", ["inert=3", "duty=5kW", "titrant_Cl-=0.1N", "CO2_fed=1"])
def test_a_known_name_without_its_unit_is_not_called_unknown(run, word):
    assert "needs a unit of its kind" in run(f"flash MEA MEA=30wt% T=80C P_system=1bar {word}", 2).err
