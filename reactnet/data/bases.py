"""Amounts of a gas that are counted on another basis, converted with the composition of the solvent."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reactnet.base.errors import InputError, warn
from reactnet.data.compound_units import Basis
from reactnet.data.parts import Floats, Part
from reactnet.data.quantities import Quantity, gas_of, loading_name
from reactnet.data.substances import Substances
from reactnet.model.chemistry import WATER

# Moles of each component of the solvent, row by row.
Amounts = dict[str, Floats]

_BY_MASS = (Basis.WATER_MASS, Basis.SOLVENT_MASS, Basis.SOLUTION_MASS, Basis.LIQUID)


def on_canonical_bases(parts: Sequence[Part], substances: Substances) -> list[Part]:
    """The parts with every gas per mol of all amines, or per kg of water in a row that has no amine."""
    if not any(part.quantity.per for part in parts):
        return list(parts)
    converted: list[Part] = []
    with np.errstate(all="ignore"):
        parts = _gas_free(parts, substances)
        for part in parts:
            converted += _rebased(part, parts, substances) if part.quantity.per else [part]
    return converted


def _is_solvent(part: Part, substances: Substances) -> bool:
    quantity = part.quantity
    is_amount = quantity.kind == "composition" and not quantity.uncertainty and not quantity.per
    return is_amount and substances.roles.get(quantity.name) != "gas"


def _weight(name: str, substances: Substances) -> float:
    """What one mol of a component adds to the amines that a loading is counted per."""
    role = substances.roles.get(name, "amine")
    return substances.species[name].loading_weight if role == "reagent" else float(role == "amine")


def _alkalinity(name: str, substances: Substances) -> float:
    """The mol of base in one mol of a component, without that of its amines."""
    if name not in substances.reagent_content:
        return substances.charge(name)
    held = substances.reagent_content[name].items()
    return sum(float(n) * substances.charge(x) for x, n in held if substances.roles[x] != "proton")


def _gases_on(basis: Basis, parts: Sequence[Part]) -> list[Part]:
    return [part for part in parts if part.quantity.per == basis and not part.quantity.uncertainty]


def _gas_free(parts: Sequence[Part], substances: Substances) -> Sequence[Part]:
    """Beside the overall mole fraction of a gas, those of the solvent count the gas too. Take it out."""
    if not (gases := _gases_on(Basis.LIQUID, parts)):
        return parts
    rest = 1 - sum(np.nan_to_num(part.values) for part in gases)
    return [
        replace(part, values=part.values / rest)
        if part.quantity.unit == "mol/mol" and _is_solvent(part, substances)
        else part
        for part in parts
    ]


def _amounts(solvent: Sequence[Part], substances: Substances) -> Amounts:
    """Moles of each component in some quantity of the solvent. Water is NaN where it takes a density."""
    water_mass = substances.molar_mass(WATER)
    cells = [(x.quantity.name, x.quantity.unit, np.nan_to_num(x.values)) for x in solvent]

    def total(unit: str, power: int) -> Any:
        """The sum over the columns in a unit, each times its molar mass to this power."""
        return sum(
            np.where(values == 0, 0.0, values * substances.molar_mass(name) ** power)
            for name, own, values in cells
            if own == unit
        )

    # Per kg of water, the solvent's mass and its moles follow from two linear equations.
    by_mass, by_moles = 1 - total("wt%", 0) / 100, 1 - total("mol/mol", 0)
    known_mass, known_moles = 1 + total("mol/kg", 1), 1 / water_mass + total("mol/kg", 0)
    mass_per_mole, moles_per_kg = total("mol/mol", 1), total("wt%", -1) / 100
    determinant = by_mass * by_moles - mass_per_mole * moles_per_kg
    sizes = {
        "mol/kg": 1.0,
        "mol/L": 1.0,
        "wt%": (known_mass * by_moles + mass_per_mole * known_moles) / determinant / 100,
        "mol/mol": np.where(
            moles_per_kg == 0,
            known_moles / by_moles,
            (by_mass * known_moles + moles_per_kg * known_mass) / determinant,
        ),
    }
    by_volume = total("mol/L", 0) != 0
    amounts: Amounts = {WATER: np.where(by_volume, math.nan, 1 / water_mass)}
    for name, unit, values in cells:
        moles = values * sizes[unit or ""] / (substances.molar_mass(name) if unit == "wt%" else 1)
        if unit != "mol/L":
            moles = np.where(by_volume, math.nan, moles)
        amounts[name] = amounts.get(name, 0.0) + np.where(values == 0, 0.0, moles)
    return amounts


def _share(name: str, basis: str, substances: Substances) -> float:
    """What one mol of a component adds to the size of a basis, in mol or kg."""
    if basis == Basis.LIQUID:
        return 1.0
    if basis in _BY_MASS:
        return substances.molar_mass(name) if name == WATER or basis != Basis.WATER_MASS else 0.0
    if name == WATER or not _weight(name, substances):
        return 0.0
    if basis == Basis.AMINE_MASS:
        return substances.molar_mass(name)
    if basis in (Basis.NITROGEN, Basis.ALKALINITY):
        if name in substances.reagent_content:
            held = substances.reagent_content[name].items()
            return sum(float(n) * _share(x, basis, substances) for x, n in held)
        item = substances.species.get(name)
        return item.formula.get("N", math.nan) if item and item.formula else math.nan
    if basis.startswith("kg of "):
        return substances.molar_mass(name) if name == basis.removeprefix("kg of ") else 0.0
    return float(name.casefold() in basis.removeprefix("mol of ").casefold().split("+"))


def _size(basis: str, amounts: Amounts, parts: Sequence[Part], substances: Substances) -> Any:
    """The mol or kg that a column is counted per, for these amounts."""
    shares = {name: _share(name, basis, substances) for name in amounts}
    size = sum(np.where(amounts[name] == 0, 0.0, x * amounts[name]) for name, x in shares.items() if x)
    if basis == Basis.ALKALINITY:
        # An ion brings its own acid or base, so the charge that no other ion matches is a strong base.
        charges = {name: _alkalinity(name, substances) for name in amounts}
        return size + np.maximum(sum(z * amounts[name] for name, z in charges.items() if z), 0)
    if basis == Basis.LIQUID:
        return size / (1 - sum(np.nan_to_num(x.values) for x in _gases_on(Basis.LIQUID, parts)))
    if basis == Basis.SOLUTION_MASS:
        gases = _gases_on(Basis.SOLUTION_MASS, parts)
        masses = (
            np.nan_to_num(x.values) * substances.molar_mass(gas_of(x.quantity, substances)) for x in gases
        )
        return size / (1 - sum(masses))
    return size


def _rebased(part: Part, parts: Sequence[Part], substances: Substances) -> Iterator[Part]:
    quantity, gas = part.quantity, gas_of(part.quantity, substances)
    names_amine = re.search(r"(?i)g\W*(of |total |all )?(am|alkanol)", f"{part.header} {quantity.written}")
    if quantity.per == Basis.AMINE_MASS and not names_amine and not quantity.uncertainty:
        warn(
            f"Column '{part.header}' is taken as per mass of amine. To confirm or change that, end its unit "
            "with amine, solvent or solution, as in g/g amine."
        )
    solvent = [other for other in parts if _is_solvent(other, substances)]
    amines = {x.quantity.name for x in solvent if _weight(x.quantity.name, substances)}
    carriers = [x for x in solvent if gas in substances.reagent_content.get(x.quantity.name, ())]
    carried = [x.quantity.name for x in carriers if (x.values > 0).any()]
    if quantity.per == Basis.ALKALINITY and carried and not quantity.uncertainty:
        warn(
            f"Column '{part.header}' is taken as the {gas} absorbed, without that in {', '.join(carried)}. "
            "If it counts that too, give the salt as its cation, such as K+. If not, a loading in mol/mol "
            "says so without this warning."
        )

    def as_column(name: str, kind: Any, unit: str, ratio: Any) -> Part:
        values = part.values * ratio
        return replace(part, quantity=replace(quantity, name=name, kind=kind, unit=unit), values=values)

    loading = loading_name(gas, substances) if quantity.kind != "loading" else quantity.name
    shares = {_share(name, quantity.per, substances) / _weight(name, substances) for name in amines}
    has_base = quantity.per == Basis.ALKALINITY and any(
        _alkalinity(x.quantity.name, substances) for x in solvent
    )
    if len(shares) == 1 and quantity.per not in _BY_MASS and not has_base and (share := shares.pop()) > 0:
        # All amines count alike, so their amounts do not matter.
        yield as_column(loading, "loading", "mol/mol", share)
        return
    amounts = _amounts(solvent, substances)
    size = _size(quantity.per, amounts, parts, substances)
    amine_total = sum((_weight(x, substances) * amounts[x] for x in amines), np.zeros(len(part.values)))
    per_amine = np.where(amine_total == 0, math.nan, size / amine_total)
    per_water = np.where(amine_total == 0, size / (amounts[WATER] * substances.molar_mass(WATER)), math.nan)
    # In a row without a solvent, a loading stays a loading, and its row is refused when it is solved.
    bare = (amine_total == 0) & (size == 0)
    per_amine, per_water = np.where(bare, 1.0, per_amine), np.where(bare, math.nan, per_water)
    unknown = np.isnan(per_amine) & np.isnan(per_water) & ~np.isnan(part.values)
    if unknown.any() or not np.any(size != 0):
        raise _not_convertible(part, quantity)
    if amines:
        yield as_column(loading, "loading", "mol/mol", per_amine)
    if not np.isnan(per_water).all():
        yield as_column(gas, "composition", "mol/kg", per_water)


def _not_convertible(part: Part, quantity: Quantity) -> InputError:
    units = "not in mol/L" if quantity.per in _BY_MASS else "all or none in mol/L"
    return InputError(
        f"Column '{part.header}' is per {quantity.per}. Converting it needs the solvent's concentrations, "
        f"{units}, and a system with the formulas of its components. Or work out the factor to a loading per "
        f'mol of all amines, and write it in --column "{part.header}=FACTOR*loading [mol/mol]".'
    )
