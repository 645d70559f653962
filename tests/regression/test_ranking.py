import json

import numpy as np
import pytest
from scipy import stats

from reactnet import compare, cross_validate, fit
from reactnet.regression.ranking import p_value

PRESSURES = {"target": "P_CO2 [kPa]", "MDEA [mol/kg]": (1, 4), "loading [mol/mol]": (0.1, 0.3, 0.5, 0.7)}


def test_the_p_value_is_that_of_a_paired_t_test_with_a_wider_variance():
    best, other = np.array([2.0, 3.1, 2.4, 5.0, 1.7]), np.array([2.6, 3.3, 3.5, 5.9, 1.9])
    plain = stats.ttest_rel(np.log(other), np.log(best)).statistic
    assert p_value(other, best) == pytest.approx(2 * stats.t.sf(plain / np.sqrt(1 + 5 / 4), 4))
    assert p_value(best, other) == p_value(best * (1 + 1e-7), best) == 1
    assert p_value(best * [50, 400, 90, 30, 200], best) < 0.01


def test_forms_that_differ_by_noise_are_tied_and_a_wrong_one_is_not(amine, synthetic, truth):
    data = synthetic(truth, noise=0.05, temperatures=(303, 313, 323, 343), **PRESSURES)
    system = amine("-19", "form flat = A\nform curved = A + B/T + C*ln(T)")
    result = compare(system, data, forms="flat curved vant_hoff", target="P_CO2")
    assert set(result.tied) == {"curved", "vant_hoff"}
    assert result.table["within noise of the best"].tolist() == [True, True, False]
    assert f"cannot tell {result.tied[1]} from the best form, {result.tied[0]}" in repr(result)
    summary = json.loads(json.dumps(result.summary(), allow_nan=False))
    assert (summary["tied"], summary["ranked_by"]) == (result.tied, "log error")
    held_out = result.table.set_index("form")["cross-validated log error [%]"]
    assert held_out["vant_hoff"] == pytest.approx(cross_validate(amine(), data, "P_CO2").log_error, rel=1e-5)


def test_a_pressure_is_ranked_by_its_log_error_and_not_by_its_aard(amine, synthetic, truth):
    # The terms in A have no effect. One form is a factor of 3 low, and the other a factor of 2 high.
    forms = "form low = -5 - 4500/T - ln(3) + 0*A\nform high = -5 - 4500/T + ln(2) + 0*A"
    data = synthetic(truth, **PRESSURES)
    table = compare(amine("-19", forms), data, forms="low high", target="P_CO2", folds=2).table
    assert table["form"].tolist() == ["high", "low"]
    assert table["cross-validated AARD [%]"].is_monotonic_decreasing


def test_repeating_the_rows_of_each_source_adds_no_evidence(amine, noisy):
    system, data = amine("-19", "form flat = A"), noisy.assign(source=np.arange(len(noisy)) % 3)
    once, often = (
        compare(system, rows, forms="flat vant_hoff", by="source").table["p-value"][1]
        for rows in (data, data.loc[data.index.repeat(10)])
    )
    assert often == pytest.approx(once, rel=1e-3)


def test_a_fit_to_pressures_records_and_prints_its_log_error_first(amine, synthetic, truth):
    result = fit(amine(), synthetic(truth, noise=0.05, **PRESSURES), "P_CO2")
    ratios = np.log(result.table["predicted"] / result.table["measured"])
    expected = 100 * np.expm1(np.median(np.abs(ratios)))
    assert result.errors["log error [%]"][0] == result.summary()["log_error"] == pytest.approx(expected)
    assert f"(in-sample log error {expected:.3g} %, log bias " in result.system.text
    assert f"in-sample log error {expected:.4g} %" in repr(result)
