from dataclasses import replace

import casadi
import numpy as np
import pytest

from reactnet.language import parse_text
from reactnet.model.expression import Number
from reactnet.thermo.activity import activity, own_models
from reactnet.thermo.conditions import Conditions

# Eleven species. The K's are placeholders: nothing here is solved for equilibrium.
BLEND = """
amine MEA
  molar_mass 61.0831
  density [kg/m^3] = 1194.51 - 0.451417*T - 5.35162e-4*T^2
  dielectric_constant = 35.76 + 14836*(1/T - 1/273.15)
  characteristic_volume [cm^3/mol] = 225
  gamma_infinity = exp(2.9 - 1330/T)
  r = 4.28
  q = 4.28
amine MDEA
  molar_mass 119.1622
  density [kg/m^3] = 1205.28 - 0.424935*T - 4.86099e-4*T^2
  dielectric_constant = 22.436 + 10188*(1/T - 1/298.15)
  characteristic_volume [cm^3/mol] = 365
  r = 4.2624
  q = 3.42
gas CO2
  ln H = 94.4914 - 6789.04/T - 11.4519*ln(T) - 0.010454*T
  unit atm kg/mol
  characteristic_volume [cm^3/mol] = 80
  r = 1.3
  q = 1.12
reaction Kw: H2O = H+ + OH-
  pK = 14
reaction K1: CO2 + H2O = H+ + HCO3-
  pK = 6
reaction K2: HCO3- = H+ + CO3-2
  pK = 10
reaction K3: MEAH+ = MEA + H+
  pK = 9
reaction K4: MDEAH+ = MDEA + H+
  pK = 8
reaction K5: MEACOO- + H2O = MEA + HCO3-
  pK = 1
"""

SALTS = """
solute Na+
solute K+
solute Cl-
reaction Kw: H2O = H+ + OH-
  pK = 14
"""


def _parse(text, **water):
    """The chemistry of a text. Keywords replace water's properties by numbers."""
    chemistry = parse_text(text, own_models=own_models()).chemistry
    item = chemistry.species["H2O"]
    molar_mass = water.pop("molar_mass", item.molar_mass)
    data = {**item.data, **{key: Number(value) for key, value in water.items()}}
    item = replace(item, data=data, molar_mass=molar_mass)
    return replace(chemistry, species={**chemistry.species, "H2O": item})


class Graph:
    """A system's activity model, to be evaluated at amounts given by name."""

    def __init__(self, chemistry):
        self.chemistry, self.names = chemistry, list(chemistry.species)
        self.T, self.n = casadi.SX.sym("T"), casadi.SX.sym("n", len(self.names))
        amounts = dict(zip(self.names, self.n.elements(), strict=True))
        self.activity = activity(Conditions(chemistry, self.T, {}), amounts)
        self.ln_gamma = casadi.vcat([self.activity.ln_gamma[name] for name in self.names])
        self._ln_gamma = self.function(self.ln_gamma)

    def vector(self, amounts):
        assert set(amounts) <= set(self.names)
        return np.array([amounts.get(name, 0.0) for name in self.names])

    def function(self, expression):
        compiled = casadi.Function("f", [self.T, self.n], [expression])
        return lambda amounts, T=298.15: compiled(T, self.vector(amounts)).full().squeeze()

    def __call__(self, amounts, T=298.15):
        return dict(zip(self.names, self._ln_gamma(amounts, T), strict=True))

    def term(self, name, amounts, T=298.15):
        """One term's share of each ln gamma."""
        slopes = self.function(casadi.gradient(self.activity.terms[name], self.n))(amounts, T)
        return dict(zip(self.names, slopes, strict=True))

    def molal(self, molalities, T=298.15):
        """ln gamma of the solutes on the molal scale, and under H2O the ln of water's activity."""
        water = 1000 / self.chemistry.species["H2O"].molar_mass
        ln_x_water = np.log(water / (water + sum(molalities.values())))
        return {name: value + ln_x_water for name, value in self({"H2O": water, **molalities}, T).items()}


@pytest.fixture(scope="session")
def parse():
    return _parse


@pytest.fixture(scope="session")
def graph():
    return lambda text, **water: Graph(_parse(text, **water))


@pytest.fixture(scope="session")
def blend():
    return BLEND


@pytest.fixture(scope="session")
def salts():
    return SALTS
