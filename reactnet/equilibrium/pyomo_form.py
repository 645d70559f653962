"""The equations of a state as a Pyomo block, replayed from the same tape that the kernels run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.base.errors import CalculationError, InputError
from reactnet.equilibrium.batch import FED_LOADING_ROW, Batch, specification_row, system_pressure_row
from reactnet.equilibrium.caching import once
from reactnet.equilibrium.calculation import Calculation, calculation_of
from reactnet.equilibrium.equations import Specification, equations_of
from reactnet.equilibrium.phases import TRACE, Phases, phases_of
from reactnet.equilibrium.properties import Property, find_property
from reactnet.equilibrium.solver import STATUS, solve_batch
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.ipopt import Outcome, solve_nlp
from reactnet.solvers.lanes import Array
from reactnet.solvers.pyomo_replay import Replay
from reactnet.solvers.pyomo_values import QuickExpression, value_of
from reactnet.solvers.tape import Tape, column

# The residuals are relative errors, so these leave a state as sharp as the kernels' own check wants it.
IPOPT_OPTIONS = {"tol": 1e-10, "constr_viol_tol": 1e-11, "bound_relax_factor": 0.0, "max_iter": 500}

_VAPOUR_ROUNDS = 20


@once
def _replay_of(calculation: Calculation) -> Replay:
    return Replay(Tape(calculation.arguments, column([calculation.residuals, calculation.outputs])))


def result_key(chemistry: Chemistry, item: Property) -> str:
    """A result is indexed by its name; a component's total, which has several units, by its header."""
    return item.column if item.name in chemistry.species else item.name


@dataclass(frozen=True)
class _Origin:
    """What a block was built from, without CasADi objects, so that its model can be cloned and pickled."""

    chemistry: Chemistry
    specification: Specification
    results: tuple[str, ...]
    inputs: Array

    def __deepcopy__(self, memo: object) -> _Origin:
        return self

    def calculation(self) -> Calculation:
        phases = phases_of(self.chemistry)
        properties = tuple(find_property(phases, name) for name in self.results)
        return calculation_of(equations_of(phases, self.specification, False), properties)


def _variables(names: Sequence[Any], values: Sequence[float], **options: Any) -> Any:
    return pyo.Var(list(names), initialize=dict(zip(names, values, strict=True)), **options)


def _extended_state(block: Any, phases: Phases) -> list[Any]:
    """The components of a block in the order of an extended state."""
    logarithms = [*block.ln_amount.values(), *block.ln_pressure.values()]
    auxiliary, own = list(block.auxiliary.values()), phases.size - len(logarithms)
    anchors = getattr(block, "vapour_anchor", {}).values()
    return [*logarithms, *auxiliary[:own], *anchors, *auxiliary[own:]]


def _state_blocks(model: Any) -> list[Any]:
    blocks = model.block_data_objects(active=True)
    return [block for block in blocks if hasattr(block, "reactnet_origin")]


def fill_state_block(
    block: Any, calculation: Calculation, inputs: Array, parameters: Sequence[Any], extended: Array
) -> None:
    """Build one state on a block that belongs to a model, from its inputs and its solution (both flat).

    `parameters` holds a number or a Pyomo expression for each free parameter. The inputs become fixed
    variables, to be freed at will: T, total[component] and specified[gas].
    """
    phases = calculation.equations.phases
    chemistry, numbers, values = phases.chemistry, inputs.tolist(), extended.tolist()
    first_gas, pressure_row = specification_row(chemistry, 0), system_pressure_row(chemistry)
    block.T = pyo.Var(initialize=numbers[0])
    block.total = _variables(chemistry.solvent_components, numbers[1:pressure_row], bounds=(0, None))
    block.specified = _variables(chemistry.gases, numbers[first_gas:FED_LOADING_ROW])
    for variable in (block.T, block.total, block.specified):
        variable.fix()

    species, volatile = len(phases.ln_amount), len(phases.ln_amount) + len(phases.ln_pressure_unknown)
    anchors_end = phases.state.numel()
    further = values[volatile : phases.size] + values[anchors_end:]
    block.ln_amount = _variables(list(phases.ln_amount), values[:species])
    block.ln_pressure = _variables(list(phases.ln_pressure_unknown), values[species:volatile])
    block.auxiliary = _variables(range(len(further)), further)
    if phases.vapour.anchors:
        initial = dict(enumerate(values[phases.size : anchors_end]))
        block.vapour_anchor = pyo.Param(list(initial), initialize=initial, mutable=True)
    headers = tuple(item.column for item in calculation.properties)
    block.reactnet_origin = _Origin(chemistry, calculation.equations.specification, headers, inputs.copy())
    block.reactnet_parameters = list(parameters)

    state = _extended_state(block, phases)
    given = [block.T, *block.total.values(), numbers[pressure_row], *block.specified.values()]
    block.shared = pyo.Expression(pyo.Any)
    outputs = _replay_of(calculation)([state, [*given, *numbers[FED_LOADING_ROW:]], parameters], block.shared)

    names = list(calculation.equations.residuals)
    names += [f"{extension}: {name}" for extension in calculation.extensions for name in range(phases.size)]
    block.equation = pyo.Constraint(names)
    for name, residual in zip(names, outputs, strict=False):
        block.equation[name] = (residual, 0.0)
    results = {
        result_key(chemistry, item): x
        for item, x in zip(calculation.properties, outputs[len(names) :], strict=True)
    }
    block.result = QuickExpression(list(results), initialize=results)


def initialise_model(model: Any) -> None:
    """Put every state of a model or block at its equilibrium, from the present inputs and parameters.

    This needs no starting guess, so call it after moving T, `total`, `specified` or `parameter` far.
    """
    for block in _state_blocks(model):
        origin = block.reactnet_origin
        calculation, inputs = origin.calculation(), origin.inputs.copy()
        variables = [block.T, *block.total.values(), *block.specified.values()]
        rows = np.delete(np.arange(len(inputs) + FED_LOADING_ROW), system_pressure_row(origin.chemistry))
        for row, variable in zip(rows, variables, strict=True):
            if variable.value is None:
                raise InputError(f"{variable.name} has no value.")
            inputs[row] = variable.value = variable.value or TRACE
        parameters = np.array([pyo.value(item) for item in block.reactnet_parameters], dtype=float)
        batch = Batch(inputs.reshape(-1, 1), parameters.reshape(-1, 1))
        with np.errstate(all="ignore"):
            found = solve_batch(calculation.equations, batch)
            if np.isnan(found.state[0, 0]):
                raise CalculationError(f"{block.name} has no equilibrium: {STATUS[found.outcome[0]]}.")
            values = calculation.extend(found.state, batch)[:, 0].tolist()
        for item, value in zip(_extended_state(block, calculation.equations.phases), values, strict=True):
            item.set_value(value)


def _refresh_vapour(model: Any) -> float:
    """Linearise each state's external equation of state afresh; the most that this moves an equation."""
    largest = 0.0
    for block in _state_blocks(model):
        if not hasattr(block, "vapour_anchor"):
            continue
        refresh = phases_of(block.reactnet_origin.chemistry).vapour.refresh
        assert refresh is not None
        pressures = np.exp([[variable.value] for variable in block.ln_pressure.values()])
        anchors = refresh(np.array([float(block.T.value)]), pressures)[:, 0]
        if not np.isfinite(anchors).all():
            return np.inf
        block.vapour_anchor.store_values(dict(enumerate(anchors.tolist())))
        largest = max(
            largest, *(abs(value_of(block.equation[f"vapour {name}"].body)) for name in block.ln_pressure)
        )
    return largest


def solve_model(model: Any, **options: Any) -> Outcome:
    """Solve a Pyomo model with IPOPT and load the result; `options` are IPOPT's.

    A PC-SAFT vapour enters a model as its tangent, so the solve is repeated until the tangent stays put.
    """
    for _ in range(_VAPOUR_ROUNDS):
        outcome = solve_nlp(model, **(IPOPT_OPTIONS | options))
        if not outcome.converged:
            return outcome
        moved = _refresh_vapour(model)
        if moved < 3e-11:
            return outcome
        if moved == np.inf:
            break
    return Outcome(False, "the vapour's equation of state did not settle", outcome.iterations)


def state_values(block: Any) -> list[float]:
    """The state that a block without responses holds now, in the order of Phases."""
    parts = [block.ln_amount, block.ln_pressure, block.auxiliary, getattr(block, "vapour_anchor", {})]
    return [pyo.value(item) for part in parts for item in part.values()]
