"""Whether `suggest` keeps its promise: fits to synthetic measurements at the states that it picks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.equilibrium.scoring.typical_errors import lean_factor, typical
from reactnet.system import chemistry_of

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
CAPACITY = "cyclic capacity"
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
    return pd.Series({name: system.parameters[name] for name in _priors(system)} | {CAPACITY: capacity})


def _priors(system: reactnet.System) -> dict[str, Any]:
    return {name: item.prior for name, item in chemistry_of(system).parameters.items() if item.free}


def trials(system: reactnet.System, picks: Any, target: str, count: int) -> tuple[Any, Any]:
    """The actual errors of some fits, and the standard errors that they report, with a row for each fit.

    The true parameters are drawn from the priors.
    """
    random, errors, reported = np.random.default_rng(0), [], []
    for _ in range(count):
        truth = system.with_parameters({name: random.normal(*x) for name, x in _priors(system).items()})
        fit = reactnet.fit(system, measure(truth, picks, target, random), target, laboratories="source")
        errors.append(_quantities(fit.system) - _quantities(truth))
        reported.append(pd.Series(np.sqrt(np.diag(fit.covariance)), fit.covariance.index))
    return pd.DataFrame(errors), pd.DataFrame(reported)


def root_mean_square(table: Any) -> Any:
    """That of each column."""
    return (table**2).mean() ** 0.5


def _rows() -> Iterator[list[str]]:
    plain, estimated = reactnet.parse(SYSTEM), reactnet.from_smiles("CCNCCO", name="NEW")
    for system, target in ((plain, LOADING), (plain, PRESSURE), (estimated, LOADING)):
        picks = reactnet.suggest(system, RANGES[target], predict="cyclic_capacity")
        before = picks.attrs["before"] | {CAPACITY: picks["uncertainty before [mol/mol]"].iloc[0]}
        after = picks.attrs["after"] | {CAPACITY: picks["uncertainty after [mol/mol]"].iloc[-1]}
        actual, reported = map(root_mean_square, trials(system, picks, target, 100))
        for name in (CAPACITY, next(iter(before)), "carbamate"):
            cells = (f"{x[name]:.3g}" if name in x else "" for x in (before, after, reported, actual))
            yield [f"{len(before) - 1} parameters", target.split()[0], name, *cells]


def beside_fits() -> None:
    """Print the errors before, as promised, and as 100 fits found them."""
    header = ["System", "Measured", "Error of", "Before", "Promised", "The fits report", "Their actual error"]
    print_table("Five suggested measurements", header, _rows())
