"""A start for the outlet of a unit whose duty is known.

IDAES starts an outlet at the inlet's temperature. From there, Newton's first step heats a liquid as if it
could not boil, by hundreds of kelvins in a reboiler, and IPOPT may not find its way back.
"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from idaes.core.util.exceptions import InitializationError
from scipy.optimize import brentq

# K
_COLDEST, _HOTTEST = 230.0, 630.0
_STEPS, _CLOSE_ENOUGH = (5, 20, 50, 100, 200, 400), 0.01


def _energy_balance(state: Any) -> Any:
    """Return the balance that settles this state's enthalpy, or None if it is no such outlet."""
    volume, time = state.parent_block(), state.index()
    balances = volume.component("enthalpy_balances")
    if balances is None or volume.component("properties_out") is not state.parent_component():
        return None
    exchanges = (volume.component(name) for name in ("heat", "work", "enthalpy_transfer"))
    is_known = all(x[time].fixed for x in exchanges if x is not None)
    return balances[time] if is_known and time in balances and balances[time].active else None


def estimate_temperature(state: Any) -> None:
    """Move an outlet that is at equilibrium to about the temperature that closes its energy balance."""
    if (balance := _energy_balance(state)) is None:
        return

    def residual() -> float:
        return float(pyo.value(balance.body - balance.upper))

    def residual_at(temperature: float) -> float:
        state.temperature.value = temperature
        state.equilibrate()
        return residual()

    start, first = state.temperature.value, residual()
    try:
        nudged = residual_at(start + _CLOSE_ENOUGH)
        near, direction = start, -1 if (nudged - first) * first > 0 else 1
        for step in _STEPS if nudged * first > 0 else ():
            far = min(max(start + direction * step, _COLDEST), _HOTTEST)
            if residual_at(far) * first <= 0:
                residual_at(brentq(residual_at, near, far, xtol=_CLOSE_ENOUGH))
                return
            near = far
    except InitializationError:
        pass  # it is only a start, so the solver still gets its try
    residual_at(start)
