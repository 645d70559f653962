"""The data files of systems/structure: the groups of a molecule, and what each is worth."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from reactnet.language.library import SYSTEMS

FOLDER = SYSTEMS / "structure"
INCREMENTS_FILE = FOLDER / "increments.toml"

# How often each increment counts in a quantity, by names such as "pKa.primary"
Counts = Mapping[str, float]


@cache
def rules(section: str) -> Mapping[str, Any]:
    """Return one section of groups.toml."""
    return dict(tomllib.loads((FOLDER / "groups.toml").read_text(encoding="utf-8"))[section])


@dataclass(frozen=True)
class Increments:
    """The value and the standard error of each increment, by names such as "pKa.primary".

    `spreads` has the standard deviation of single amines round each kind of estimate.
    """

    values: Mapping[str, float]
    errors: Mapping[str, float]
    spreads: Mapping[str, float]

    def total(self, counts: Counts) -> float:
        """Return the sum of the increments with these counts."""
        return sum(count * self.values[name] for name, count in counts.items())

    def deviation(self, counts: Counts, spread: str) -> float:
        """Return the standard deviation of that sum as an estimate for one more amine."""
        return math.hypot(self.spreads[spread], *(x * self.errors[name] for name, x in counts.items()))

    def __or__(self, other: Increments) -> Increments:
        return Increments(
            {**self.values, **other.values},
            {**self.errors, **other.errors},
            {**self.spreads, **other.spreads},
        )


def read_increments(path: Path = INCREMENTS_FILE) -> Increments:
    """Return the increments in a file that `increments_text` wrote."""
    sections = tomllib.loads(path.read_text(encoding="utf-8"))
    spreads = sections.pop("spread")
    pairs = {f"{section}.{name}": x for section, terms in sections.items() for name, x in terms.items()}
    values, errors = ({name: pair[place] for name, pair in pairs.items()} for place in (0, 1))
    return Increments(values, errors, spreads)


def increments_text(increments: Increments, sources: Mapping[str, str]) -> str:
    """Return the text of increments.toml. `sources` has a comment for some of its sections."""
    sections: dict[str, list[str]] = {}
    for name, value in increments.values.items():
        section, term = name.split(".")
        sections.setdefault(section, []).append(f"{term} = [{value:.4g}, {increments.errors[name]:.2g}]")
    sections["spread"] = [f"{name} = {value:.3g}" for name, value in increments.spreads.items()]
    lines = ["# Written by 'reactnet rebuild increments'. A group of groups.toml = [value, standard error]."]
    for section, terms in sections.items():
        lines += ["", *(f"# {x}" for x in sources.get(section, "").splitlines()), f"[{section}]", *terms]
    return "\n".join(lines) + "\n"
