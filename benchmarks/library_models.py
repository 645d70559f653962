"""Compare activity models for the amine library: `python -m benchmarks.library_models --data-folder DIR`.

Each candidate of models/candidates.toml is fitted from its priors, across laboratories, to the CO2
solubilities and heats of the five main amines and their two blends, and again without each blend. It rewrites
one table of the manual, and changes no parameter. It takes about five minutes on two cores.
"""

import argparse
import multiprocessing
import tomllib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reactnet
from reactnet.model.parameter_patterns import matching
from reactnet.regression.laboratories.linear_model import LinearModel
from reactnet.regression.result import solved_problem
from reactnet.system import chemistry_of

from .accuracy import (
    MAIN,
    Table,
    log_errors,
    predictions,
    solubilities,
    study_of,
    table_text,
    write_table,
)
from .held_out import rows_of

MODELS = Path(__file__).with_name("models")
BLENDS = [solvent for solvent in MAIN if "+" in solvent]


@dataclass(frozen=True)
class Candidate:
    """A system with its parameters at the means of their priors, and the names of those that are fitted."""

    name: str
    system: reactnet.System
    varied: tuple[str, ...]

    def fit(self, datasets: Sequence[reactnet.Dataset]) -> reactnet.Fit:
        """Fit it across laboratories. A fit that does not converge ends the comparison."""
        fit = reactnet.fit(self.system, datasets, parameters=self.varied, laboratories="source")
        if not fit.converged:
            raise reactnet.CalculationError(f"The fit of '{self.name}' did not converge: {fit.warnings}")
        return fit


def candidates() -> list[Candidate]:
    """Read the models to compare."""
    listed, found = tomllib.loads((MODELS / "candidates.toml").read_text(encoding="utf-8")), []
    for entry in listed["candidate"]:
        system = reactnet.load(MODELS / entry["system"])
        chemistry = chemistry_of(system)
        shipped, fixed = matching(chemistry, listed["shipped"]), matching(chemistry, entry.get("fixed", []))
        priors = {
            name: x.prior[0] for name, x in chemistry.parameters.items() if x.prior and name not in shipped
        }
        varied = matching(chemistry, [*listed["constants"], *entry["varied"]])
        varied = tuple(name for name in varied if name not in (*shipped, *fixed))
        found.append(Candidate(entry["name"], system.with_parameters(priors), varied))
    return found


def main_datasets(folder: Path) -> list[reactnet.Dataset]:
    """The library study's CO2 solubilities and heats of the five main amines and their two blends."""
    datasets = study_of(folder).datasets
    return [x for x in datasets if x.solvent in MAIN and str(x.name).startswith(("co2.", "heat."))]


def without_each_source(fit: reactnet.Fit) -> Any:
    """Predict each source's solubilities by a refit without it, linearised and with the errors kept."""
    problem, point = solved_problem(fit)
    assert problem.errors is not None
    model = LinearModel.at(problem, point)
    rows = pd.concat(
        [rows_of(block).assign(objective=block.objective) for block in problem.blocks], ignore_index=True
    )
    pressures, residuals = solubilities(rows), np.full(len(rows), np.nan)
    assert (pressures["objective"] == "log").all()
    for source in pressures["source"].unique():
        held = (rows["source"] == source).to_numpy()
        residuals[held], _ = model.predict(model.solve(problem.errors.without(held)), held)
    return pressures.assign(predicted=pressures["measured"] * np.exp(residuals[pressures.index]))


def _informed(fit: reactnet.Fit) -> int:
    """Count the fitted parameters on which some row depends."""
    problem, point = solved_problem(fit)
    return int(problem.plain_jacobian(point)[: problem.size].any(axis=0).sum())


def _figures(rows: Any) -> str:
    median = log_errors(solubilities(rows), ["solvent", "source"]).median()
    return f"{median['error']:.1f} ({median['bias']:+.0f})"


def compared(candidate: Candidate, datasets: Sequence[reactnet.Dataset]) -> list[object]:
    """Return a candidate's row of the table. Without its data, a blend's own terms stay at zero."""
    fit = candidate.fit(datasets)
    trials = [predictions(fit.system, datasets), without_each_source(fit)]
    for blend in BLENDS:
        refit = candidate.fit([x for x in datasets if x.solvent != blend])
        trials.append(predictions(refit.system, [x for x in datasets if x.solvent == blend]))
    return [candidate.name, _informed(fit), *map(_figures, trials)]


def _row(job: tuple[Path, int]) -> list[object]:
    folder, number = job
    return compared(candidates()[number], main_datasets(folder))


def main() -> None:
    """Write the comparison into the manual."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-folder", type=Path, required=True)
    folder = parser.parse_args().data_folder
    warnings.simplefilter("ignore", reactnet.ReactnetWarning)
    study_of(folder)  # read once, before the processes part
    with multiprocessing.get_context("fork").Pool() as pool:
        rows = pool.map(_row, [(folder, number) for number in range(len(candidates()))], chunksize=1)
    head = ["Model", "Parameters", "In-sample", "Source held out", *(f"{x} left out" for x in BLENDS)]
    table: Table = [head, *rows]
    print(table_text(table))
    write_table("library", "models", table)


if __name__ == "__main__":
    main()
