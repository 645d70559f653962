"""The laws that `derive` prints hold for the numbers that `solve` gives."""

import math

import pytest

import reactnet
from reactnet import symbolic
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

TEXT = """
scale {scale}
{model}
use carbonate
amine A
  molar_mass 100
reaction K1: AH+ = A + H+
  ln K = -20
  scale molality
reaction K5: ACOO- + H2O = A + HCO3-
  ln K = -6
  scale molarity
  reference pure
"""
COLUMNS = {"molality": "m({}) [mol/kg]", "molarity": "c({}) [mol/L]", "mole_fraction": "x({})"}
ENRTL = "activity enrtl\nvapour redlich_kwong\npair H2O A\n  tau_ij 1\n  tau_ji 0.5"


@pytest.mark.parametrize("scale", COLUMNS)
@pytest.mark.parametrize("model", ["activity ideal", ENRTL], ids=["ideal", "enrtl"])
def test_mass_action_and_henrys_law_hold(scale, model):
    system = reactnet.parse(TEXT.format(scale=scale, model=model))
    wanted = ["gamma", "gamma_infinity(A)", "phi(CO2)", "Poynting(CO2)", "water_activity"]
    state = system.solve({"T [K]": 333.15, "A [mol/kg]": 3, "P_CO2 [kPa]": 500}, properties=wanted).iloc[0]
    values = {**state, "T": 333.15, "P_CO2": 500, "a(H2O)": state["water_activity"], f"f({scale})": 1}
    values |= {"M(H2O)": 0.018015, "rho(H2O)": 0.98316}
    values |= {f"[{name}]": state.get(COLUMNS[scale].format(name)) for name in system.species}

    def number(side):
        return float(side.subs({symbol: values[symbol.name] for symbol in side.free_symbols}))

    chemistry = chemistry_of(system)
    values |= {name: math.exp(number(law.rhs)) for name, law in symbolic.constants(chemistry).items()}
    for name, law in symbolic.mass_action(chemistry).items():
        assert number(law.lhs) / number(law.rhs) == pytest.approx(1, rel=3e-4), name
