"""Which species a derivation leaves out, what that costs, and how it is told."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from reactnet.model.chemistry import Chemistry
from reactnet.symbolic import equations
from reactnet.symbolic.document import Equation, Section, Table, prose
from reactnet.symbolic.paper import species_list


class Errors(NamedTuple):
    """The largest errors over some states; infinite if the shorter balances have no solution at one of them.

    `loading` is relative, at the state's pressures. `pressure` is relative too, at the state's loading, and
    is None unless that is what is given. `pH` is absolute, and None without ions.
    """

    loading: float
    pressure: float | None
    pH: float | None

    @property
    def relative(self) -> float:
        """The larger of the relative errors, which a tolerance bounds."""
        return max(self.loading, self.pressure or 0.0)

    def texts(self) -> dict[str, str]:
        """Each error that applies, rounded and with its unit."""
        return {
            name: "no solution" if math.isinf(x) else _figure(x) if name == "pH" else f"{_figure(100 * x)} %"
            for name, x in self._asdict().items()
            if x is not None
        }

    def facts(self) -> dict[str, float | None]:
        """The errors that apply, with None for no solution."""
        return {name: None if math.isinf(x) else x for name, x in self._asdict().items() if x is not None}


def _figure(value: float) -> str:
    return "< 0.0001" if value < 1e-4 else f"{float(f'{value:.3g}'):g}"


@dataclass(frozen=True)
class Simplification:
    """The species `dropped`, with their `errors` together, and the `ranking` of each alone, least first.

    `given` names what specifies each gas, and `ranges` has the least and the greatest value of each column of
    the `count` states. The species `absent` are in none of those states, and are not ranked.
    """

    given: tuple[str, ...]
    count: int
    ranges: Mapping[str, tuple[float, float]]
    ranking: Mapping[str, Errors]
    dropped: tuple[str, ...]
    errors: Errors
    absent: tuple[str, ...]

    def states(self) -> str:
        """The states in words."""
        spans = (
            f"{name} = {low:g}" + f" to {high:g}" * (high > low) for name, (low, high) in self.ranges.items()
        )
        return f"{self.count} state{'s' * (self.count > 1)} ({'; '.join(spans)})"

    def cost(self) -> str:
        """The errors in words."""
        return ", ".join(f"{text} in {name}" for name, text in self.errors.texts().items())

    def facts(self) -> dict[str, Any]:
        """All of it, for the JSON."""
        return {
            "states": self.count,
            "ranges": {name: list(span) for name, span in self.ranges.items()},
            "dropped": list(self.dropped),
            "absent": list(self.absent),
            "errors": self.errors.facts(),
            "ranking": [{"species": name, **errors.facts()} for name, errors in self.ranking.items()],
        }

    def section(self, chemistry: Chemistry) -> Section:
        """The ranking as a table, under a statement of what is left out and of its error."""
        text = (
            f"The table has the largest errors over {self.states()} when one species is left out of the "
            "balances. That of the loading is at the state's pressure"
        )
        text += "." if self.errors.pressure is None else ", and that of the pressure at its loading."
        if any(equations.apparent_constants(chemistry)) or not all(
            x.kind == "T" for x in chemistry.variables
        ):
            text += " All constants, apparent ones too, keep the values that they have in the full model."
        outcome = "No species is left out."
        if self.dropped:
            names = species_list(chemistry, self.dropped)
            cost = f". Over these states its largest errors are {self.cost()}."
            outcome = prose(chemistry, "What follows leaves out ", names, cost)
        rows = tuple(
            (prose(chemistry, Equation(chemistry, name)), *x.texts().values(), "yes" * (name in self.dropped))
            for name, x in self.ranking.items()
        )
        header = ("Species", *(f"Error in {name}" for name in self.errors.texts()), "Left out")
        paragraphs = [text, outcome]
        if self.absent:
            names = species_list(chemistry, self.absent)
            paragraphs.append(
                prose(chemistry, "Not ranked, since none of these states holds any: ", names, ".")
            )
        return Section("simplification", "Minor species", tuple(paragraphs), tables=(Table(header, rows),))
