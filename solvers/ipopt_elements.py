"""Solve a `Program` of elements with IPOPT.

The IPOPT inside casadi calls the elements' tapes. For an executable, the same tapes are replayed into a Pyomo
model, and only then is Pyomo imported.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import casadi
import numpy as np

from .arrays import Array
from .element_derivatives import Pattern, ProgramDerivatives
from .elements import Program
from .ipopt_casadi import run_ipopt
from .ipopt_executable import find_executable

# The steps enter the equations of every copy. MUMPS's ordering 6, QAMD, is made for such dense rows.
_MUMPS_OPTIONS = {"mumps_pivot_order": 6}


def solve_program(program: Program, options: Mapping[str, Any]) -> tuple[bool, str]:
    """Set `program.values` to IPOPT's last iterate, and return whether it has converged, and its message.

    Ctrl-C raises KeyboardInterrupt. The IPOPT inside casadi sets the values first; an executable does not.
    """
    return (_by_tapes if find_executable() is None else _through_pyomo)(program, options)


class _Numeric(casadi.Callback):  # type: ignore[misc]
    """A CasADi function of dense vectors, with a NumPy function for the nonzeros of each output."""

    def __init__(self, sizes: Sequence[int], *outputs: tuple[Any, Callable[..., Array | float]]) -> None:
        super().__init__()
        self._sizes, self._outputs = sizes, outputs
        self.construct("numeric", {})

    def get_n_in(self) -> int:
        return len(self._sizes)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity.dense(self._sizes[index])

    def get_sparsity_out(self, index: int) -> Any:
        return self._outputs[index][0]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Sequence[Any], results: Sequence[Any]) -> int:
        # CasADi passes no buffer for an argument that is zero, or for a result that it does not want.
        vectors = [
            np.frombuffer(buffer) if buffer else np.zeros(size)
            for buffer, size in zip(arguments, self._sizes, strict=True)
        ]
        with np.errstate(all="ignore"):
            for buffer, (_, function) in zip(results, self._outputs, strict=True):
                if buffer:
                    np.frombuffer(buffer)[:] = function(*vectors)
        return 0


def _sparsity(pattern: Pattern) -> Any:
    return casadi.Sparsity(*pattern.shape, pattern.column_starts.tolist(), pattern.rows.tolist())


def _by_tapes(program: Program, options: Mapping[str, Any]) -> tuple[bool, str]:
    derivatives, dense = ProgramDerivatives(program), casadi.Sparsity.dense
    height, size = derivatives.jacobian_pattern.shape
    # The second argument of each function is CasADi's vector of constants, which is empty here.
    cost = dense(1), lambda x, _: program.evaluate(x)[0]
    residuals = dense(height), lambda x, _: program.evaluate(x)[1]
    gradient = dense(size), lambda x, _: derivatives.gradient(x)
    jacobian = _sparsity(derivatives.jacobian_pattern), lambda x, _: derivatives.jacobian(x)
    hessian = (
        _sparsity(derivatives.hessian_pattern),
        lambda x, _, weight, multipliers: derivatives.hessian(x, weight[0], multipliers),
    )
    functions = {
        "grad_f": _Numeric([size, 0], cost, gradient),
        "jac_g": _Numeric([size, 0], residuals, jacobian),
        "hess_lag": _Numeric([size, 0, 1, height], hessian),
    }
    values, variables = _Numeric([size, 0], cost, residuals), casadi.MX.sym("x", size)
    objective, constraints = values(variables, casadi.MX(0, 1))
    iterate = run_ipopt(
        {"x": variables, "f": objective, "g": constraints},
        functions,
        {"x0": program.values, "lbx": program.lower, "ubx": program.upper, "lbg": 0, "ubg": 0},
        {**_MUMPS_OPTIONS, **options},
        verbose=False,
    )
    program.values = np.array(iterate.values)
    if iterate.interrupted:
        raise KeyboardInterrupt
    return iterate.converged, iterate.message


def _through_pyomo(program: Program, options: Mapping[str, Any]) -> tuple[bool, str]:
    import pyomo.environ as pyo

    from .ipopt import solve_nlp
    from .pyomo_replay import Replay

    model, bounds = pyo.ConcreteModel(), np.column_stack([program.lower, program.upper]).tolist()
    start = dict(enumerate(program.values.tolist()))
    model.x = pyo.Var(list(start), initialize=start, bounds=lambda _, place: tuple(bounds[place]))
    model.parameter, model.copy = pyo.Expression(pyo.Any), pyo.Block(pyo.Any)
    model.equation = pyo.ConstraintList()
    parameters = program.origin.tolist()
    costs: list[Any] = []
    for index in np.flatnonzero(program.basis.any(axis=1)).tolist():
        shifts = (size * model.x[k] for k, size in enumerate(program.basis[index].tolist()) if size)
        model.parameter[index] = parameters[index] + sum(shifts)
        parameters[index] = model.parameter[index]
    for copies in program.copies:
        replay = Replay(copies.element.values)
        for places, data in zip(copies.places.T.tolist(), copies.data.T.tolist(), strict=True):
            arguments = [[model.x[place] for place in places], data, parameters]
            cost, *residuals = replay(arguments, model.copy[len(costs)], walkable=False)
            costs.append(cost)
            for residual in residuals:
                model.equation.add((residual, 0.0))
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    outcome = solve_nlp(model, **options)
    program.values = np.array([variable.value for variable in model.x.values()], dtype=float)
    return outcome.converged, outcome.message
