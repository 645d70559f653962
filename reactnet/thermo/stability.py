"""Whether a liquid is stable against small changes of composition."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence

import casadi
import numpy as np
from casadi import SX

from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array
from reactnet.thermo.activity import activity
from reactnet.thermo.conditions import Conditions


def _excess_hessians(chemistry: Chemistry, temperature: Array, x: Array) -> Array:
    """d ln gamma_i / d n_j for one mole of each state, made symmetric."""
    symbol, amounts = SX.sym("T"), {name: SX.sym("n") for name in chemistry.species}
    ln_gamma = activity(Conditions(chemistry, symbol, {}), amounts).ln_gamma
    moles = casadi.vcat(list(amounts.values()))
    jacobian = casadi.densify(casadi.jacobian(casadi.vcat([ln_gamma[name] for name in amounts]), moles))
    function = casadi.Function("hessian", [symbol, moles], [casadi.vec(jacobian)]).map(len(x))
    hessians: Array = function(temperature, x.T).full().T.reshape(len(x), len(amounts), len(amounts))
    return (hessians + hessians.transpose(0, 2, 1)) / 2


def _projector(vectors: Array) -> Array:
    """For each row, the projection on it; zero for a row of zeros."""
    length = np.linalg.norm(vectors, axis=1, keepdims=True)
    unit: Array = vectors / np.where(length > 0, length, 1)
    return unit[:, :, None] * unit[:, None, :]


def least_curvature(chemistry: Chemistry, T: Array, amounts: Mapping[str, Array]) -> Array:
    """The least curvature of the Gibbs energy, relative to an ideal solution's. Negative is unstable.

    It is the smallest eigenvalue of sqrt(n_i n_j) d2(nG/RT)/dn_i dn_j, over the changes that keep the
    liquid neutral and do more than scale it. `amounts` has the moles of the species, zero for one that is
    left out; T is in K. A state that holds a NaN gets NaN.
    """
    columns = np.broadcast_arrays(np.atleast_1d(T), *(amounts.get(name, 0.0) for name in chemistry.species))
    temperature, moles = columns[0].astype(float), np.column_stack(columns[1:]).astype(float)
    curvature = np.full(len(temperature), np.nan)
    usable = np.isfinite(temperature + moles.sum(axis=1)) & (moles.min(axis=1) >= 0) & moles.any(axis=1)
    if len(chemistry.species) == 1 or not usable.any():
        return np.where(usable, 1.0, curvature)
    x = moles[usable] / moles[usable].sum(axis=1, keepdims=True)
    hessians = _excess_hessians(chemistry, temperature[usable], x)
    curvature[usable] = curvature_of(hessians, x, [species.charge for species in chemistry.species.values()])
    return curvature


def curvature_of(hessians: Array, x: Array, charges: Sequence[int], *, sign_only: bool = False) -> Array:
    """`least_curvature` from the mole fractions of each state and its d ln gamma_i / d n_j for one mole.

    With `sign_only`, all results may be 1 in place of their true positive values, which is quicker.
    """
    root, identity = np.sqrt(x), np.eye(x.shape[1])
    scaled = identity + root[:, :, None] * hessians * root[:, None, :]
    if sign_only:
        with contextlib.suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(scaled)  # it succeeds only if every direction curves upwards
            return np.ones(len(x))
    charge = np.array(charges)
    barred = _projector(root) + _projector(root * (charge - (x @ charge)[:, None]))
    allowed = identity - barred
    # The barred directions get an eigenvalue above all others, so that they are never the least.
    ceiling = np.linalg.norm(scaled, axis=(1, 2), keepdims=True)
    matrices = allowed @ scaled @ allowed + ceiling * barred
    finite, curvature = np.isfinite(matrices).all(axis=(1, 2)), np.full(len(x), np.nan)
    curvature[finite] = np.linalg.eigvalsh(matrices[finite])[:, 0]
    return curvature
