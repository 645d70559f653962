"""The covariance of parameters, and its linear propagation to any calculated quantity."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reactnet.base.errors import InputError
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.properties import Property
from reactnet.equilibrium.scoring.measurements import Measurements
from reactnet.equilibrium.scoring.prediction import predict
from reactnet.equilibrium.tables.states import States
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array

# A component below this share of an undetermined direction is rounding error.
NEGLIGIBLE_SHARE = 1e-6


@dataclass(frozen=True)
class Covariance:
    """The covariance matrix of some parameters, held as a factor: the matrix is `root @ root.T`.

    The factor keeps digits that the product would lose. Each column of `undetermined` is a change of the
    parameters that the data could not detect. Both have one row for each of `names`.
    """

    names: tuple[str, ...]
    root: Array
    undetermined: Array

    def over(self, names: tuple[str, ...]) -> Covariance:
        """Return the covariance for a longer list of parameters; the added ones have no uncertainty."""
        placing = np.eye(len(names))[:, [names.index(name) for name in self.names]]
        return Covariance(names, placing @ self.root, placing @ self.undetermined)

    def standard_errors(self, gradients: Array) -> Array:
        """Return the standard errors of quantities with these gradients, of shape (quantities, parameters).

        The error is NaN for a quantity that changes along an undetermined direction.
        """
        errors: Array = np.linalg.norm(gradients @ self.root, axis=1)
        if not self.undetermined.size:
            return errors
        rounding = NEGLIGIBLE_SHARE * (np.abs(gradients) @ np.abs(self.undetermined)) + 1e-30
        is_unknown = (np.abs(gradients @ self.undetermined) > rounding).any(axis=1)
        return np.where(is_unknown, np.nan, errors)


NO_COVARIANCE = Covariance((), np.zeros((0, 0)), np.zeros((0, 0)))


def parameter_gradients(states: States, item: Property) -> Array:
    """Exact derivatives of a property by the system's free parameters (rows, parameters); NaN if unsolved."""
    values, blank = parameter_column(states.chemistry), np.full(len(states), np.nan)
    if not states.status.usable.any():
        return np.full((len(states), len(values)), np.nan)
    if item.gas and item.is_heat_of_absorption:
        states = states.with_some(item.gas)
    rows = Measurements(None, item.name, (item,), np.zeros(len(states), dtype=np.intp), blank, blank, states)
    return predict(rows, values).jacobian()


@lru_cache(maxsize=8)
def _shared_table(path: Path, changed: int) -> Any:
    """Return the covariance in a table of its root, by the labels of the rows. `changed` renews the cache."""
    try:
        root = pd.read_csv(path, comment="#", index_col=0).astype(float).fillna(0.0)
    except (OSError, ValueError) as error:
        raise InputError(f"The covariance table '{path}' cannot be read: {error}") from None
    return root @ root.T


def _recorded(chemistry: Chemistry) -> Any:
    """Return the covariance that a file's fits record, as a DataFrame.

    Different fits are taken as independent, unless they share a table. The last fit of a parameter holds.
    """
    blocks: dict[object, tuple[Any, dict[str, str]]] = {}
    for number, record in enumerate(chemistry.fits):
        if shared := record.shared_covariance:
            key, rows = shared.path, dict(shared.rows)
            matrix = _shared_table(shared.path, shared.path.stat().st_mtime_ns)
        else:
            key, rows = Path(str(number)), {name: name for name in record.parameters if record.covariance}
            matrix = pd.DataFrame(record.covariance or None, index=list(rows), columns=list(rows))
        for _, earlier in blocks.values():
            for name in earlier.keys() & rows.keys():
                del earlier[name]
        blocks.setdefault(key, (matrix, {}))[1].update({x: row for x, row in rows.items() if row in matrix})
    names = [name for _, rows in blocks.values() for name in rows]
    whole = pd.DataFrame(0.0, index=names, columns=names)
    for matrix, rows in blocks.values():
        whole.loc[list(rows), list(rows)] = matrix.loc[list(rows.values()), list(rows.values())].to_numpy(
            float
        )
    return whole


@once
def recorded_covariance(chemistry: Chemistry) -> tuple[Chemistry, Covariance]:
    """Return the system with exactly the parameters free that have a covariance, and that covariance.

    A parameter that is marked `fit`, and that no fit has set yet, has the variance of its prior.
    """
    frame = _recorded(chemistry)
    varied = {name for record in chemistry.fits for name in (*record.parameters, *record.varied)}
    for name in (name for name in chemistry.free_parameters if name not in varied):
        if prior := chemistry.parameters[name].prior:
            frame.loc[name, name] = prior[1] ** 2
    found = read_covariance(chemistry, frame.fillna(0.0)) or NO_COVARIANCE
    return chemistry.with_free(found.names), found


def read_covariance(chemistry: Chemistry, given: Any) -> Covariance | None:
    """The covariance that is given, or else the one that fits left in the file, if any."""
    frame = _recorded(chemistry) if given is None else given
    if not isinstance(frame, pd.DataFrame) or set(frame.index) != set(frame.columns):
        raise InputError("A covariance is a DataFrame with the parameters' names on its rows and columns.")
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise InputError("The covariance names a parameter twice.")
    used = chemistry.with_free(tuple(frame.index)).free_parameters
    if not used:
        return None
    matrix = frame.loc[list(used), list(used)].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if unknown := [name for name, row in zip(used, matrix, strict=True) if not np.isfinite(row).all()]:
        raise InputError(f"The covariance of {', '.join(unknown)} is not finite.")
    # Variances differ by many powers of ten, so it is the correlations that are decomposed.
    scale = np.sqrt(np.abs(np.diag(matrix)))
    correlation = matrix / np.outer(*[np.where(scale > 0, scale, 1)] * 2)
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -1e-3 or not np.allclose(correlation, correlation.T, atol=1e-6):
        raise InputError("The covariance is not symmetric and positive semidefinite.")
    return Covariance(
        used, scale[:, None] * vectors * np.sqrt(np.maximum(values, 0)), np.zeros((len(used), 0))
    )
