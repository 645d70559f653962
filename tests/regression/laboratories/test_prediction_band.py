import numpy as np
import pandas as pd
import pytest

import reactnet


@pytest.mark.parametrize(
    ("name", "unit", "given"),
    [("P_CO2", "kPa", {"loading [mol/mol]": [0.3, 0.6]}), ("loading", "mol/mol", {"P_CO2 [kPa]": [5, 50]})],
)
def test_the_prediction_band_is_the_interval_of_solve(amine, laboratory, name, unit, given):
    random = np.random.default_rng(0)
    data = pd.concat([laboratory(random, str(x), offset=(x, 0)) for x in (-0.2, -0.05, 0.1, 0.15)])
    fit = reactnet.fit(amine(), data, "P_CO2", laboratories="source")
    states = {"T [K]": 330, "MDEA [mol/kg]": 3} | given
    bands, solved = fit.predict(states, name, 0.8), fit.system.solve(states, interval=0.8)
    for side in ("low", "high"):
        assert bands[f"prediction {side}"].tolist() == pytest.approx(
            solved[f"{name} {side} [{unit}]"].tolist()
        )
    assert (bands["prediction low"] < bands["confidence low"]).all()
