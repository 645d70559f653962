"""How uncertain the parameters are before the new measurements."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy.linalg import block_diag

from reactnet.base.errors import InputError
from reactnet.equilibrium.scoring.propagation import NO_COVARIANCE, Covariance, read_covariance
from reactnet.model.chemistry import Chemistry
from reactnet.model.parameter_patterns import matching
from reactnet.regression.conditioning import triangle_of
from reactnet.solvers.arrays import Array

_HOW = (
    "Give each a prior, as in 'parameter a = 1 fit prior 1 +- 0.5', or fit the system to some first "
    "measurements and save it. 'reactnet new NAME --smiles' writes a file with priors."
)


def _with_others_fixed(fitted: Covariance, names: list[str]) -> Array:
    """The root of the covariance of some parameters, in a fit that holds the others at their values."""
    is_own = np.isin(fitted.names, names)
    own, others = fitted.root[is_own], fitted.root[~is_own]
    lengths = np.linalg.norm(others, axis=1)
    others = others[lengths > 0] / lengths[lengths > 0, None]
    own = own - own @ np.linalg.pinv(others) @ others
    return triangle_of(own.T).T


def present_covariance(
    chemistry: Chemistry, parameters: str | Iterable[str] | None, *, from_priors: bool
) -> tuple[Chemistry, Covariance, tuple[str, ...]]:
    """Return the system with the parameters free that a fit would vary, and their covariance.

    It is that of a saved fit where there is one, unless `from_priors`, and otherwise that of the priors. The
    last result names the parameters that have it from a fit.
    """
    saved = read_covariance(chemistry, None) or NO_COVARIANCE
    names = (
        (chemistry.free_parameters or saved.names) if parameters is None else matching(chemistry, parameters)
    )
    if not names:
        raise InputError(
            "No parameter is marked 'fit', and the system records no fit, so nothing is known to be "
            f"uncertain. Mark those that the measurements are to improve. {_HOW}"
        )
    chemistry = chemistry.with_free(names)
    if unset := [name for name in names if math.isnan(chemistry.values[name])]:
        raise InputError(f"Measurements cannot be planned while {', '.join(unset)} have no values. {_HOW}")
    fitted = [name for name in saved.names if name in names and not from_priors]
    priors = {name: chemistry.parameters[name].prior for name in names if name not in fitted}
    if lacking := [name for name, prior in priors.items() if prior is None]:
        missing = "prior, which earlier measurements need" if from_priors else "prior or saved covariance"
        raise InputError(f"For {', '.join(lacking)} there is no {missing}. {_HOW}")
    roots = [_with_others_fixed(saved, fitted)] if fitted else []
    root = block_diag(*roots, *(prior[1] for prior in priors.values() if prior))
    found = Covariance((*fitted, *priors), root, np.zeros((len(root), 0)))
    return chemistry, found.over(chemistry.free_parameters), tuple(fitted)
