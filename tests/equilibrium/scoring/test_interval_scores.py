import numpy as np
import pytest

import reactnet
from reactnet import InputError

STATE = {"T [K]": 333.15, "MEA [wt%]": 30, "loading [mol/mol]": 0.4}


@pytest.fixture(scope="module")
def system():
    return reactnet.load("edition1/MEA")


def test_each_row_is_judged_by_the_interval_of_its_own_pressure(system):
    solved = system.solve(STATE, interval=0.9).iloc[0]
    partial, total = ([solved[f"{x} {side} [kPa]"] for side in ("low", "high")] for x in ("P_CO2", "P_total"))
    data = STATE | {
        "source": ["a", "a", "b", "b", "b"],
        "P_CO2 [kPa]": [1.01 * partial[0], 1.01 * partial[1], np.nan, np.nan, np.nan],
        "P_total [kPa]": [np.nan, np.nan, 0.999 * total[1], 1.001 * total[0], np.nan],
    }
    score = system.evaluate(data, "pressure", interval=0.9)
    assert score.table[["low", "high"]][:4].to_numpy() == pytest.approx(np.array([partial] * 2 + [total] * 2))
    assert score.table["evidence"].tolist() == ["measured"] * 4 + [""]
    assert (score.inside, score.with_interval) == (3, 4)
    assert score.by("source")["inside [%]"].tolist() == [50, 100]
    assert "inside" not in system.evaluate(data, "pressure").summary()


def test_what_has_no_interval_is_refused(system):
    with pytest.raises(InputError, match="pH has no interval"):
        system.evaluate(STATE | {"pH": 9}, "pH", interval=0.9)
    with pytest.raises(InputError, match="measured loading"):
        system.evaluate(STATE | {"P_CO2 [kPa]": 1}, measured_loading=True, interval=0.9)
