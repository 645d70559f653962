"""Random brines in reactnet and in PHREEQC, both on the latter's pitzer.dat."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.language.phreeqc.conversion import convert_database, find_database

from .timing import best_time, print_table

# Each salt with its ions, and the most of it in mol/kg
SALTS = {
    "NaCl": ("Na+ + Cl-", 5.0),
    "KCl": ("K+ + Cl-", 2.0),
    "CaCl2": ("Ca+2 + 2 Cl-", 0.5),
    "MgCl2": ("Mg+2 + 2 Cl-", 1.0),
    "Na2SO4": ("2 Na+ + SO4-2", 1.0),
    "NaHCO3": ("Na+ + HCO3-", 0.5),
    "Na2CO3": ("2 Na+ + CO3-2", 0.5),
}
SPECIES = ("Na+", "K+", "Ca+2", "Mg+2", "Cl-", "SO4-2", "HCO3-", "CO3-2", "CO2")


def brine_system() -> reactnet.System:
    """The converted database, with the salts as reagents."""
    found = find_database("pitzer.dat")
    assert found is not None
    text, _ = convert_database(*found, ["Na", "K", "Ca", "Mg", "Cl", "S", "C"])
    return reactnet.parse(text + "".join(f"reagent {name} = {ions}\n" for name, (ions, _) in SALTS.items()))


def random_brines(count: int, seed: int) -> Any:
    """Brines at 278 to 363 K. Each salt spans 2.5 decades up to its most, and half have some CO2 added."""
    random = np.random.default_rng(seed)
    table = {f"{x} [mol/kg]": most * 10 ** random.uniform(-2.5, 0, count) for x, (_, most) in SALTS.items()}
    table["CO2 [mol/kg]"] = (random.random(count) < 0.5) * 10 ** random.uniform(-4, -2, count)
    return pd.DataFrame(table | {"T [K]": random.uniform(278.15, 363.15, count)})


def phreeqc_job(brines: Any, indices: Sequence[str], solids: Sequence[str]) -> Callable[[], Any]:
    """A function that adds each row's salts to pure water in PHREEQC, and returns reactnet's columns."""
    from phreeqc import Phreeqc

    program = Phreeqc()
    program.LoadBuiltInDatabase("pitzer.dat")
    lines = ["PRINT; -reset false; -status false; -warnings 0", "SOLUTION 1; pH 7 charge"]
    lines += ["EQUILIBRIUM_PHASES 1", *(f"{name} 0 0" for name in solids), "END"] if solids else ["END"]
    program.RunString("\n".join(lines))
    lines = [
        "SELECTED_OUTPUT; -reset false; -high_precision true; -pH true",
        f"-molalities {' '.join(SPECIES)}",
    ]
    lines += [f"-si {' '.join(indices)}", *[f"-equilibrium_phases {' '.join(solids)}"] * bool(solids)]
    for _, row in brines.iterrows():
        added = (f"{x.split()[0]} {amount!r}" for x, amount in row.items() if x != "T [K]")
        lines += [
            "USE solution 1",
            *["USE equilibrium_phases 1"] * bool(solids),
            "REACTION 1",
            *added,
            "1 mol",
        ]
        lines += ["REACTION_TEMPERATURE 1", repr(float(row["T [K]"]) - 273.15), "END"]
    headers = {"pH": "pH"} | {f"m_{x}(mol/kgw)": f"m({x}) [mol/kg]" for x in SPECIES}
    headers |= {f"si_{x}": f"SI({x})" for x in indices} | {x: f"solid({x}) [mol/kg]" for x in solids}
    script = "\n".join(lines)

    def run() -> Any:
        if program.RunString(script):
            raise RuntimeError(program.GetErrorString())
        return pd.DataFrame(program.GetSelectedOutput())[list(headers)].rename(columns=headers)

    return run


def differences(ours: Any, theirs: Any) -> dict[str, float]:
    """The largest differences: absolute in pH and an index, relative in amounts. NaN if a row failed."""
    gaps = (ours[theirs.columns] - theirs).abs()
    relative = gaps / np.maximum(np.maximum(theirs, ours[theirs.columns]), 1e-300)
    parts = {"pH": gaps[["pH"]], "index": gaps.filter(like="SI("), "molality": relative.filter(regex=r"^m\(")}
    parts["solid"] = relative.filter(like="solid(")
    return {name: float(part.to_numpy().max(initial=0)) for name, part in parts.items()}


def _rows(system: reactnet.System) -> Iterator[list[str]]:
    for solids in ((), system.solids):
        for count in (200, 2000):
            brines = random_brines(count, 1)
            peer = phreeqc_job(brines, system.solids, solids)

            def own(brines: Any = brines, solids: Sequence[str] = solids) -> Any:
                return system.solve(brines, solids=solids)

            gaps = differences(own(), peer())
            ours, theirs = best_time(own, 3), best_time(peer, 2)
            rates = [f"{count / ours:,.0f}", f"{count / theirs:,.0f}", f"{theirs / ours:.1f}"]
            yield [f"{len(solids)}", f"{count:,}", *rates, *(f"{x:.0e}" for x in gaps.values())]


def beside_phreeqc() -> None:
    """Print the speed of both programs, and their largest differences."""
    header = ["Solids allowed", "Brines", "reactnet, per s", "PHREEQC, per s", "Ratio"]
    header += ["pH", "Index", "Molality, relative", "Solid, relative"]
    print_table("Brines with Pitzer's model", header, _rows(brine_system()))
