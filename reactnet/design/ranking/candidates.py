"""The amines of a screening, and the grid of compositions in which they are combined."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from reactnet.base.errors import InputError
from reactnet.design import arguments
from reactnet.design.arguments import Value
from reactnet.language import library
from reactnet.system import chemistry_of, parse

_MOST_BLENDS = 2_000_000
_STEPS = 6


def library_digest() -> str:
    """What the `use` lines of a library blend stand for on this machine, whatever its line ends."""
    files = library.shipped_files(library.SUFFIX).items()
    texts = [(name, path.read_text(encoding="utf-8")) for name, path in files]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def library_lines(names: Iterable[str]) -> dict[str, str]:
    """The line that brings in each library amine, by the name that it has in a system."""
    lines = {}
    for name in names:
        path = library.find_amine(str(name).strip())
        if path is None:
            known = [shipped for shipped in library.shipped_systems() if shipped.startswith("amines/")]
            raise InputError(
                f"There is no library amine '{name}'.{library.name_suggestion(str(name), known)}"
            )
        line = f"use {path.parent.name}/{path.stem}\n"
        lines[chemistry_of(parse(line)).blendable[0]] = line
    return lines


def listed(value: Any) -> list[Any]:
    """Return an argument that is one value or several as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def divide_totals(total: Value | Sequence[Value], step: Value | None) -> tuple[dict[float, int], str]:
    """Each total with the number of steps that it is divided into, and their unit."""
    named = [("the total", value) for value in listed(total)]
    values, unit = arguments.compositions(named + [("the step", step)] * (step is not None))
    if not named or (step is not None and values[-1] == 0):
        raise InputError("A screening needs a total, and a step above zero.")
    for value in values[: len(named)]:
        arguments.require_water(value, unit)
    return {
        value: _STEPS if step is None else max(1, round(min(value / values[-1], 1e12)))
        for value in values[: len(named)]
    }, unit


def grid(divisions: dict[float, int], size: int) -> list[list[float]]:
    """Every way to share each total among `size` amines, with at least one step of each."""
    return [
        (np.diff([0, *cuts, steps]) * total / steps).tolist()
        for total, steps in divisions.items()
        for cuts in combinations(range(1, steps if size > 1 else 1), size - 1)
    ]


def check_sizes(sizes: list[int], amines: int, divisions: dict[float, int]) -> None:
    """Refuse sizes of blends that these amines and steps cannot make, or that make too many."""
    if not sizes:
        raise InputError("A screening needs a size, such as 2 for pairs.")
    if max(sizes) > amines:
        raise InputError(
            f"Blends of {max(sizes)} amines need as many different ones, and there are {amines}."
        )
    if max(sizes) > min(divisions.values()):
        raise InputError(
            f"The step is too large to share a total of {min(divisions):g} among {max(sizes)} amines."
        )
    count = sum(
        math.comb(amines, n) * math.comb(steps - 1, n - 1) for n in sizes for steps in divisions.values()
    )
    if count > _MOST_BLENDS:
        raise InputError(
            f"The grid has {count:,} blends, and the limit is {_MOST_BLENDS:,}. Take a larger step."
        )
