import warnings

import pytest

import reactnet

WATER = "reaction Kw: H2O = H+ + OH-\n  pK = 14\n"
CARBON = """gas CO2
  H [kPa kg/mol] = 3000
reaction K2: CO2 + H2O = HCO3- + H+
  pK = 6.35
reaction K3: HCO3- = CO3-2 + H+
  pK = 10.33
"""
AMINE = "amine B\n  formula C5H13NO2\nreaction K1: BH+ = B + H+\n  pK = 8.5\n"
ACID = "solute HA\nreaction Ka: HA = A- + H+\n  pK = 4.2\n"


@pytest.fixture(scope="session")
def system():
    """An ideal, molal system with pKw 14, from the named parts and any further text."""
    parts = {"carbon": CARBON, "amine": AMINE, "acid": ACID}
    return lambda *texts: reactnet.parse(WATER + "\n".join(parts.get(text, text) for text in texts))


@pytest.fixture(scope="session")
def simple(system):
    return system("carbon", "amine")


@pytest.fixture(scope="session")
def heard():
    """Call a function. Return its result, and its warnings other than those of ranges and densities."""

    def call(function, *arguments, **keywords):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = function(*arguments, **keywords)
        texts = dict.fromkeys(str(item.message) for item in caught)
        return result, [x for x in texts if not x.startswith(("Extrapolation", "Converting to", "Density"))]

    return call
