"""What is given of a stripper: the numbers of its stages and components, and its feed and conditions."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from reactnet.design.measures import LEAN, RICH
from reactnet.design.regeneration.liquids import Liquids
from reactnet.solvers.arrays import Array, Indices

# The liquids beside the stages. The absorber's two have the names of the ends in a `Measure`.
FEED, REFLUX, RICH_END, LEAN_END = "feed", "reflux", RICH, LEAN


@dataclass(frozen=True)
class Layout:
    """How many there are of each kind of thing. `stages` does not count the reboiler."""

    stages: int
    involatile: int
    amines: int
    gases: int
    has_absorber: bool

    @classmethod
    def of(cls, liquids: Liquids, stages: int, has_absorber: bool) -> Layout:
        """The layout of a column for these liquids."""
        return cls(stages, len(liquids.involatile), len(liquids.amines), len(liquids.gases), has_absorber)

    @property
    def solvent(self) -> int:
        """The components of the gas-free solvent, without water."""
        return self.involatile + self.amines

    @property
    def places(self) -> tuple[int | str, ...]:
        """The liquids: the stages by their numbers, and the others by their names."""
        return (*range(self.stages + 1), FEED, REFLUX, *[RICH_END, LEAN_END] * self.has_absorber)


@dataclass(frozen=True)
class Settings:
    """What is given of some columns. Each field has a row for each of its entries, and a column for each.

    The feed's temperature is `feed_temperature` plus `follows_reboiler` times the reboiler's. The last
    equation sets `target` equal to a weighted sum of ln of the lean solvent's gases, ln of the duty in kJ
    per kg of feed, and the `capture_margin`. A lone stripper reads `rich`, and a loop the last five.
    """

    molar_mass: Any  # kg/mol of water and the components
    formation: Any  # their enthalpies of formation, kJ/mol
    solvent: Any  # mol/kg
    absorbent: Any  # what each mol of those counts for in a loading
    pressure: Any  # kPa
    feed_temperature: Any
    follows_reboiler: Any
    lean_weight: Any
    duty_weight: Any
    capture_weight: Any
    target: Any
    rich: Any  # mol/kg of each gas
    absorber_temperature: Any
    gas_pressure: Any  # kPa in the absorber
    rich_pressure: Any  # the highest that each gas may have over the rich solvent, kPa
    lean_pressure: Any  # and over the lean solvent
    captured: Any  # mol of each gas per mol of feed gas

    @staticmethod
    def sizes(layout: Layout) -> dict[str, int]:
        """The number of entries of each field."""
        sizes = dict.fromkeys((item.name for item in fields(Settings)), 1)
        sizes |= dict.fromkeys(("molar_mass", "formation"), 1 + layout.solvent + layout.gases)
        sizes |= dict.fromkeys(("solvent", "absorbent"), layout.solvent)
        of_gases = ("lean_weight", "rich", "rich_pressure", "lean_pressure", "captured")
        return sizes | dict.fromkeys(of_gases, layout.gases)

    @classmethod
    def of(cls, liquids: Liquids, count: int, **given: Any) -> Settings:
        """The settings of `count` columns. What is not given is zero."""
        absorbents = liquids.chemistry.absorbents
        given["molar_mass"], given["formation"] = liquids.constants[:, :, None]
        given["absorbent"] = np.array([[float(absorbents.get(name, 0))] for name in liquids.solvent])
        sizes = cls.sizes(Layout.of(liquids, 0, True))
        return cls(**{name: np.zeros((size, count)) + given.get(name, 0) for name, size in sizes.items()})

    def take(self, rows: Indices) -> Settings:
        """A copy with these columns."""
        return Settings(*(cells[:, rows] for cells in vars(self).values()))

    def put(self, rows: Indices, others: Settings) -> None:
        """Replace these columns."""
        for own, cells in zip(vars(self).values(), vars(others).values(), strict=True):
            own[:, rows] = cells

    def aiming_at_lean(self, gas: Indices, amount: Array) -> Settings:
        """The same columns, each posed by the mol/kg of one gas, given by its number, in the lean solvent."""
        none, weight = np.zeros((2, *self.target.shape)), np.eye(len(self.rich))[:, gas]
        return replace(
            self, lean_weight=weight, duty_weight=none[0], capture_weight=none[1], target=np.log(amount)[None]
        )

    @property
    def matrix(self) -> Array:
        """All fields, one below the other."""
        return np.vstack(list(vars(self).values()))
