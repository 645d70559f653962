"""Exact sparse derivatives of a large problem that was read from an NL file, which are cheap to set up.

CasADi writes out one symbolic sweep for each colour of the Jacobian and the Hessian. Here one sweep is
written and evaluated numerically for each colour (Gebremedhin, Manne and Pothen 2005, direct recovery).

This pays with an activity model. With CasADi's own derivatives, `solve_nl` takes 2.3 times the CPU time for
100 states of MDEA+PZ, in the same number of iterations. For an ideal solution the two take about as long.
"""

from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]

# Beyond this the problem has a nearly dense row, for which CasADi's reverse sweeps are far better.
_MOST_COLOURS = 100


def derivative_options(x: Any, objective: Any, constraints: Any) -> dict[str, Any]:
    """The `jac_g` and `hess_lag` options of `casadi.nlpsol` for SX expressions, each where it pays."""
    options = {
        "jac_g": _jacobian(x, constraints) if constraints.numel() else None,
        "hess_lag": _hessian(x, objective, constraints),
    }
    return {name: function for name, function in options.items() if function is not None}


def _jacobian(x: Any, constraints: Any) -> Any:
    pattern = casadi.jacobian_sparsity(constraints, x)
    colouring = pattern.uni_coloring(pattern.T, _MOST_COLOURS)
    if colouring.is_null() or not pattern.nnz():
        return None
    rows, columns = _entries(pattern)
    point = casadi.MX.sym("x", x.numel())
    products = _products(constraints, [x], [point], colouring)
    matrix = _recover(products, pattern, rows, _colours(colouring)[columns])
    values = casadi.Function("g", [x], [constraints])(point)
    return casadi.Function("nlp_jac_g", [point, casadi.MX.sym("p", 0)], [values, matrix])


def _hessian(x: Any, objective: Any, constraints: Any) -> Any:
    weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", constraints.numel())
    gradient = casadi.gradient(weight * objective + casadi.dot(multipliers, constraints), x)
    pattern = casadi.jacobian_sparsity(gradient, x)
    pattern = pattern + pattern.T
    colouring = pattern.star_coloring(1, _MOST_COLOURS)
    if colouring.is_null() or not pattern.nnz():
        return None
    colours = _colours(colouring)
    rows, columns = _entries(pattern)
    # In a star colouring an entry, or else its mirror image, is alone with its colour in its row.
    _, group, sizes = np.unique(
        rows * colouring.size2() + colours[columns], return_inverse=True, return_counts=True
    )
    alone = sizes[group] == 1
    upper = rows <= columns
    symbols = [x, weight, multipliers]
    arguments = [casadi.MX.sym("argument", symbol.numel()) for symbol in symbols]
    matrix = _recover(
        _products(gradient, symbols, arguments, colouring),
        casadi.triu(pattern),
        np.where(alone, rows, columns)[upper],
        colours[np.where(alone, columns, rows)][upper],
    )
    return casadi.Function("nlp_hess_l", [arguments[0], casadi.MX.sym("p", 0), *arguments[1:]], [matrix])


def _products(expression: Any, symbols: list[Any], arguments: list[Any], colouring: Any) -> Any:
    """The derivative of `expression` along each colour's variables, one column a colour."""
    direction = casadi.SX.sym("direction", symbols[0].numel())
    derivative = casadi.densify(casadi.jtimes(expression, symbols[0], direction))
    sweep = casadi.Function("sweep", [*symbols, direction], [derivative])
    seeds = casadi.densify(casadi.DM(colouring, 1.0))
    return casadi.horzcat(*(sweep(*arguments, seed) for seed in casadi.horzsplit(seeds)))


def _recover(products: Any, pattern: Any, rows: Indices, colours: Indices) -> Any:
    return casadi.MX(pattern, casadi.vec(products)[(colours * products.size1() + rows).tolist()])


def _entries(pattern: Any) -> tuple[Indices, Indices]:
    rows, columns = pattern.get_triplet()
    return np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)


def _colours(colouring: Any) -> Indices:
    variables, colours = _entries(colouring)
    result = np.zeros(colouring.size1(), dtype=np.int64)
    result[variables] = colours
    return result
