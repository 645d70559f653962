"""What an activity model sees: the liquid's composition and the data of the system file."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import casadi
from casadi import SX

from reactnet.base.errors import SystemFileError
from reactnet.model.chemistry import WATER, Pair
from reactnet.thermo.conditions import TINY, Conditions, Scalar

Members = tuple[str, ...]

_MIRRORED = {"tau_ij": "tau_ji", "tau_ji": "tau_ij"}


class Liquid:
    """The argument of an activity model. Quantities are symbolic scalars.

    Combine them with + - * / ** and the functions `log`, `exp`, `sqrt` and `tanh` of this object. Every
    look-up is recorded, so that the defaults in use and the parameters left unread can be reported.
    """

    log = staticmethod(casadi.log)
    exp = staticmethod(casadi.exp)
    sqrt = staticmethod(casadi.sqrt)
    tanh = staticmethod(casadi.tanh)

    def __init__(self, conditions: Conditions, amounts: Mapping[str, SX]) -> None:
        chemistry = conditions.chemistry
        self.conditions = conditions
        self.T = SX(conditions.temperature)  # K
        self.amounts = {name: amounts[name] for name in chemistry.species}  # mol
        self.total = sum(self.amounts.values(), SX(0))  # mol
        self.x = {name: amount / self.total for name, amount in self.amounts.items()}
        self.water_mass = self.amounts[WATER] * conditions.molar_mass(WATER)  # kg
        self.molality = {name: n / self.water_mass for name, n in self.amounts.items() if name != WATER}
        self.charges = {name: species.charge for name, species in chemistry.species.items()}
        self.solvents = (WATER, *chemistry.amines)
        self.molecules = tuple(name for name, charge in self.charges.items() if charge == 0)
        self.cations = tuple(name for name, charge in self.charges.items() if charge > 0)
        self.anions = tuple(name for name, charge in self.charges.items() if charge < 0)
        self.ions = self.cations + self.anions
        # Each ion's share of the charge of its sign. They have no limit in pure water, so they stay
        # symbols until the reference states have been taken.
        self.charge_fractions = {name: SX.sym("Y") for name in self.ions}

        self.read: set[tuple[Members, str]] = set()
        self.pair_defaults: dict[Members, dict[str, None]] = {}
        self.data_defaults: dict[str, None] = {}

    @cached_property
    def ionic_amount(self) -> SX:
        """Half the sum of n z^2, in mol."""
        squares = sum((self.charges[name] ** 2 * self.amounts[name] for name in self.ions), SX(0))
        return squares / 2

    @cached_property
    def ionic_strength(self) -> SX:
        """In mol per kg of water. It is never quite zero, so that its root can be differentiated."""
        return self.ionic_amount / self.water_mass + TINY

    def species_datum(self, name: str, key: str, default: Scalar | None = None, note: str = "") -> Scalar:
        """A property of a species. Without a default it must be stated; `note` describes the default."""
        if default is None or self.conditions.has(name, key):
            return self.conditions.datum(name, key, f"Activity model {self.conditions.chemistry.activity}")
        self.note_default(f"{key} of {name}: {note or default}")
        return default

    def activity_datum(self, key: str, default: Scalar | None = None, note: str = "") -> Scalar:
        """A value stated under `activity`. Without a default it is required; `note` reports the default."""
        chemistry = self.conditions.chemistry
        if key in chemistry.activity_data:
            return self.conditions.value(chemistry.activity_data[key])
        if default is None:
            raise SystemFileError(f"State '{key}' under 'activity {chemistry.activity}'.")
        if note:
            self.note_default(f"{key}: {note}")
        return default

    def note_default(self, text: str) -> None:
        """Record an assumption that the model makes for want of data."""
        self.data_defaults[text] = None

    @cached_property
    def _pairs(self) -> dict[tuple[Members, str], tuple[Pair, str]]:
        stated = [(pair, key) for pair in self.conditions.chemistry.pairs for key in pair.data]
        found: dict[tuple[Members, str], tuple[Pair, str]] = {}
        for pair, key in stated:
            first, *rest = pair.members
            if len(rest) == 1:
                found[(rest[0], first), _MIRRORED.get(key, key)] = pair, key
            else:
                found[(first, *reversed(rest)), key] = pair, key
        return found | {(pair.members, key): (pair, key) for pair, key in stated}

    def has_pair(self, members: Members, key: str) -> bool:
        """Whether the file states this parameter, with the members in either order."""
        return (tuple(members), key) in self._pairs

    def pair_datum(self, members: Members, key: str, default: Scalar | None = None, note: str = "") -> Scalar:
        """A parameter of a pair; `tau_ij` has i first in `members`, whichever order the file uses."""
        members = tuple(members)
        if self.has_pair(members, key):
            pair, stated_key = self._pairs[members, key]
            self.read.add((pair.members, stated_key))
            return self.conditions.value(pair.data[stated_key])
        if default is None:
            raise SystemFileError(
                f"Activity model {self.conditions.chemistry.activity} needs '{key}' "
                f"of 'pair {' '.join(members)}'."
            )
        if members not in self.pair_defaults and members[::-1] in self.pair_defaults:
            members, key = members[::-1], _MIRRORED.get(key, key)
        self.pair_defaults.setdefault(members, {})[f"{key} {note}" if note else f"{key} = {default}"] = None
        return default
