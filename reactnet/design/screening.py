"""Rank all pairs or triples of a set of amines over a grid of compositions, in parallel and resumably."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import CalculationError, InputError, ReactnetError, require_choice
from reactnet.design import arguments
from reactnet.design.arguments import Progress, Value, whole_number
from reactnet.design.conditions import USUAL_CYCLE, Cycle, conditions_of, joined_for_conditions
from reactnet.design.cycle import cycle_results
from reactnet.design.cycle_ends import cycling_phases, quietly
from reactnet.design.intervals import TIED, ties
from reactnet.design.measures import COLUMNS, OBJECTIVES
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.language import library
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column
from reactnet.solvers.parallel import SchedulerError, map_tasks
from reactnet.system import System, chemistry_of, parse
from reactnet.thermo.registry import own_models

_CHUNK = 1000
_MOST_BLENDS = 2_000_000
_STEPS = 6


@dataclass(frozen=True)
class _Chunk:
    """Compositions of one combination. `text` is its system, unless all chunks share one."""

    amines: tuple[str, ...]
    text: str
    unit: str
    rows: list[list[float]]
    conditions: dict[str, float]
    interval: float | None


def _library_digest() -> str:
    """What the `use` lines of a library blend stand for on this machine, whatever its line ends."""
    files = library.shipped_files(library.SUFFIX).items()
    texts = [(name, path.read_text(encoding="utf-8")) for name, path in files]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def _run_chunk(shared: Chemistry | str, chunk: _Chunk) -> dict[str, list[Any]]:
    """`shared` is the one system of the screening, or else the digest of the library."""
    if isinstance(shared, str) and shared != _library_digest():
        raise CalculationError("A worker has another library of amines. Install the same reactnet on all.")
    headers = [join_column(name, chunk.unit) for name in chunk.amines]
    columns = dict(zip(headers, np.array(chunk.rows).T.copy(), strict=True))
    columns |= {name: np.full(len(chunk.rows), value) for name, value in chunk.conditions.items()}
    try:
        with quietly():
            chemistry = (
                chemistry_of(joined_for_conditions(parse(chunk.text), chunk.conditions))
                if isinstance(shared, str)
                else shared
            )
            results = cycle_results(chemistry, columns, interval=chunk.interval)
    except ReactnetError as error:
        if not isinstance(shared, str):
            raise
        # Two library amines that cannot be combined must not end the run for all the others.
        return {
            "status": [str(error).splitlines()[0]] * len(chunk.rows),
            "extrapolation": [""] * len(chunk.rows),
        }
    return {name: np.asarray(cells).tolist() for name, cells in results.items()}


def _library_lines(names: Iterable[str]) -> dict[str, str]:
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


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _divisions(total: Value | Sequence[Value], step: Value | None) -> tuple[dict[float, int], str]:
    """Each total with the number of steps that it is divided into, and their unit."""
    named = [("the total", value) for value in _listed(total)]
    values, unit = arguments.compositions(named + [("the step", step)] * (step is not None))
    if not named or (step is not None and values[-1] == 0):
        raise InputError("A screening needs a total, and a step above zero.")
    for value in values[: len(named)]:
        arguments.require_water(value, unit)
    return {
        value: _STEPS if step is None else max(1, round(min(value / values[-1], 1e12)))
        for value in values[: len(named)]
    }, unit


def _grid(divisions: dict[float, int], size: int) -> list[list[float]]:
    """Every way to share each total among `size` amines, with at least one step of each."""
    return [
        (np.diff([0, *cuts, steps]) * total / steps).tolist()
        for total, steps in divisions.items()
        for cuts in combinations(range(1, steps if size > 1 else 1), size - 1)
    ]


def _check_sizes(sizes: list[int], amines: int, divisions: dict[float, int]) -> None:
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


def _ranked(amines: Sequence[str], chunks: list[_Chunk], results: list[Any], rank_by: str) -> Any:
    frames = []
    for chunk, result in zip(chunks, results, strict=True):
        shares = dict(zip(chunk.amines, np.array(chunk.rows).T, strict=True))
        inputs = {"blend": "+".join(chunk.amines)}
        inputs |= {join_column(name, chunk.unit): shares.get(name, 0.0) for name in amines}
        inputs[join_column("total", chunk.unit)] = np.sum(chunk.rows, axis=1).round(10)
        frames.append(pd.DataFrame(inputs | result))
    table, column = pd.concat(frames, ignore_index=True), COLUMNS[rank_by]
    if not table["status"].isin(("ok", "multiple")).any():
        raise CalculationError(f"No blend could be solved. The first reason is: {table['status'][0]}")
    if column not in table:
        raise InputError(f"Ranking by {rank_by} needs amines that state a vapour_pressure.")
    # A column that only some blends have would otherwise come after these.
    for name in [x for x in table if x in ("extrapolation", "evidence") or " low [" in x or " high [" in x]:
        table[name] = table.pop(name)
    table = table.sort_values(column, ascending=rank_by not in OBJECTIVES, kind="stable", ignore_index=True)
    table.insert(0, "rank", pd.Series(table.index + 1, dtype="Int64").where(table[column].notna()))
    if "evidence" in table:
        table["evidence"] = table["evidence"].fillna("")
        if rank_by in OBJECTIVES:
            table[TIED] = ties(table, column)
    return table


def screen(
    amines: Sequence[str] | System,
    *,
    size: int | Sequence[int] = 2,
    total: Value | Sequence[Value] = arguments.USUAL_TOTAL,
    step: Value | None = None,
    cycle: Cycle = USUAL_CYCLE,
    rank_by: str = "per_mol",
    interval: float | None = USUAL_LEVEL,
    scheduler: str | None = None,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Any:
    """Every blend of `size` library amines, or amines of one System, as a DataFrame from the best.

    Each total is shared in equal steps as near to `step` as divide it, by default a sixth. `rank_by` is
    "per_mol" or "per_kg" (highest first), or "heat", "mean_heat" or "volatility" (lowest first). Failures
    and extrapolation are marked in columns. The work runs on `workers` local processes or on the Dask
    cluster at `scheduler`. Finished chunks are kept in the folder `store`, and a later run reuses them.

    `interval` is that of `cyclic_capacity`. With it, a ranking by capacity has the column `tied_with_best`.
    """
    if interval is not None:
        require_level(interval)
    require_choice("ranking", rank_by, COLUMNS)
    conditions, (divisions, unit) = conditions_of(cycle), _divisions(total, step)
    sizes = sorted({whole_number("size", value, 1) for value in _listed(size)})
    workers = None if workers is None else whole_number("workers", workers, 1)
    shared: Chemistry | str
    if isinstance(amines, System):
        shared = chemistry_of(joined_for_conditions(amines, conditions))
        cycling_phases(shared)
        lines = dict.fromkeys(shared.blendable, "")
        if shared.activity in own_models():
            workers = 1  # a model that the user registered exists only in this process
    else:
        shared, lines = _library_digest(), _library_lines(_listed(amines))
    _check_sizes(sizes, len(lines), divisions)
    grids = {count: _grid(divisions, count) for count in sizes}
    chunks = [
        _Chunk(
            members,
            "".join(lines[name] for name in members),
            unit,
            grid[first : first + _CHUNK],
            conditions,
            interval,
        )
        for count, grid in grids.items()
        for members in combinations(lines, count)
        for first in range(0, len(grid), _CHUNK)
    ]
    try:
        results = map_tasks(
            partial(_run_chunk, shared),
            chunks,
            scheduler=scheduler,
            workers=workers,
            store=None if store is None else Path(store),
            fingerprint=f"{version('reactnet')} {shared!r}",
            progress=progress and (lambda done, count: progress(done, count, None)),
        )
    except SchedulerError as error:
        kept = "" if store is None else f" Finished chunks are in '{store}': run again to resume."
        raise CalculationError(f"{str(error).rstrip('.')}.{kept}") from error
    except OSError as error:
        if store is None:
            raise
        raise InputError(f"Cannot keep results in '{store}': {error.strerror or error}.") from error
    return _ranked(list(lines), chunks, results, rank_by)
