"""Rank all pairs or triples of a set of amines over a grid of compositions, in parallel and resumably."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from reactnet.design.conditions import (
    USUAL_CYCLE,
    Cycle,
)
from reactnet.design.cycle_ends import cycling_phases, quietly
from reactnet.design.measures import COLUMNS, constraint_texts
from reactnet.design.ranking import candidates, diagnosis
from reactnet.design.ranking.flags import read_allowed, read_thresholds
from reactnet.design.ranking.limits import ColumnLimit, read_limits
from reactnet.design.ranking.order import RANKINGS, ranked
from reactnet.design.ranking.overview import SETTINGS
from reactnet.design.ranking.trials import Trial, trial_for
from reactnet.design.regeneration.process import Process
from reactnet.equilibrium.scoring.interval_names import USUAL_LEVEL
from reactnet.equilibrium.scoring.intervals import require_level
from reactnet.model.chemistry import Chemistry
from reactnet.model.columns import join_column
from reactnet.solvers.parallel import SchedulerError, map_tasks
from reactnet.system import System, parse
from reactnet.thermo.registry import own_models

_CHUNK = 1000


@dataclass(frozen=True)
class _Chunk:
    """Compositions of one combination. `text` is its system, unless all chunks share one."""

    amines: tuple[str, ...]
    text: str
    unit: str
    rows: list[list[float]]
    trial: Trial


def _run_chunk(shared: Chemistry | str, chunk: _Chunk) -> dict[str, list[Any]]:
    """`shared` is the one system of the screening, or else the digest of the library."""
    if isinstance(shared, str) and shared != candidates.library_digest():
        raise CalculationError("A worker has another library of amines. Install the same reactnet on all.")
    headers = [join_column(name, chunk.unit) for name in chunk.amines]
    solvent = dict(zip(headers, np.array(chunk.rows).T.copy(), strict=True))
    try:
        with quietly():
            chemistry = chunk.trial.chemistry_for(parse(chunk.text)) if isinstance(shared, str) else shared
            results = chunk.trial.results(chemistry, chunk.amines, solvent)
    except ReactnetError as error:
        if not isinstance(shared, str):
            raise
        # Two library amines that cannot be combined must not end the run for all the others.
        return {
            "status": [str(error).splitlines()[0]] * len(chunk.rows),
            "extrapolation": [""] * len(chunk.rows),
        }
    return {name: np.asarray(cells).tolist() for name, cells in results.items()}


def _table(amines: Iterable[str], chunks: Sequence[_Chunk], results: Sequence[Mapping[str, Any]]) -> Any:
    """Return the compositions and the results of all chunks. A column that a chunk lacks is blank there."""
    unit, ends = chunks[0].unit, np.cumsum([len(chunk.rows) for chunk in chunks])
    shares = {name: np.zeros(ends[-1]) for name in amines}
    for chunk, end in zip(chunks, ends, strict=True):
        for name, cells in zip(chunk.amines, np.transpose(chunk.rows), strict=True):
            shares[name][end - len(cells) : end] = cells
    columns: dict[str, Any] = {"blend": ["+".join(chunk.amines) for chunk in chunks for _ in chunk.rows]}
    columns |= {join_column(name, unit): cells for name, cells in shares.items()}
    columns[join_column("total", unit)] = np.round(sum(shares.values()), 10)
    for header in dict.fromkeys(header for result in results for header in result):
        parts = (result.get(header) or [np.nan] * len(result["status"]) for result in results)
        columns[header] = [cell for part in parts for cell in part]
    return pd.DataFrame(columns)


def _read_constraints(
    texts: Sequence[str], shared: Chemistry | str, lines: Mapping[str, str], chunks: Sequence[_Chunk]
) -> tuple[list[ColumnLimit], list[str]]:
    """Return what `read_limits` does. One blend shows the columns, so that a slip is found before the run."""
    if not texts:
        return [], []
    for chunk in (replace(chunk, rows=chunk.rows[:1]) for chunk in chunks):
        # A combination that failed as a whole has no column but its status.
        if diagnosis.CARBAMATE in (sample := _table(lines, [chunk], [_run_chunk(shared, chunk)])):
            break
    else:
        raise CalculationError(f"No blend could be solved. The last reason is: {sample['status'][0]}")

    def find_property(name: str) -> str | None:
        alone = (chunk.trial.chemistry_for(parse(line)) for line in lines.values())
        for chemistry in alone if isinstance(shared, str) else [shared]:
            for item in diagnosis.requested_properties(cycling_phases(chemistry), [name]):
                return item.column
        return None

    headers = [header for header in sample.select_dtypes("number") if not header.startswith("_")]
    return read_limits(texts, list(dict.fromkeys([*headers, COLUMNS["volatility"]])), find_property)


def screen(
    amines: Sequence[str] | System,
    *,
    size: int | Sequence[int] = 2,
    total: Value | Sequence[Value] = arguments.USUAL_TOTAL,
    step: Value | None = None,
    cycle: Cycle = USUAL_CYCLE,
    rank_by: str = "per_mol",
    process: Process | str | None = None,
    constraints: Sequence[str] = (),
    thresholds: Mapping[str, Value] | None = None,
    allow: Sequence[str] = (),
    interval: float | None = USUAL_LEVEL,
    scheduler: str | None = None,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Any:
    """Rank all blends of some amines on a grid of compositions, and flag those that a plant could not use.

    The results are equilibria. Rates are not modelled.

    Args:
        amines: The names of library amines, or a `System` whose amines are combined.
        size: The number of amines in a blend, or several numbers, such as `(1, 2, 3)`.
        total: The total concentration of amine, or a list of them, in wt% or as text with a unit.
        step: The spacing of the grid, in the unit of `total`. It is adjusted to divide the total, and is a
            sixth of it by default.
        rank_by: The cyclic capacity "per_mol" (mol/mol) or "per_kg" (mol/kg), highest first; or "energy"
            (GJ/t), "mean_heat", "heat" (kJ/mol) or "volatility" (kPa), lowest first.
        cycle: The `Cycle` with the conditions (K, kPa), for every ranking but that by energy.
        process: For the ranking by energy, a `Process` or the name of a preset. The default is "coal".
        constraints: Limits as in `optimize`, or on any numeric column, such as "PZ<=10wt%".
        thresholds: Other thresholds for the flags, by name. The defaults are `volatility` 0.1 kPa,
            `cold_temperature` 293.15 K, `carbamate_share` 0.15, `temperature_beyond_data` 40 K and
            `concentration_over_data` 2. Give a number in that unit, or text such as "50Pa".
        allow: The flags that do not set a blend aside.
        interval: The probability of the intervals, between 0 and 1. None leaves them out, which is quicker.
        scheduler: The address of a Dask cluster. By default the work runs on this computer.
        workers: The number of local processes. By default, one for each core.
        store: A folder that keeps the finished parts of the work, so that a later run can reuse them.
        progress: A function to call with the parts done, their total number and None.

    Returns:
        A DataFrame, best first, with `rank`, `blend`, the composition, and the results of `cyclic_capacity`
        or `capture_loop`. The flags `volatile`, `precipitates`, `splits`, `slow`, `far_from_data` and
        `implausible` are "yes", "no" or "unknown". `passes` is "no" for a row that is flagged, misses a
        constraint or has no usable result, and `set_aside` says why. `tied_with_best` says whether a row
        cannot be told from the best that passes.
    """
    if interval is not None:
        require_level(interval)
    require_choice("ranking", rank_by, RANKINGS)
    levels, allowed, texts = read_thresholds(thresholds), read_allowed(allow), constraint_texts(constraints)
    trial = trial_for(rank_by, cycle, process, interval, levels["cold_temperature"])
    divisions, unit = candidates.divide_totals(total, step)
    sizes = sorted({whole_number("size", value, 1) for value in candidates.listed(size)})
    workers = None if workers is None else whole_number("workers", workers, 1)
    shared: Chemistry | str
    if isinstance(amines, System):
        shared = first = trial.chemistry_for(amines)
        cycling_phases(shared)
        lines = dict.fromkeys(shared.blendable, "")
        if shared.activity in own_models():
            workers = 1  # a model that the user registered exists only in this process
    else:
        shared, lines = candidates.library_digest(), candidates.library_lines(candidates.listed(amines))
    candidates.check_sizes(sizes, len(lines), divisions)
    if isinstance(shared, str):
        first = trial.chemistry_for(parse(next(iter(lines.values()))))
    grids = {count: candidates.grid(divisions, count) for count in sizes}
    chunks = [
        _Chunk(members, "".join(lines[name] for name in members), unit, grid[start : start + _CHUNK], trial)
        for count, grid in grids.items()
        for members in combinations(lines, count)
        for start in range(0, len(grid), _CHUNK)
    ]
    limits, properties = _read_constraints(texts, shared, lines, chunks)
    chunks = [replace(chunk, trial=replace(trial, properties=tuple(properties))) for chunk in chunks]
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
    table = ranked(_table(lines, chunks, results), rank_by, levels, allowed, limits)
    table.attrs[SETTINGS] = {
        "title": f"{len(lines)} library amines" if isinstance(shared, str) else shared.title,
        "rank_by": rank_by,
        "level": interval,
        "conditions": trial.conditions,
        "remark": trial.remark(first),
        "constraints": texts,
        "limited": [header for limit in limits for header in limit.headers],
        "thresholds": levels,
        "allow": allowed,
    }
    return table
