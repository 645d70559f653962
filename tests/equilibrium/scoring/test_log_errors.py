import numpy as np
import pandas as pd
import pytest

from reactnet import Score


def scored(predicted, measured, target="P_CO2"):
    table = pd.DataFrame({"predicted": predicted, "measured": measured, "status": "ok"}, dtype=object)
    table = table.astype({"predicted": float, "measured": float})
    deviation = 100 * (table["predicted"] - table["measured"]) / table["measured"].abs().replace(0, np.nan)
    return Score(target, table.assign(**{"deviation [%]": deviation}))


@pytest.mark.parametrize(
    ("predicted", "measured", "log_error", "log_bias", "mean_bias"),
    [
        ([2, 20], [1, 10], 100, 100, 100),
        ([0.5, 5], [1, 10], 100, -50, -50),
        ([0.5, 20], [1, 10], 100, 0, 25),
        ([1.1, 1.2, 101], [1, 1, 1], 20, 20, 10030 / 3),
        ([-88, -66], [-80, -60], 10, 10, -10),
        ([-1, 1.1, 1.2], [1, 1, 1], 20, 10, -170 / 3),
        ([-1, 0, 1], [1, 1, 1], np.inf, -100, -100),
        ([np.nan, 3, 2], [1, 0, 1], 100, 100, 100),
    ],
    ids=["high", "low", "both", "wild row", "heats", "one wrong sign", "mostly wrong", "unsolved and zero"],
)
def test_the_log_figures_follow_their_definitions(predicted, measured, log_error, log_bias, mean_bias):
    summary = scored(predicted, measured).summary()
    found = [summary[name] for name in ("log_error", "log_bias", "bias")]
    assert found == pytest.approx([log_error, log_bias, mean_bias])


def test_groups_gain_the_log_figures_after_their_other_columns():
    groups = scored([0.5, 20], [1, 10]).by("measured")
    assert list(groups.columns[5:]) == ["bias [%]", "log error [%]", "log bias [%]"]
    assert groups.iloc[:, 6:].to_numpy().ravel() == pytest.approx([100, -50, 100, 100])


@pytest.mark.parametrize(
    ("target", "first"),
    [
        *((name, "log error") for name in ("P_CO2", "p_total [kPa]", "pressure", "P_CO2, P_total")),
        *((name, "AARD") for name in ("loading", "pH", "P_CO2, loading")),
    ],
)
def test_the_log_error_leads_for_a_pressure(target, first):
    assert f"of {target}: {first} " in repr(scored([2], [1], target))
