"""Random flashes of library solvents: their failures, and how well their balances close."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.model.constants import GAS_CONSTANT
from reactnet.system import chemistry_of

from .timing import print_table

FLASHES = 100_000
# The range of each amine in mol/kg, and the highest loading of the feed
_SOLVENTS = {("MEA",): 0.7, ("MDEA", "PZ"): 1.1, ("AMP", "PZ"): 1.1, ("DEA",): 0.9}
_MOLALITIES = {"MEA": (1, 11), "MDEA": (1, 8), "PZ": (0.1, 2), "AMP": (1, 6), "DEA": (1, 7)}
_T, _FEED, _INERT, _DUTY = "T [K]", "T_feed [K]", "inert [mol/kg]", "duty [kJ/kg]"


def random_feeds(amines: tuple[str, ...], temperature: str, count: int, seed: int) -> Any:
    """Feeds at 293 to 423 K and 10 to 5,000 kPa, half with inert gas. `temperature` is T or T_feed."""
    random = np.random.default_rng(seed)
    feeds = pd.DataFrame({f"{name} [mol/kg]": random.uniform(*_MOLALITIES[name], count) for name in amines})
    feeds["CO2 [mol/kg]"] = feeds.sum(axis=1) * random.uniform(0, _SOLVENTS[amines], count)
    feeds[_INERT] = (random.random(count) < 0.5) * 10 ** random.uniform(-3, 1, count)
    feeds[temperature] = random.uniform(293, 423, count)
    feeds["P_system [kPa]"] = np.exp(random.uniform(np.log(10), np.log(5000), count))
    if temperature == _FEED:
        feeds[_DUTY] = (random.random(count) < 0.5) * random.uniform(-20, 200, count)
    return feeds


def closures(system: reactnet.System, feeds: Any) -> tuple[Any, float, float]:
    """The results, and the largest relative errors of their mass and energy balances.

    The balances are made here from the result columns. The enthalpies of the liquid and of the feed come
    from separate calls of `solve`. An energy error is taken against the heat of warming the feed by 100 K.
    """
    names = [*system.amines, "CO2"]
    totals = [f"{name} [mol/kg]" for name in names]
    masses = {name: float(item.molar_mass or 0) / 1000 for name, item in chemistry_of(system).species.items()}
    results = system.flash(feeds, properties=["H_vapour"])
    solved = results[results["status"] == "ok"]
    feeds, left = feeds.loc[solved.index], solved["water_left [kg/kg]"]

    def vaporised(name: str) -> Any:
        return solved["vapour [mol/kg]"] * np.nan_to_num(solved.get(f"y({name})", 0))

    def mass(table: Any) -> Any:
        return 1 + sum(table[header] * masses[name] for name, header in zip(names, totals, strict=True))

    def enthalpy(table: Any, temperature: Any) -> Any:
        liquid = system.solve(table[totals].assign(**{_T: temperature}), properties=["H_liquid"])
        return mass(table) * liquid["H_liquid [kJ/kg]"]

    errors = [
        (left * solved[x] + vaporised(name)) / feeds[x] - 1 for name, x in zip(names, totals, strict=True)
    ]
    errors.append(left + vaporised("H2O") * masses["H2O"] - 1)
    has_vapour = solved["vapour [mol/kg]"] > 0
    errors.append((solved.filter(regex=r"^y\(").sum(axis=1) - 1).where(has_vapour, 0))
    energy = 0.0
    if _FEED in feeds:
        vapour = sum(vaporised(name) * masses[name] for name in (*names, "H2O"))
        after = left * enthalpy(solved, solved[_T]) + vapour * solved["H_vapour [kJ/kg]"].where(has_vapour, 0)
        after += feeds[_INERT] * 3.5 * GAS_CONSTANT / 1000 * (solved[_T] - feeds[_FEED])
        gained = (after - enthalpy(feeds, feeds[_FEED])) / mass(feeds)
        energy = float(np.abs((gained - feeds[_DUTY]).to_numpy()).max() / 400)
    return results, float(np.abs(np.array(errors)).max()), energy


def _rows() -> Iterator[Sequence[object]]:
    count = FLASHES // (2 * len(_SOLVENTS))
    for seed, amines in enumerate(_SOLVENTS):
        system = reactnet.parse("library 1\n" + "".join(f"use {name}\n" for name in amines))
        for temperature in (_T, _FEED):
            feeds, began = random_feeds(amines, temperature, count, seed), time.process_time()
            results, mass, energy = closures(system, feeds)
            seconds, status = time.process_time() - began, results["status"]
            dry, liquid = status.str.startswith("no liquid").sum(), (results["vapour [mol/kg]"] == 0).sum()
            failures = count - dry - (status == "ok").sum()
            figures = (
                f"{mass:.0e}",
                f"{energy:.0e}" if temperature == _FEED else "",
                f"{1e3 * seconds / count:.2f}",
            )
            yield (
                " + ".join(amines),
                temperature[:-4],
                f"{count:,}",
                f"{liquid:,}",
                f"{dry:,}",
                failures,
                *figures,
            )


def random_flashes() -> None:
    """Print the outcome of them all."""
    header = ["Solvent", "Given with P_system", "Flashes", "No vapour", "No liquid", "Failures"]
    print_table("Random flashes", [*header, "Mass error", "Energy error", "ms each"], _rows())
