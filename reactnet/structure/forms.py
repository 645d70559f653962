"""The forms of an amine in solution, lumped by their numbers of protons and carbamates.

Each site is free, protonated or a carbamate. The log10 of an arrangement's formation constant is a sum of
increments, and a form's constant is the sum over its arrangements. That gives every statistical factor.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from reactnet.structure.molecule import Molecule
from reactnet.structure.rules import Counts, Increments, rules

LN_10 = math.log(10)
# A pKa enters other estimates as its difference from this one.
TYPICAL_PKA = 9.5
_FREE, _PROTON, _CARBAMATE = range(3)


class Form(NamedTuple):
    """A lumped species."""

    carbamates: int
    protons: int

    @property
    def parents(self) -> list[Form]:
        """The forms that it can be made from: that with a proton less, and that with a carbamate less."""
        lesser = Form(self.carbamates, self.protons - 1), Form(self.carbamates - 1, self.protons)
        return [form for form in lesser if min(form) >= 0]

    @property
    def parts(self) -> dict[str, int]:
        """Its charges, as pairs of unlike ones and the cations or carbamates that are left over."""
        pairs = min(self)
        parts = {"cation": self.protons - pairs, "carbamate": self.carbamates - pairs, "zwitterion": pairs}
        return {kind: count for kind, count in parts.items() if count}

    @property
    def like_pairs(self) -> int:
        """The number of pairs among the charges that are left over."""
        return math.comb(abs(self.protons - self.carbamates), 2)


class Lump(NamedTuple):
    """The log10 of a form's formation constant, and its derivative by each increment."""

    log_constant: float
    counts: Counts


def combined(*terms: tuple[float, Counts]) -> dict[str, float]:
    """Return the sum of several counts, each times a factor."""
    total: dict[str, float] = {}
    for factor, counts in terms:
        for name, count in counts.items():
            total[name] = total.get(name, 0.0) + factor * count
    return total


def _terms(
    molecule: Molecule, states: Sequence[int], increments: Increments | None, shift: float
) -> Iterator[tuple[float, Counts]]:
    for site, state in zip(molecule.sites, states, strict=True):
        if state == _PROTON:
            yield 1, site.acidity
        elif state == _CARBAMATE and increments:
            yield 1, site.carbamate
            yield increments.total(site.acidity) + shift - TYPICAL_PKA, {"carbamate.pKa": 1}
    for (first, second), repulsion in molecule.between.items():
        kinds = Counter((states[first], states[second]))
        if kinds[_PROTON] == 2:
            yield -1, repulsion
        elif not kinds[_FREE] and increments:
            neighbour = "proton" if kinds[_PROTON] else "carbamate"
            yield increments.total(repulsion), {f"carbamate.beside_{neighbour}": 1}


def arrangements(
    molecule: Molecule, increments: Increments | None = None, shift: float = 0.0
) -> dict[Form, list[Counts]]:
    """Return the counts of each arrangement of each form. Carbamates need the increments of the pKa's."""
    choices = [range(3 if site.carbamate and increments else 2) for site in molecule.sites]
    found: dict[Form, list[Counts]] = {}
    for states in product(*choices):
        form = Form(states.count(_CARBAMATE), states.count(_PROTON))
        found.setdefault(form, []).append(combined(*_terms(molecule, states, increments, shift)))
    return dict(sorted(found.items()))


def lump(members: Sequence[Counts], increments: Increments) -> Lump:
    """Return the sum over some arrangements."""
    weights = [10 ** increments.total(counts) for counts in members]
    total = sum(weights)
    return Lump(math.log10(total), combined(*((x / total, c) for x, c in zip(weights, members, strict=True))))


def difference(own: Lump, parent: Lump) -> Lump:
    """Return the constant of a form's formation from its parent: for a proton, the pKa."""
    return Lump(own.log_constant - parent.log_constant, combined((1, own.counts), (-1, parent.counts)))


def notable_forms(log_constants: Mapping[Form, float]) -> list[Form]:
    """Return the forms that reach a notable share as CO2 is absorbed, in an ideal solution.

    At each pH, the bicarbonate is that which balances the charges.
    """
    limits, forms = rules("negligible"), list(log_constants)
    carbamates, protons = np.transpose(forms)
    grid = np.meshgrid(np.linspace(limits["pH"][0], limits["pH"][1], 19), limits["molalities"])
    acidity, molality = (x.reshape(-1, 1) for x in grid)
    without_bicarbonate = np.array(list(log_constants.values())) - protons * acidity
    low, high = np.full(acidity.shape, -12.0), np.full(acidity.shape, 2.0)
    for _ in range(20):
        log_bicarbonate = (low + high) / 2
        shares = 10 ** (without_bicarbonate + carbamates * log_bicarbonate)
        shares /= shares.sum(axis=1, keepdims=True)
        needs_more = molality * (shares @ (protons - carbamates))[:, None] > 10**log_bicarbonate
        low, high = np.where(needs_more, log_bicarbonate, low), np.where(needs_more, high, log_bicarbonate)
    return [form for form, share in zip(forms, shares.max(axis=0), strict=True) if share >= limits["share"]]
