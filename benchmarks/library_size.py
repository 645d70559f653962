"""What must hold however many amines the library has: every pair solves, and a blend loads as quickly."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.language.library import SYSTEMS, library_amines

from .timing import print_table

# The amines of the joint study, and ammonia. Any other was fitted alone.
CORE_AMINES = ("MEA", "DEA", "MDEA", "AMP", "PZ", "DIPA", "MPA", "DEEA", "HMDA", "NMM", "NEM", "TEA", "NH3")
PRESSURES = np.geomspace(0.01, 3000, 9)

_BLENDS = ("MDEA+PZ", "N-methyldiethanolamine+110-85-0", "CN(CCO)CCO+C1CNCCN1")
_FIRST_LOAD = """
import sys, time
from pathlib import Path
from reactnet import load
from reactnet.language import library
library.SYSTEMS = Path(sys.argv[1])
start = time.process_time()
load(sys.argv[2])
print(time.process_time() - start)
"""


def isotherms(amines: Sequence[str], sizes: Sequence[int], strengths: Sequence[float] = (5, 30, 50)) -> Any:
    """Every blend of these numbers of amines, in equal parts and with each as nine tenths of its wt%."""
    rows = []
    for size in sizes:
        shares = {(1 / size,) * size}
        shares |= {
            tuple(np.roll([0.9, *[0.1 / (size - 1)] * (size - 1)], k)) for k in range(size) if size > 1
        }
        grid = product(combinations(amines, size), sorted(shares), strengths, (298, 350, 403))
        for blend, parts, total, T in grid:
            rows.append(
                {"T [K]": T} | {f"{name} [wt%]": total * x for name, x in zip(blend, parts, strict=True)}
            )
    return pd.DataFrame(rows).fillna(0).merge(pd.DataFrame({"P_CO2 [kPa]": PRESSURES}), how="cross")


def faults(amines: Sequence[str]) -> tuple[int, int, int]:
    """For one blend: its states, those unsolved, and those whose loading does not rise with the pressure."""
    result = reactnet.load("+".join(amines)).solve(isotherms(amines, [len(amines)]))
    rises = np.diff(result["loading [mol/mol]"].to_numpy().reshape(-1, len(PRESSURES)))
    return len(result), int((result["status"] != "ok").sum()), int((rises <= 0).sum())


def every_pair() -> None:
    """Solve each amine and each pair of the library, name those with a fault, and fail if there are any."""
    blends = [blend for size in (1, 2) for blend in combinations(library_amines(), size)]
    totals = np.zeros(3, dtype=int)

    def rows() -> Iterator[list[object]]:
        for blend in blends:
            totals[:] += (found := faults(blend))
            if any(found[1:]):
                yield ["+".join(blend), *found]
        yield [f"All {len(blends):,}", *totals]

    print_table("Every amine and pair", ["Solvent", "States", "Unsolved", "Loading does not rise"], rows())
    if totals[1:].any():
        sys.exit(1)


def _grown_library(folder: Path, count: int) -> Path:
    """A copy of the shipped files with five amines, and renamed copies of one of them up to `count`."""
    systems = Path(shutil.copytree(SYSTEMS, folder / str(count))).resolve()
    kept = ("MEA", "DEA", "MDEA", "AMP", "PZ")
    for name in library_amines().keys() - set(kept):
        (systems / "amines" / f"{name}.rxn").unlink()
    text = (systems / "amines" / "MEA.rxn").read_text(encoding="utf-8")
    for number in range(count - len(kept)):
        copy = re.sub(r'(?m)^(  (?:name|synonyms|cas) "?)', rf"\g<1>{number}-", text)
        copy = copy.replace("MEA", f"Am{number}x").replace('"NCCO"', f'"NCC{"C" * (number + 1)}O"')
        (systems / "amines" / f"Am{number}x.rxn").write_text(copy, encoding="utf-8")
    return systems


def with_library_size() -> None:
    """CPU time of a process's first load, which finds the files, as the library grows."""

    def seconds(systems: Path, blend: str) -> float:
        command = [sys.executable, "-c", _FIRST_LOAD, str(systems), blend]
        return float(subprocess.run(command, capture_output=True, check=True).stdout)

    with tempfile.TemporaryDirectory() as folder:
        libraries = [_grown_library(Path(folder), count) for count in (13, 55, 450)]
        rows = []
        for blend in _BLENDS:
            small, *large = np.min([[seconds(x, blend) for x in libraries] for _ in range(5)], axis=0)
            rows.append([f"`{blend}`", f"{1e3 * small:.0f}", *(f"{x / small:.2f}" for x in large)])
    print_table("Loading a blend", ["Named as", "13 amines, ms", "55, times that", "450, times that"], rows)
