"""The balances of a stripper and of the absorber before it, written once for Newton's method and for Pyomo.

Amounts are per kg of water in the feed. Stage 0 is the top, on which the feed flashes, and the last is the
reboiler. All but the gases is condensed from the top vapour and returns as a liquid, so the lean solvent has
the feed's gas-free composition. Each balance is drawn round a stage and all below it, and is a relative
error. The pressures and enthalpies of the liquids enter as symbols; `Liquids` supplies their values.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import casadi
import numpy as np

from reactnet.design.regeneration.liquids import KELVIN_STEP
from reactnet.design.regeneration.settings import FEED, LEAN_END, REFLUX, RICH_END, Layout, Settings
from reactnet.equilibrium.formulation.caching import SYMBOLIC_LOCK, once
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Tape, column
from reactnet.thermo.conditions import Scalar

CONDENSER_TEMPERATURE = 313.15  # K
# kJ per kg of the feed's water. An error in an energy balance is taken relative to the duty plus this.
_LEAST_HEAT = 100.0
# The largest of several logarithms is rounded off over this width, so that it has a slope everywhere.
_ROUNDING = 1e-3


def pack(stages: Array, reflux: Array, rich: Array, duty: Array) -> Array:
    """Return the unknowns of some columns, shape (unknowns, columns).

    `stages` has shape (stages, entries, columns): T over KELVIN_STEP, then ln of the kg of liquid water, of
    the liquid's volatile amines and gases, and of the moles of vapour. `reflux` has ln of its amines'
    molalities, `rich` ln of the feed's gases, and `duty` ln of the reboiler's kJ.
    """
    return np.vstack([*stages, reflux, rich, duty])


def _largest(values: Scalar) -> Scalar:
    return reduce(
        lambda a, b: (a + b + casadi.sqrt((a - b) ** 2 + _ROUNDING**2)) / 2, casadi.vertsplit(values)
    )


@dataclass(frozen=True)
class _Stream:
    """The moles of water and of each component, and the enthalpy in kJ above that of forming them."""

    moles: Scalar
    enthalpy: Scalar


class ColumnEquations:
    """The expressions of one layout. `balances` are its equations but the last, which `Settings` poses."""

    def __init__(self, layout: Layout) -> None:
        self.layout, places, volatile = layout, layout.places, layout.amines + layout.gases
        self.given = given = Settings(**{x: casadi.SX.sym("x", n) for x, n in Settings.sizes(layout).items()})
        self._stages = stages = [casadi.SX.sym("x", volatile + 3) for _ in range(layout.stages + 1)]
        self._reflux, self._rich = casadi.SX.sym("x", layout.amines), casadi.SX.sym("x", layout.gases)
        heat = casadi.SX.sym("x")
        self.unknowns, self._duty = column([*stages, self._reflux, self._rich, heat]), casadi.exp(heat)
        self.values = {place: casadi.SX.sym("x", volatile + 3) for place in places}
        self._gases = slice(1 + layout.solvent, None)
        self._lean = stages[-1][2 + layout.amines : -1]

        self.coordinates = self._coordinates()
        self.vapours = [self._vapour(number) for number in range(len(stages))]
        self.liquids: dict[int | str, _Stream] = {
            n: self._liquid(n, casadi.exp(stage[1])) for n, stage in enumerate(stages)
        }
        self.liquids[FEED] = self._liquid(FEED, 1)
        self.liquids[REFLUX] = self._liquid(REFLUX, self.vapours[0].moles[0] * given.molar_mass[0])
        self.balances = self._balances()
        self.results = self._results()

    @property
    def settings(self) -> Scalar:
        """The symbols of `Settings.matrix`."""
        return column(list(vars(self.given).values()))

    def _coordinates(self) -> dict[int | str, Scalar]:
        layout, given, stages = self.layout, self.given, self._stages
        solvent = casadi.log(given.solvent)
        involatile = [solvent[number] for number in range(layout.involatile)]
        found: dict[int | str, Scalar] = {
            number: column([stage[0], column([*involatile, stage[2:-1]]) - stage[1]])
            for number, stage in enumerate(stages)
        }
        feed = given.feed_temperature / KELVIN_STEP + given.follows_reboiler * stages[-1][0]
        found[FEED] = column([feed, solvent, self._rich])
        none = [np.log(TRACE)]
        found[REFLUX] = column(
            [
                CONDENSER_TEMPERATURE / KELVIN_STEP,
                *none * layout.involatile,
                self._reflux,
                *none * layout.gases,
            ]
        )
        if layout.has_absorber:
            cold = given.absorber_temperature / KELVIN_STEP
            found[RICH_END] = column([cold, solvent, self._rich])
            found[LEAN_END] = column([cold, solvent, self._lean])
        return found

    def _stream(self, moles: Scalar, per_kilogram: Scalar) -> _Stream:
        # With the enthalpies of formation left in, an error in a mass balance would swamp that in energy.
        each = per_kilogram * self.given.molar_mass - self.given.formation
        return _Stream(moles, casadi.dot(moles, each))

    def _liquid(self, place: int | str, water: Scalar) -> _Stream:
        molalities = column([1 / self.given.molar_mass[0], casadi.exp(self.coordinates[place][1:])])
        return self._stream(water * molalities, self.values[place][-2])

    def _vapour(self, number: int) -> _Stream:
        pressures = casadi.exp(self.values[number][:-2])
        moles = casadi.exp(self._stages[number][-1]) * pressures / casadi.sum1(pressures)
        return self._stream(
            column([moles[0], *[0] * self.layout.involatile, moles[1:]]), self.values[number][-1]
        )

    def _margins(self, place: str, limits: Scalar) -> Scalar:
        """ln of each gas's pressure over a liquid in the absorber, over the highest that it may have."""
        return self.values[place][1 + self.layout.amines : -2] - casadi.log(limits)

    def _balances(self) -> Scalar:
        layout, given, liquids, top = self.layout, self.given, self.liquids, self.vapours[0]
        lean, feed, gases = liquids[layout.stages], liquids[FEED], self._gases
        returned = [0, *range(1 + layout.involatile, 1 + layout.solvent)]
        volatile = [*returned, *range(1 + layout.solvent, lean.moles.numel())]
        rows, heat = [], self._duty + _LEAST_HEAT
        for number in range(layout.stages + 1):
            rows.append(casadi.log(casadi.sum1(casadi.exp(self.values[number][:-2])) / given.pressure))
        for number, rising in enumerate(self.vapours[1:]):
            falling = liquids[number]
            rows.append(casadi.log(falling.moles[volatile] / (rising.moles + lean.moles)[volatile]))
            rows.append((falling.enthalpy + self._duty - rising.enthalpy - lean.enthalpy) / heat)
        rows.append(casadi.log(lean.moles[returned] / feed.moles[returned]))
        rows.append(casadi.log(feed.moles[gases] / (lean.moles + top.moles)[gases]))
        entering = feed.enthalpy + liquids[REFLUX].enthalpy + self._duty
        rows.append((entering - top.enthalpy - lean.enthalpy) / heat)
        rows += [casadi.log(liquids[REFLUX].moles[row] / top.moles[row]) for row in returned[1:]]
        if not layout.has_absorber:
            return column([*rows, self._rich - casadi.log(given.rich)])
        # The gases leave in the ratio in which they are captured, and one of them is at its limit.
        first, *others = casadi.vertsplit(casadi.log(top.moles[gases] / given.captured))
        return column(
            [*rows, *(x - first for x in others), _largest(self._margins(RICH_END, given.rich_pressure))]
        )

    def _results(self) -> dict[str, Scalar]:
        """The results in the units of their table, with an entry for each gas or stage where that applies.

        `reflux` is in kg per kg of gas released, `lean` in mol/kg, and `liquid` and `vapour` in kg/kg feed.
        """
        given, top, gases = self.given, self.vapours[0], self._gases
        feed, lean = self.liquids[FEED], self.liquids[self.layout.stages]
        released = casadi.dot(top.moles[gases], given.molar_mass[gases])
        amines = casadi.dot(given.absorbent, given.solvent)
        solvent_mass = 1 + casadi.dot(given.solvent, given.molar_mass[1 : 1 + self.layout.solvent])

        def mass(stream: _Stream) -> Scalar:
            return casadi.dot(stream.moles, given.molar_mass)

        found = {
            "regeneration_energy": self._duty / released / 1000,
            "duty": self._duty / mass(feed),
            "T_reboiler": KELVIN_STEP * self._stages[-1][0],
            "T_top": KELVIN_STEP * self._stages[0][0],
            "T_feed": KELVIN_STEP * self.coordinates[FEED][0],
            "rich_loading": casadi.exp(self._rich) / amines,
            "lean_loading": casadi.exp(self._lean) / amines,
            "per_mol": top.moles[gases] / amines,
            "per_kg": top.moles[gases] / solvent_mass,
            "solvent_flow": mass(lean) / released,
            "reflux": mass(self.liquids[REFLUX]) / released,
            "lean": casadi.exp(self._lean),
            "liquid": column([mass(self.liquids[number]) for number in range(len(self.vapours))])
            / mass(feed),
            "vapour": column(list(map(mass, self.vapours))) / mass(feed),
        }
        return found | (self._absorber_results(found) if self.layout.has_absorber else {})

    def _absorber_results(self, stripper: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """`capture_margin` is ln of the lean solvent's pressure over the highest that reaches the capture."""
        given, layout, flow = self.given, self.layout, stripper["solvent_flow"]
        carried = [
            casadi.exp(self.values[LEAN_END][1 + n]) / given.gas_pressure for n in range(layout.amines)
        ]
        lost = sum(share * given.molar_mass[1 + layout.involatile + n] for n, share in enumerate(carried))
        captured = casadi.dot(given.captured, given.molar_mass[self._gases])
        enthalpy = {place: values[-2] for place, values in self.values.items()}
        needed = (1 + flow) * (enthalpy[FEED] - enthalpy[RICH_END])
        available = flow * (enthalpy[layout.stages] - enthalpy[LEAN_END])
        return {
            "capture_margin": _largest(self._margins(LEAN_END, given.lean_pressure)),
            "cold_approach": (1 - needed / available) * (stripper["T_reboiler"] - given.absorber_temperature),
            "amine_in_gas": casadi.SX(1e6 * sum(carried)),
            "amine_loss": 1000 * lost * (1 - casadi.sum1(given.captured)) / captured,
        }

    @property
    def _residuals(self) -> Scalar:
        """All equations, and after them the energy."""
        given, results = self.given, self.results
        posed = casadi.dot(given.lean_weight, self._lean) + given.duty_weight * casadi.log(results["duty"])
        posed += given.capture_weight * results.get("capture_margin", 0)
        return column([self.balances, posed - given.target, results["regeneration_energy"]])

    def tape(self, outputs: Scalar) -> Tape:
        """A tape from the unknowns, the settings and the liquids' values, one liquid after the other."""
        return Tape([self.unknowns, self.settings, column(list(self.values.values()))], outputs)

    @once
    def locations(self) -> Tape:
        """A `tape` of the liquids' coordinates, one liquid after the other. It reads no values."""
        return self.tape(column(list(self.coordinates.values())))

    @once
    def residuals(self) -> Tape:
        """A `tape` of all equations and the energy."""
        return self.tape(self._residuals)

    @once
    def outputs(self) -> Tape:
        """A `tape` of the `results`, one below the other."""
        return self.tape(column(list(self.results.values())))

    @once
    def energy_by_values(self) -> Tape:
        """Return a tape of the energy's total derivatives by the liquids' values.

        Its third argument has those values, and then `Profiles.adjoint`.
        """
        values, residuals = column(list(self.values.values())), self._residuals
        adjoint = casadi.SX.sym("x", self.unknowns.numel())
        gradient = casadi.gradient(residuals[-1] - casadi.dot(adjoint, residuals[:-1]), values)
        return Tape([self.unknowns, self.settings, column([values, adjoint])], gradient)

    @once
    def jacobian(self) -> tuple[Tape, Any]:
        """Return a tape of the entries of the Jacobian of `residuals`, and their pattern.

        Its third argument has the liquids' values and then their slopes, one liquid after the other.
        """
        values, coordinates = column(list(self.values.values())), column(list(self.coordinates.values()))
        shape = self.values[0].numel(), self.coordinates[0].numel()
        slopes = [casadi.SX.sym("x", *shape) for _ in self.values]
        moving = casadi.diagcat(*slopes) @ casadi.jacobian(coordinates, self.unknowns)
        residuals = self._residuals
        whole = casadi.jacobian(residuals, self.unknowns) + casadi.jacobian(residuals, values) @ moving
        arguments = [self.unknowns, self.settings, column([values, *map(casadi.vec, slopes)])]
        return Tape(arguments, column(whole.nonzeros())), whole.sparsity()


@lru_cache(maxsize=32)
def equations_for(layout: Layout) -> ColumnEquations:
    """The equations of a layout, which all systems share."""
    with SYMBOLIC_LOCK:
        return ColumnEquations(layout)
