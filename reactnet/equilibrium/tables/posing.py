"""What the rows of a table give and what they leave unknown, decided for each pattern of filled cells."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reactnet.base.errors import InputError
from reactnet.equilibrium.solving.unknown_ranges import is_monotonic
from reactnet.equilibrium.tables.status import Status
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import split_column
from reactnet.model.specification import GasQuantity
from reactnet.solvers.arrays import Array, Indices

_MOST_PAIRED = 5


@dataclass(frozen=True)
class Posing:
    """The quantity that fixes each gas directly, and the pairs of `Specification.conditions`."""

    gases: Mapping[str, GasQuantity]
    conditions: tuple[tuple[str, str], ...]


class NotSquareError(InputError):
    """Some rows have too many or too few conditions. `reason` says so briefly, for their status."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason, advice)
        self.reason, self._advice = reason, advice

    def __str__(self) -> str:
        return f"{self.reason[0].upper()}{self.reason[1:]}. {self._advice}".rstrip()


def patterns(masks: Sequence[Indices], within: Indices) -> Iterator[tuple[Indices, list[bool]]]:
    """Yield a mask of each set of rows in `within` on which all these masks agree, with their values."""
    waiting = within.copy()
    while waiting.any():
        first = int(waiting.argmax())
        rows = np.logical_and.reduce([waiting, *(mask == mask[first] for mask in masks)])
        waiting &= ~rows
        yield rows, [bool(mask[first]) for mask in masks]


def posings(
    cells: Mapping[str, Array], pose: Callable[[list[str]], Posing], status: Status
) -> list[tuple[Indices, Posing]]:
    """Pose each set of rows, by the keys of the `cells` that it fills.

    Rows that are not square are refused. If that is all of them, the table is at fault, and it is an error.
    """
    found, faults = [], []
    everywhere = np.ones(len(status.codes), dtype=bool)
    for rows, filled in patterns([~np.isnan(values) for values in cells.values()], everywhere):
        try:
            found.append((rows, pose(list(itertools.compress(cells, filled)))))
        except NotSquareError as fault:
            status.refuse(rows, fault.reason)
            faults.append(fault)
    if faults and not found:
        raise faults[0]
    return found


def paired(
    chemistry: Chemistry, unknowns: Sequence[str], headers: Sequence[str]
) -> tuple[tuple[str, str], ...]:
    """Pair each unknown with a condition. The pairing guides the search, but changes no equation."""

    def is_plain(pair: tuple[str, str]) -> bool:
        return is_monotonic(chemistry, pair[0], split_column(pair[1])[0])

    orders = itertools.permutations(headers) if len(headers) <= _MOST_PAIRED else iter([tuple(headers)])
    best = max((list(zip(unknowns, x, strict=True)) for x in orders), key=lambda x: sum(map(is_plain, x)))
    # The last unknown is the one that is scanned, and the others have solutions over most of the range of T.
    return tuple(sorted(best, key=lambda pair: (not is_plain(pair), pair[0] == "T")))


def listing(names: Sequence[str]) -> str:
    """Return the count and the names of some columns for a message, as in "2 (pH, P_total)"."""
    return f"{len(names)} ({', '.join(split_column(name)[0] for name in names)})" if names else "none"
