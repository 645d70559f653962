import numpy as np
import pandas as pd
import pytest

LOADING, PRESSURE = "loading [mol/mol]", "P_CO2 [kPa]"


@pytest.fixture(scope="session")
def laboratory(truth):
    """Makes one laboratory's synthetic points. Errors are in logarithms, for (pressure, loading)."""

    def make(random, name, points=20, offset=(0, 0), scatter=(0.05, 0.01)):
        table = pd.DataFrame(
            {
                "source": name,
                "T [K]": random.choice([303.0, 323.0, 343.0, 373.0], points),
                "MDEA [mol/kg]": random.choice([2.0, 4.0], points),
                LOADING: random.uniform(0.1, 0.85, points),
            }
        )
        table[PRESSURE] = truth.solve(table)[PRESSURE]
        for column, shift, noise in zip((PRESSURE, LOADING), offset, scatter, strict=True):
            table[column] *= np.exp(shift + noise * random.normal(size=points))
        return table

    return make
