"""The vapour side of phase equilibrium (Choi 2021, Eqs. 19 and 20). Pressures are in kPa."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import casadi
from casadi import SX

from reactnet.base.errors import require_choice
from reactnet.model.chemistry import WATER, Chemistry
from reactnet.model.constants import GAS_CONSTANT, REFERENCE_TEMPERATURE
from reactnet.model.vocabulary import VAPOUR_MODELS
from reactnet.solvers.arrays import Array
from reactnet.thermo import pcsaft, redlich_kwong
from reactnet.thermo.conditions import TINY, Conditions
from reactnet.thermo.density import gas_volume, molar_volume

# kPa. The Poynting factors level off here. With constant volumes they would outgrow the pressure itself,
# and a liquid that holds more gas than any plant could force into it would have no pressure at all.
HIGHEST_PRESSURE = 50_000.0

_KEYS = {"ideal": (), "redlich_kwong": redlich_kwong.KEYS, "pcsaft": pcsaft.KEYS}


@dataclass(frozen=True)
class Vapour:
    """ln p = ln(H a, or Psat a) + ln_correction, which is Poynting + ln phi_sat - ln phi.

    `residuals` vanish at the right `unknowns`; `updates` are those values, in the pressures alone.
    `quick_updates` cost less, and may miss in a dense vapour, which the residuals then show.
    `anchors` are numbers that `refresh(T, pressures)` computes outside the graph, with a row of pressures
    for each volatile species and a column for each state. All zero, they make the vapour an ideal gas.
    """

    ln_correction: dict[str, SX]
    ln_phi: dict[str, SX]
    unknowns: list[SX] = field(default_factory=list)
    residuals: list[SX] = field(default_factory=list)
    updates: list[SX] = field(default_factory=list)
    quick_updates: list[SX] = field(default_factory=list)
    anchors: list[SX] = field(default_factory=list)
    refresh: Callable[[Array, Array], Array] | None = None
    ln_phi_saturated: dict[str, SX] = field(default_factory=dict)


def volatile(chemistry: Chemistry) -> tuple[str, ...]:
    """The species of the vapour: the gases, water, and the amines that state a vapour pressure."""
    amines = (name for name in chemistry.amines if "vapour_pressure" in chemistry.species[name].data)
    return (*chemistry.gases, WATER, *amines)


def _real(chemistry: Chemistry) -> tuple[str, ...]:
    """The volatile species that the equation of state describes: all but the amines without constants."""
    require_choice("vapour model", chemistry.vapour, VAPOUR_MODELS)
    keys = _KEYS[chemistry.vapour]
    return tuple(
        name
        for name in volatile(chemistry)
        if name not in chemistry.amines or all(key in chemistry.species[name].data for key in keys)
    )


def _is_kent_eisenberg(chemistry: Chemistry) -> bool:
    return chemistry.activity == "ideal" and chemistry.vapour == "ideal"


def ln_poynting(conditions: Conditions, name: str, pressure: SX) -> SX:
    """ln of the Poynting factor at a total pressure in kPa (Choi et al. 2021, Eqs. 19 and 20)."""
    chemistry = conditions.chemistry
    if _is_kent_eisenberg(chemistry):
        return SX(0)
    if name in chemistry.gases:
        volume, solvent = gas_volume(conditions, name), WATER
    else:
        volume, solvent = molar_volume(conditions, name) if conditions.has(name, "density") else 0.0, name
    felt = pressure / casadi.sqrt(casadi.sqrt(casadi.sqrt(1 + (pressure / HIGHEST_PRESSURE) ** 8)))
    rise = felt - conditions.datum(solvent, "vapour_pressure", "The vapour phase")
    return volume * rise / (GAS_CONSTANT * conditions.temperature)


def _redlich_kwong(conditions: Conditions, pressures: Mapping[str, SX], real: tuple[str, ...]) -> Vapour:
    described = sum(pressures[name] + TINY for name in real)
    fractions = {name: (pressures[name] + TINY) / described for name in real}
    equation, z = redlich_kwong.cubic(conditions, fractions, sum(pressures.values())), SX.sym("Z")
    solvents = [name for name in real if name not in conditions.chemistry.gases]
    saturated = {name: redlich_kwong.saturated_ln_phi(conditions, name) for name in solvents}
    roots = [equation.vapour_root()], [equation.quick_root()]
    return Vapour(saturated, equation.ln_phi(z), [z], [equation.residual(z)], *roots)


def _pcsaft(conditions: Conditions, pressures: Mapping[str, SX], real: tuple[str, ...]) -> Vapour:
    tangent = pcsaft.Tangent(conditions.chemistry, tuple(pressures), real)
    anchors, ln_phi, saturated = tangent.expressions(conditions.temperature, list(pressures.values()))
    return Vapour(saturated, ln_phi, anchors=anchors, refresh=tangent.refresh)


def vapour(conditions: Conditions, pressures: Mapping[str, SX]) -> Vapour:
    """The system's vapour model at the partial pressures of the `volatile` species."""
    chemistry = conditions.chemistry
    real = _real(chemistry)
    ordered = {name: SX(pressures[name]) for name in volatile(chemistry)}
    # Each equation of state leaves ln phi_sat in `ln_correction`, and omits the species it takes as ideal.
    build = {"redlich_kwong": _redlich_kwong, "pcsaft": _pcsaft}.get(chemistry.vapour)
    state = build(conditions, ordered, real) if build else Vapour({}, {})
    total = sum(ordered.values())
    ln_phi = {name: state.ln_phi.get(name, SX(0)) for name in ordered}
    ln_correction = {
        name: ln_poynting(conditions, name, total) + state.ln_correction.get(name, 0) - ln_phi[name]
        for name in ordered
    }
    return replace(state, ln_correction=ln_correction, ln_phi=ln_phi, ln_phi_saturated=state.ln_correction)


def vapour_defaults(chemistry: Chemistry) -> list[str]:
    """What the vapour model assumes for want of data."""
    if _is_kent_eisenberg(chemistry):
        return []
    conditions, real = Conditions(chemistry, REFERENCE_TEMPERATURE, {}), _real(chemistry)
    notes = [
        f"vapour_pressure of {name}: not volatile"
        for name in chemistry.amines
        if name not in volatile(chemistry)
    ]
    for name in volatile(chemistry):
        if name not in real:
            notes.append(f"{', '.join(_KEYS[chemistry.vapour])} of {name}: an ideal gas")
        if name in chemistry.gases and not conditions.has(name, "partial_volume"):
            if gas_volume(conditions, name) == 0:
                notes.append(f"partial_volume of {name}: no Poynting factor")
        elif name in chemistry.amines and not conditions.has(name, "density"):
            notes.append(f"molar volume of {name}: no Poynting factor")
    return notes
