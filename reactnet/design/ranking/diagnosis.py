"""What could keep a solvent out of a plant, calculated for the liquids that it forms on its way round."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import casadi
import numpy as np

from reactnet.base.errors import InputError
from reactnet.design.measures import LEAN, PLACES, RICH, at_end
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.phases import Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.tables.chunks import calculate
from reactnet.equilibrium.tables.existence import splitting_rows, stability_properties
from reactnet.equilibrium.tables.ranges import limits_of, range_property, rows_outside
from reactnet.equilibrium.tables.states import States, make_states
from reactnet.language.plausibility import implausible_reactions
from reactnet.model.chemistry import WATER, Chemistry, Range
from reactnet.solvers.arrays import Array

TOP_VOLATILITY, HIGHEST_SI, CARBAMATE = "top_volatility [kPa]", "highest_SI", "carbamate_share"
BEYOND, OVER = "temperature_beyond_data [K]", "concentration_over_data"
# These only serve the flags, and are no columns of the result.
KNOWN_VOLATILITY, SOLIDS_KNOWN, UNSTABLE = "_known_volatility", "_solids_known", "_unstable"
IMPLAUSIBLE = "_implausible"

_TOP, _COLD_RICH, _COLD_LEAN = "top", "cold rich", "cold lean"
_WORKING = (RICH, LEAN, _TOP)
_LIQUIDS = (*_WORKING, _COLD_RICH, _COLD_LEAN)
# Each amine's carbamate is judged alone, at 1 mol/kg and in this state. In a strong solution even a hindered
# amine binds much of the gas, and is no faster for it.
_ALONE = {"T [K]": 313.15, "loading [mol/mol]": 0.2}


@dataclass(frozen=True)
class Circuit:
    """Blends of the same `absorbents`, and the temperatures (K) that they meet.

    `solvent` has their compositions, and `results` the rich and the lean loadings of a cycle or a loop.
    """

    chemistry: Chemistry
    absorbents: tuple[str, ...]
    solvent: Mapping[str, Array]
    results: Mapping[str, Any]
    absorber_temperature: Array
    stripper_temperature: Array
    cold_temperature: float

    @property
    def phases(self) -> Phases:
        """The symbols and expressions of the system."""
        return phases_of(self.chemistry)

    def components(self, absorbents: Iterable[str]) -> set[str]:
        """The amines and solutes that some absorbents are, or dissolve into."""
        held = {x for name in absorbents for x in self.phases.reagent_content.get(name, [name])}
        return held.intersection(self.chemistry.solvent_components)

    def states(self) -> States:
        """All _LIQUIDS, one after the other."""
        absorber = self.absorber_temperature
        cold = np.minimum(absorber, self.cold_temperature)
        table = {header: np.tile(cells, len(_LIQUIDS)) for header, cells in self.solvent.items()}
        table["T [K]"] = np.concatenate([absorber, self.stripper_temperature, absorber, cold, cold])
        loadings = [find_property(self.phases, f"loading_{gas}") for gas in self.chemistry.gases]
        for item in (x for x in loadings if at_end(RICH, x).column in self.results):
            rich, lean = (np.asarray(self.results[at_end(end, item).column], dtype=float) for end in PLACES)
            table[item.column] = np.concatenate([rich, lean, lean, rich, lean])
        return make_states(self.chemistry, table)

    def states_alone(self) -> States:
        """Each absorbent by itself."""
        count = len(self.absorbents)
        table = {f"{name} [mol/kg]": row for name, row in zip(self.absorbents, np.eye(count), strict=True)}
        return make_states(self.chemistry, table | {x: np.full(count, value) for x, value in _ALONE.items()})


def _of(cells: Any, *liquids: str) -> Any:
    """Return the values of some liquids, shape (liquids, blends)."""
    return np.reshape(cells, (len(_LIQUIDS), -1))[[_LIQUIDS.index(name) for name in liquids]]


@once
def _carbamate_share(phases: Phases) -> Property:
    """The share of the first gas that is bound to an amine without water; NaN if the species cannot tell.

    A carbamate is amine + gas - proton. Bicarbonate, paired with an amine's cation or not, also holds water.
    """
    chemistry, content = phases.chemistry, phases.network.content
    gas, proton = chemistry.gases[0], chemistry.proton
    proton_water = int(proton is not None and "O" in (chemistry.species[proton].formula or {}))
    carriers = phases.network.carriers(gas)
    water = {x: content[x].get(WATER, 0) + proton_water * content[x].get(str(proton), 0) for x in carriers}
    bound = [x for x in carriers if water[x] == 0 and not set(chemistry.amines).isdisjoint(content[x])]

    def formula(_: object) -> Any:
        if not (bound or any(water.values())):
            return casadi.SX(np.nan)
        return sum(float(carriers[name]) * phases.amount[name] for name in bound) / phases.dissolved(gas)

    return Property(CARBAMATE, "", formula)


def _solids(circuit: Circuit) -> tuple[list[Property], bool]:
    """Return the saturation index of each possible solid, and whether each absorbent has one."""
    solvent, present = set(circuit.chemistry.solvent_components), circuit.components(circuit.absorbents)
    made_of = {name: solvent.intersection(held) for name, held in circuit.phases.solid_content.items()}
    possible = {name: parts for name, parts in made_of.items() if parts <= present}
    known = all(
        any(circuit.components([x]) & parts for parts in possible.values()) for x in circuit.absorbents
    )
    return [find_property(circuit.phases, f"SI({name})") for name in possible], known


def _has_implausible_constant(circuit: Circuit) -> bool:
    """Whether `check` would warn of a reaction of these absorbents."""
    network, present = circuit.phases.network, circuit.components(circuit.absorbents)
    reactions = (reaction for reaction, _ in implausible_reactions(circuit.chemistry, network))
    return any(present & network.content[name].keys() for x in reactions for name in x.coefficients)


def _is_compared(chemistry: Chemistry, stated: Range) -> bool:
    return stated.quantity in ("T", *chemistry.solvent_components)


def _measured_ranges(circuit: Circuit) -> dict[str, list[Range]]:
    """Return the ranges of T and concentration of each absorbent whose solubilities were fitted."""
    ranges: dict[str, list[Range]] = {}
    for solvent in (x for record in circuit.chemistry.fits for x in record.solvents):
        for name in circuit.absorbents:
            if name in solvent.components and circuit.chemistry.gases[0] in solvent.gases:
                ranges.setdefault(name, []).extend(x for x in solvent.valid if x.quantity in ("T", name))
    return ranges


def _distances(circuit: Circuit, states: States, values: Mapping[Property, Array]) -> dict[str, Array]:
    """Return how far the working liquids lie outside the data: in K, and as a ratio of concentrations."""
    chemistry, phases = circuit.chemistry, circuit.phases
    found: dict[str, list[Array]] = {BEYOND: [], OVER: []}

    def distance(stated: Range) -> Array:
        cells = values[range_property(phases, stated)]
        if stated.quantity == "T":
            return np.asarray(np.abs(cells - np.clip(cells, stated.low, stated.high)))
        return np.maximum(cells / stated.high, 1)  # towards pure water the interactions vanish

    for limit in limits_of(replace(chemistry, solids={}), phases):
        if _is_compared(chemistry, limit.range):
            is_temperature = limit.range.quantity == "T"
            outside = rows_outside(states, limit, values[limit.property])
            # Being inside the ranges of water's own constants says nothing of the amines.
            found[BEYOND if is_temperature else OVER].append(np.where(outside, distance(limit.range), np.nan))
    measured = _measured_ranges(circuit)
    for ranges in measured.values():
        for column in found:
            if own := [distance(x) for x in ranges if (x.quantity == "T") == (column == BEYOND)]:
                found[column].append(np.min(own, axis=0))
    if any(record.solvents or record.errors for record in chemistry.fits) and len(measured) < len(
        circuit.absorbents
    ):
        found[BEYOND].append(np.full(len(states), np.inf))
    blank = np.full(len(states), np.nan)
    return {x: np.fmax.reduce(_of(np.fmax.reduce([blank, *each]), *_WORKING)) for x, each in found.items()}


def requested_properties(phases: Phases, names: Collection[str]) -> list[Property]:
    """Return those properties that the system has."""
    found = []
    for name in names:
        with suppress(InputError):
            found.append(find_property(phases, name))
    return found


def diagnose(circuit: Circuit, properties: Sequence[str], lean_is_cooled: bool) -> dict[str, Array]:
    """Return the numbers that the flags rest on, and each of some further properties at both ends.

    Those of the lean solvent are taken in the absorber if `lean_is_cooled`, and else in the stripper.
    """
    chemistry, phases, states = circuit.chemistry, circuit.phases, circuit.states()
    present = circuit.components(circuit.absorbents)
    molecules = [name for name in chemistry.amines if name in present and not chemistry.species[name].charge]
    pressures = [find_property(phases, f"P_{name}") for name in molecules if name in phases.volatile]
    (indices, solids_known), further = _solids(circuit), requested_properties(phases, properties)
    ranges = [limit.range for limit in limits_of(chemistry, phases)]
    ranges += [stated for own in _measured_ranges(circuit).values() for stated in own]
    compared = [range_property(phases, stated) for stated in ranges if _is_compared(chemistry, stated)]
    wanted = [
        _carbamate_share(phases),
        *pressures,
        *indices,
        *further,
        *compared,
        *stability_properties(phases),
    ]
    every = tuple(dict.fromkeys(wanted))
    solved = calculate(states, every, parameter_column(chemistry))
    values = dict(zip(every, solved.values, strict=True))
    shares = calculate(circuit.states_alone(), every, parameter_column(chemistry)).values[0]

    blank, zero = np.full(len(states), np.nan), np.where(solved.status.usable, 0.0, np.nan)
    (volatility,) = _of(sum((values[item] for item in pressures), zero), _TOP)
    index = np.fmax.reduce([blank, *(values[item] for item in indices)])
    unstable = blank
    if stability_properties(phases):
        working = np.flatnonzero(solved.status.usable[: len(_WORKING) * len(volatility)])
        unstable = zero + splitting_rows(states, values, working)
    liquids = {RICH: RICH, LEAN: _TOP if lean_is_cooled else LEAN}
    return {
        **{at_end(end, x).column: _of(values[x], liquids[end])[0] for x in further for end in PLACES},
        TOP_VOLATILITY: volatility if len(pressures) == len(molecules) else volatility * np.nan,
        HIGHEST_SI: np.fmax.reduce(_of(index, *_WORKING, _COLD_RICH, _COLD_LEAN)),
        CARBAMATE: np.full(len(volatility), np.fmax.reduce(shares)),
        **_distances(circuit, states, values),
        KNOWN_VOLATILITY: volatility,
        IMPLAUSIBLE: np.full(len(volatility), float(_has_implausible_constant(circuit))),
        SOLIDS_KNOWN: _of(zero, _COLD_RICH, _COLD_LEAN).sum(axis=0) + solids_known,
        UNSTABLE: _of(unstable, *_WORKING).max(axis=0),
    }
