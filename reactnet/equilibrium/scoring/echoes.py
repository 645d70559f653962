"""Targets that the inputs give away, so that their score says nothing of the model."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from reactnet.base.errors import InputError, warn
from reactnet.equilibrium.formulation.inputs import condition_of, specification_of
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.tables.gas_fractions import TOTAL
from reactnet.equilibrium.tables.states import States
from reactnet.model.specification import gas_quantities
from reactnet.solvers.arrays import Array, Indices

# A pressure is mostly an echo where the given one and the measured one differ by less than this factor.
_LEAST_PRESSURE_RATIO = 0.5


def _given_totals(states: States) -> dict[str, str]:
    """The name of the input that fixes each component's total in some row."""
    chemistry = states.chemistry
    totals = {name: name for name in chemistry.solvent_components if name not in states.adjusted}
    for gas in chemistry.gases:
        for quantity in gas_quantities(chemistry, gas):
            if quantity.kind == "total" and np.any(states.given.get(quantity.name, False)):
                totals[gas] = quantity.name
    return totals


def refuse_inputs(states: States, targets: Sequence[Property]) -> None:
    """Refuse a target that is an input, in whatever unit."""
    totals = _given_totals(states)
    for target in targets:
        is_amount = target.gas is not None and target.unit.startswith("mol/")
        source = totals.get(target.gas or "") if is_amount else totals.get(target.name)
        if source or (target.name == "T" and "T" not in states.adjusted):
            how = "is an input" if source in (None, target.name) else f"is the input {source} in another unit"
            raise InputError(
                f"The target {target.name} {how}, so its prediction would only repeat it. "
                "Score a quantity that is calculated from it, such as the pH, a pressure or a species."
            )


def warn_of_echoes(states: States, targets: Sequence[Property], which: Indices, measured: Array) -> None:
    """Warn of a target that follows from the balances, or of a pressure that is mostly the given one."""
    for number, target in enumerate(targets):
        if _follows_from_balances(states, target):
            warn(
                f"{target.name} follows from the given amounts by the balances alone, so its score echoes "
                "the inputs and says nothing of the constants."
            )
        rows = (which == number) & states.status.usable
        for name, share in _given_shares(states, target, measured).items():
            if count := np.count_nonzero(rows & (share > _LEAST_PRESSURE_RATIO)):
                warn(
                    f"In {count} of {rows.sum()} rows, {target.name} is predicted from {name}, which is "
                    "mostly the same pressure, so the score echoes an input. Predict it from the loading "
                    "(given='loading'), or score the loading."
                )


def _follows_from_balances(states: States, target: Property) -> bool:
    """Whether a species, or a sum of them, is a combination of the given totals and the charge."""
    if not (lump := re.fullmatch(r"[mcx]\((.*)\)", target.name)):
        return False
    network, members = states.phases.network, lump[1].split(" + ")
    wanted = np.array([members.count(name) for name in network.solutes], dtype=float)
    reagents = states.phases.reagent_content
    unknown = {x for name in states.adjusted for x in reagents.get(name, ())}
    known = [name for name in _given_totals(states) if name not in unknown]
    balances = [[float(network.content[x].get(name, 0)) for x in network.solutes] for name in known]
    balances.append([states.chemistry.species[name].charge for name in network.solutes])
    matrix = np.array(balances, dtype=float).T
    return bool(wanted.any() and np.allclose(matrix @ np.linalg.lstsq(matrix, wanted, rcond=None)[0], wanted))


def _given_shares(states: States, target: Property, measured: Array) -> dict[str, Array]:
    """For each given pressure, the partial over the total pressure, where the target is the other of them."""
    shares = {}
    with np.errstate(all="ignore"):
        for gas in states.chemistry.gases:
            specified = states.inputs[specification_of(gas)]
            if target.name == "P_total":
                for name in states.given.keys() & {f"P_{gas}", f"y({gas})"}:
                    shares[name] = np.where(states.given[name], specified / measured, 0)
            elif target.name == f"P_{gas}" and condition_of(TOTAL) in states.inputs.names:
                total = states.inputs[condition_of(TOTAL)]
                shares["P_total"] = np.where(states.given["P_total"], measured / total, 0)
    return shares
