"""Whether `suggest` keeps its promise: fits to synthetic measurements at the states that it picks."""

from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.equilibrium.scoring.typical_errors import lean_factor, typical

from .timing import print_table

PRIORS = {"pKa": (9.0, 0.3), "slope": (2.2, 0.3), "carbamate": (-1.5, 0.7), "carbamate_T": (-2.0, 1.0)}
SYSTEM = """use carbonate
amine NEW
  formula C4H11NO2
reaction NEWH+ = NEW + H+
  pK = pKa + slope*(1000/T - 1000/298.15)
reaction NEWCOO- + H2O = NEW + HCO3-
  ln K = carbamate + carbamate_T*(1000/T - 1000/313.15)
""" + "".join(f"parameter {name} = {x} fit prior {x} +- {spread}\n" for name, (x, spread) in PRIORS.items())
SOLVENT = {"NEW [mol/kg]": 4.0}
LOADING, PRESSURE = "loading [mol/mol]", "P_CO2 [kPa]"
RANGES = {
    LOADING: "T=40..120C:5 NEW=4mol/kg P_CO2=1..100kPa:5",
    PRESSURE: "T=40..120C:5 NEW=4mol/kg loading=0.1..0.5:5",
}


def measure(truth: reactnet.System, states: Any, target: str, random: np.random.Generator) -> Any:
    """What one typical laboratory reports for some states: both readings have its offset and its scatter."""
    table = states[["T [K]", *SOLVENT, LOADING if target == PRESSURE else PRESSURE]]
    table = table.assign(**{target: truth.solve(table)[target].to_numpy()})
    sizes = {PRESSURE: 1.0, LOADING: lean_factor(table[LOADING].to_numpy())}
    for source, column in (("pressure", PRESSURE), ("loading", LOADING)):
        error = typical("offset")[source] * random.normal()
        error += typical("scatter")[source] * random.normal(size=len(table))
        table[column] *= np.exp(sizes[column] * error)
    return table


def _quantities(system: reactnet.System) -> Any:
    capacity = reactnet.cyclic_capacity(system, SOLVENT)["cyclic_capacity [mol/mol]"][0]
    return pd.Series({**system.parameters, "cyclic capacity": capacity})[[*PRIORS, "cyclic capacity"]]


def trials(picks: Any, target: str, count: int) -> tuple[Any, Any]:
    """The root mean square of the fits' actual errors, and of the standard errors that they report.

    The true parameters are drawn from the priors.
    """
    system, random, errors, reported = reactnet.parse(SYSTEM), np.random.default_rng(0), [], []
    for _ in range(count):
        truth = system.with_parameters({name: random.normal(*prior) for name, prior in PRIORS.items()})
        fit = reactnet.fit(system, measure(truth, picks, target, random), target, laboratories="source")
        errors.append(_quantities(fit.system) - _quantities(truth))
        reported.append(pd.Series(np.sqrt(np.diag(fit.covariance)), fit.covariance.index))
    return tuple((pd.DataFrame(found) ** 2).mean() ** 0.5 for found in (errors, reported))


def beside_fits() -> None:
    """Print the errors before, as promised, and as 200 fits found them."""
    rows = []
    for target, ranges in RANGES.items():
        picks = reactnet.suggest(reactnet.parse(SYSTEM), ranges, predict="cyclic_capacity")
        before = picks.attrs["before"] | {"cyclic capacity": picks["uncertainty before [mol/mol]"].iloc[0]}
        after = picks.attrs["after"] | {"cyclic capacity": picks["uncertainty after [mol/mol]"].iloc[-1]}
        actual, reported = trials(picks, target, 200)
        for name in before:
            cells = (f"{x[name]:.3g}" if name in x else "" for x in (before, after, reported, actual))
            rows.append([target.split()[0], name, *cells])
    header = ["Measured", "Error of", "Before", "Promised", "The fits report", "Their actual error"]
    print_table("Five suggested measurements", header, rows)
