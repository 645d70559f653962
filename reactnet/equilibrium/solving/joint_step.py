"""One step that moves the speciation and the unknown inputs together, so that no solve lies inside another.

It is a step of Newton's method on the ideal problem and the conditions, with the activity coefficients held.
Its variables are only the components' amounts and the unknown inputs, so the linear algebra fits in the tape.
"""

from __future__ import annotations

import casadi

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.conditions import Conditioned, conditions_of, direct_of, layers_of
from reactnet.equilibrium.formulation.equations import Wrapping
from reactnet.equilibrium.formulation.inputs import TEMPERATURE
from reactnet.equilibrium.solving.iteration import by_newton
from reactnet.model.chemistry import WATER
from reactnet.solvers.arrays import Array, Indices
from reactnet.solvers.fixed_point import accelerated_substitution, repeated_steps
from reactnet.solvers.tape import Tape, column
from reactnet.thermo.conditions import Scalar

_LONGEST_STEP = 4.0
# Lengths of a step: one after which Newton's method leaves only rounding error, and one that is nearly linear
_SETTLED, _NEARBY = 1e-7, 0.3


def _solution(matrix: Scalar, vector: Scalar, regular: int) -> Scalar:
    """Solve a linear system whose first `regular` rows, those of the balances, need no pivoting."""
    rows, size = casadi.densify(casadi.horzcat(matrix, vector)), vector.numel()
    for pivot in range(regular):
        rows[pivot, :] = rows[pivot, :] * (1 / rows[pivot, pivot])
        for row in range(pivot + 1, size):
            rows[row, pivot + 1 :] -= rows[row, pivot] * rows[pivot, pivot + 1 :]
    known = casadi.solve(rows[regular:, regular:size], rows[regular:, size])
    for row in reversed(range(regular)):
        known = column([rows[row, size] - rows[row, row + 1 : size] @ known, known])
    return known


@once
def _step(equations: Conditioned) -> Tape:
    """Return a tape for the next state, followed by the square of the step's length."""
    phases, layers, plan = equations.phases, conditions_of(equations), direct_of(equations).substitution()
    outputs = plan.outputs
    for layer in layers_of(equations):
        outputs = layer.from_inner(outputs) if isinstance(layer, Wrapping) else outputs

    # The state as a function of the components' ln amounts and the unknown inputs
    species, components = len(phases.ln_amount), casadi.SX.sym("x", len(plan.balanced))
    ln_amounts = outputs[:species] + casadi.sparsify(casadi.DM(plan.matrix[:species])) @ components
    vapour = outputs[len(plan.matrix) + len(plan.balanced) :, 0]
    proton = phases.chemistry.proton
    names = ["charge" if name == proton else f"balance {name}" for name in plan.balanced]
    names += [f"condition {layer.condition.name}" for layer in layers]
    residuals = column([equations.residuals[name] for name in names])
    water = phases.ln_pressure_unknown.get(WATER)
    if water is not None and casadi.depends_on(residuals, water) and equations.unknown != TEMPERATURE:
        # Over a lean solvent, the pressure changes mostly through the activity of water, and that through
        # the activity coefficients. One more substitution brings their response into the step.
        ln_amounts = casadi.substitute(ln_amounts, phases.unknowns[:species], ln_amounts)
        row = list(phases.ln_pressure_unknown).index(WATER)
        vapour[row] = casadi.substitute(vapour[row], phases.unknowns[:species], ln_amounts)
    for row, amount in plan.volatile:
        vapour[row] += ln_amounts[amount]
    ideal = column([ln_amounts, vapour])

    residuals = casadi.substitute(residuals, phases.unknowns, ideal)
    variables = column([components, *(layer.variable for layer in layers)])
    step = -_solution(casadi.jacobian(residuals, variables), residuals, len(plan.balanced))
    square = casadi.sumsqr(step)
    step /= casadi.sqrt(1 + square / _LONGEST_STEP**2)

    state = casadi.SX(equations.state)
    state[: phases.size] = ideal + casadi.jtimes(ideal, variables, step)
    for number, layer in enumerate(layers, start=len(plan.balanced)):
        state[layer.state.numel() - 1] += step[number]
    present = column([phases.unknowns[row] for row in plan.balanced.values()])
    return Tape(equations.arguments, casadi.substitute(column([state, square]), components, present))


def by_joint_steps(equations: Conditioned, state: Array, batch: Batch) -> Array:
    """Iterate from these states with the anchors held fixed. The caller must check the result."""
    if equations.specification.solids:  # the ideal problem has none
        return by_newton(equations, state, batch)
    tape, part = _step(equations), batch

    def update(present: Array, states: Indices) -> Array:
        nonlocal part
        part = part if len(states) == len(part) else batch.take(states)
        return tape(present, *part.arrays)

    if direct_of(equations).substitution().is_explicit:
        return repeated_steps(update, state, _SETTLED, 30)
    # Far from the solution, earlier steps say nothing of the next one, so those are not accelerated.
    state = repeated_steps(update, state, _NEARBY, 15)
    return accelerated_substitution(lambda present, states: update(present, states)[:-1], state, 1e-12, 30)
