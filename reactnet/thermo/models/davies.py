"""The Davies equation, on the molal scale: log10 gamma = -A z^2 [sqrt(I) / (1 + sqrt(I)) - 0.3 I]."""

from __future__ import annotations

import math

from casadi import SX

from reactnet.thermo.liquid import Liquid
from reactnet.thermo.models.electrostatics import debye_hueckel, water_dielectric

_LINEAR_COEFFICIENT = 0.3  # kg/mol


def davies(liquid: Liquid) -> dict[str, SX]:
    """The terms of nG^E/RT. A stated `A` is the base-10 constant; the default is water's at T."""
    slope = math.log(10) * liquid.activity_datum("A", water_dielectric(liquid).limiting_slope / math.log(10))
    return {
        "debye_hueckel": debye_hueckel(liquid, liquid.water_mass, slope, 1.0),
        "linear": _LINEAR_COEFFICIENT * slope * liquid.ionic_amount * liquid.ionic_strength,
    }
