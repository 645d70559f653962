"""Programs of repeated elements, against the same program written out in full for CasADi."""

import casadi
import numpy as np
import pytest
from scipy import sparse

from reactnet.solvers.element_derivatives import ProgramDerivatives
from reactnet.solvers.elements import Copies, Element, Program


def formulas(x, data, p):
    cost = data[0] * (x[0] * p[0] - x[2]) ** 2 + casadi.exp(p[1] * p[2] * x[1]) + x[2] * x[1]
    return cost, casadi.vertcat(x[0] * x[1] - p[2] ** 2 * data[1], casadi.tanh(x[1] + x[2] * p[1]))


def matrix(pattern, nonzeros):
    return sparse.csc_matrix((nonzeros, pattern.rows, pattern.column_starts), pattern.shape).toarray()


@pytest.mark.parametrize("seed", range(3))
def test_values_and_derivatives_equal_those_of_the_program_written_out(seed):
    random = np.random.default_rng(seed)
    basis = random.normal(size=(4, 3)) * (random.random((4, 3)) < 0.7)
    program = Program(random.normal(size=4), basis, np.full(3, -9.0), np.full(3, 9.0))
    symbols = [casadi.SX.sym("x", size) for size in (3, 2, 4)]
    element, common = Element(*symbols, *formulas(*symbols)), program.add_variables(np.zeros(2))
    for count in (1, 5):
        places = np.vstack([program.add_variables(np.zeros((2, count))), random.choice(common, count)])
        program.copies.append(Copies(element, places, random.normal(size=(2, count))))

    x = casadi.SX.sym("x", len(program.values))
    parameters = casadi.DM(program.origin) + casadi.DM(basis) @ x[:3]
    terms = [
        formulas(x[places], data, parameters)
        for copies in program.copies
        for places, data in zip(copies.places.T.tolist(), copies.data.T.tolist(), strict=True)
    ]
    cost, residuals = sum(term[0] for term in terms), casadi.vertcat(*(term[1] for term in terms))
    multipliers = random.normal(size=residuals.numel())
    hessian = casadi.hessian(0.7 * cost + casadi.dot(casadi.DM(multipliers), residuals), x)[0]
    outputs = [cost, residuals, casadi.gradient(cost, x), casadi.jacobian(residuals, x), casadi.triu(hessian)]
    derivatives = ProgramDerivatives(program)
    for point in 0.3 * random.normal(size=(2, x.numel())):
        found = [
            *program.evaluate(point),
            derivatives.gradient(point),
            matrix(derivatives.jacobian_pattern, derivatives.jacobian(point)),
            matrix(derivatives.hessian_pattern, derivatives.hessian(point, 0.7, multipliers)),
        ]
        for own, expected in zip(found, casadi.Function("whole", [x], outputs)(point), strict=True):
            assert own == pytest.approx(expected.full().squeeze(), rel=1e-10, abs=1e-12)
