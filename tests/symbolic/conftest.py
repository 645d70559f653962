import math

import pytest

from reactnet.language import load_file, parse_text
from reactnet.model.expression import value_at
from reactnet.symbolic import NumericState

CARBONATE = """
gas CO2
  ln H = 8
  unit kPa kg/mol
reaction K2: CO2 + H2O = HCO3- + H+
  pK = 6.3
reaction K3: HCO3- = CO3-2 + H+
  pK = 10.2
reaction K4: H2O = H+ + OH-
  pK = 13.5
"""


@pytest.fixture(scope="session")
def blend():
    """MPA + MDEA with the constants of Kontos et al. 2023."""
    return load_file("kontos2023/mpa_mdea").chemistry


@pytest.fixture(scope="session")
def synthetic():
    """Makes a system with synthetic constants: amines Am1, Am2 ..., the first of which form carbamates."""

    def make(amines, carbamates=0, extra="", identical=False):
        text = CARBONATE
        for i in range(1, amines + 1):
            step = 0 if identical else i
            text += f"amine Am{i}\n  molar_mass 100\n"
            text += f"reaction Ka{i}: Am{i}H+ = Am{i} + H+\n  pK = {8 + 0.11 * step}\n"
            if i <= carbamates:
                text += f"reaction Kc{i}: Am{i}COO- + H2O = Am{i} + HCO3-\n  pK = {1 + 0.07 * step}\n"
        return parse_text(text + extra).chemistry

    return make


@pytest.fixture(scope="session")
def state_of():
    """Makes the state of an ideal system at 313.15 K from its totals and its gases' pressures in kPa."""

    def make(chemistry, totals, **pressures):
        def value(logarithm):
            return math.exp(value_at(logarithm, 313.15, chemistry.values))

        free = {gas: p / value(chemistry.species[gas].henry["H"].ln_value) for gas, p in pressures.items()}
        return NumericState({r.name: value(r.ln_k) for r in chemistry.reactions}, totals, free)

    return make
