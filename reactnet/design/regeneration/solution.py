"""Solved columns as the columns of a table: their energies, their stages, and the liquids at their ends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reactnet.design.cycle_ends import quietly
from reactnet.design.measures import ENERGY
from reactnet.design.regeneration.liquids import KELVIN_STEP
from reactnet.design.regeneration.newton import Column, Profiles
from reactnet.design.regeneration.settings import FEED, REFLUX, Settings
from reactnet.equilibrium.formulation.heats import specific_vapour_enthalpy
from reactnet.equilibrium.formulation.phases import TRACE
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables.states import States, make_states
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import WATER
from reactnet.model.columns import join_column
from reactnet.model.expression import Variable
from reactnet.model.specification import gas_name
from reactnet.solvers.arrays import Array, Indices

SHARES = ("desorption [GJ/t]", "sensible [GJ/t]", "steam [GJ/t]")


def without_traces(amounts: Array) -> Array:
    """Return amounts with zero for the trace that stands for none."""
    return np.where(amounts < 1e10 * TRACE, 0.0, amounts)


@dataclass(frozen=True)
class Solution:
    """The solved columns of a table. `rows` are their numbers in it, and `status` is that of all its rows."""

    column: Column
    settings: Settings
    profiles: Profiles
    rows: Indices
    status: Status

    @classmethod
    def of(
        cls, column: Column, settings: Settings, profiles: Profiles, rows: Indices, status: Status
    ) -> Solution:
        """Keep those of some rows' columns that are solved and have not been refused."""
        kept = profiles.solved & status.usable[rows]
        return cls(column, settings.take(kept), profiles.take(kept), rows[kept], status)

    @cached_property
    def results(self) -> dict[str, Array]:
        """See `ColumnEquations.results`."""
        return self.column.results(self.profiles, self.settings)

    @cached_property
    def coordinates(self) -> Array:
        """Those of the liquids, shape (coordinates, liquids, columns)."""
        return self.column.coordinates(self.profiles.unknowns, self.settings)

    def index(self, place: int | str) -> int:
        """The number of a liquid."""
        return self.column.layout.places.index(place)

    def values(self, place: int | str) -> Array:
        """The values of one liquid of each column; see `Liquids`."""
        values: Array = self.profiles.values[:, self.index(place)]
        return values

    def calculate(self, item: Property, place: int | str, temperature: Array | None = None) -> Array:
        """A property of one liquid of each column, or of the same composition at another temperature."""
        liquids, coordinates = self.column.liquids, self.coordinates[:, self.index(place)].copy()
        if temperature is not None:
            coordinates[0] = temperature / KELVIN_STEP
        batch = liquids.batch(coordinates, self.settings.pressure[0])
        with np.errstate(all="ignore"):
            state = liquids.solve(batch, self.profiles.states[:, self.index(place)])
            values: Array = liquids.calculate([item], state, batch)[0]
        return values

    def liquid_columns(self, place: int | str) -> dict[str, Array]:
        """The temperature and the molalities of one liquid of each column, as `solve` takes them."""
        temperature, *logarithms = self.coordinates[:, self.index(place)]
        amounts = zip(self.column.liquids.components, without_traces(np.exp(logarithms)), strict=True)
        return {"T [K]": KELVIN_STEP * temperature} | {
            join_column(x, "mol/kg"): cells for x, cells in amounts
        }

    def states(self, place: int | str) -> States:
        """One liquid of each column, as the rows of a table."""
        chemistry, columns = self.column.liquids.chemistry, self.liquid_columns(place)
        if Variable("P_system") in chemistry.variables:
            columns["P_system [kPa]"] = self.settings.pressure[0]
        with quietly():
            return make_states(chemistry, columns)

    def of_gases(self, result: str, name: str, unit: str = "mol/mol") -> dict[str, Array]:
        """A result that has an entry for each gas, under its headers."""
        liquids = self.column.liquids
        headers = (join_column(gas_name(liquids.chemistry, name, gas), unit) for gas in liquids.gases)
        return dict(zip(headers, without_traces(self.results[result]), strict=True))

    @cached_property
    def energies(self) -> dict[str, Array]:
        """The energy and its shares, in GJ per tonne of the gases released.

        `sensible` warms the lean solvent from the feed's temperature to the reboiler's, `steam` is what the
        condenser takes from the vapour that returns, and `desorption` parts the feed into solvent and gas.
        """
        liquids, reboiler = self.column.liquids, self.column.layout.stages
        flow, reflux = self.results["solvent_flow"][0], self.results["reflux"][0]
        name = f"H_vapour({' + '.join(liquids.gases)})"
        gas = self.calculate(
            Property(name, "kJ/kg", lambda r: specific_vapour_enthalpy(r.phases, liquids.gases)), 0
        )
        cooled = self.calculate(liquids.properties[-2], reboiler, self.results["T_feed"][0])
        shares = (
            gas + flow * cooled - (1 + flow) * self.values(FEED)[-2],
            flow * (self.values(reboiler)[-2] - cooled),
            (1 + reflux) * self.values(0)[-1] - gas - reflux * self.values(REFLUX)[-2],
        )
        whole = {ENERGY: self.results["regeneration_energy"][0]}
        return whole | {header: share / 1000 for header, share in zip(SHARES, shares, strict=True)}

    def stage_columns(self, number: int) -> dict[str, Array]:
        """What leaves one stage. Flows are per kg of feed."""
        liquids, settings, liquid = self.column.liquids, self.settings, self.liquid_columns(number)
        amounts = np.array([liquid[join_column(name, "mol/kg")] for name in liquids.components])
        solvent, gases = np.split(amounts, [len(liquids.solvent)])
        loadings = gases / (settings.absorbent * solvent).sum(axis=0)
        headers = (join_column(gas_name(liquids.chemistry, "loading", x), "mol/mol") for x in liquids.gases)
        fractions = without_traces(np.exp(self.values(number)[:-2])) / settings.pressure
        return {
            "T [K]": liquid["T [K]"],
            **dict(zip(headers, loadings, strict=True)),
            "liquid [kg/kg]": self.results["liquid"][number],
            "vapour [kg/kg]": self.results["vapour"][number],
            **{
                f"liquid {name} [mol/kg]": cells for name, cells in zip(liquids.solvent, solvent, strict=True)
            },
            **{
                f"y({x})": y for x, y in zip((WATER, *liquids.amines, *liquids.gases), fractions, strict=True)
            },
        }

    def for_all_rows(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """Return columns of the solved rows with a blank for each other row of the table."""
        filled = {}
        for header, cells in columns.items():
            is_number, count = np.asarray(cells).dtype.kind == "f", len(self.status.codes)
            filled[header] = np.full(count, np.nan) if is_number else np.full(count, "", dtype=object)
            filled[header][self.rows] = cells
        return filled
