"""The equations of a state as a Pyomo block, replayed from the same tape that the kernels run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.base.errors import CalculationError, InputError
from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.conditions import conditions_of, equations_of
from reactnet.equilibrium.formulation.equations import Equations
from reactnet.equilibrium.formulation.inputs import (
    EVAPORATION,
    TEMPERATURE,
    Input,
    Inputs,
    condition_of,
    input_names,
    specification_of,
    total_of,
)
from reactnet.equilibrium.formulation.phases import TRACE, Phases, phases_of
from reactnet.equilibrium.formulation.properties import Property, find_property
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.equilibrium.solving.sensitivities import PropertyEvaluator, evaluator_of
from reactnet.model.chemistry import Chemistry
from reactnet.model.specification import Specification
from reactnet.solvers.arrays import Array
from reactnet.solvers.ipopt import IpoptResult, solve_nlp
from reactnet.solvers.pyomo_parts import update_parts
from reactnet.solvers.pyomo_replay import Replay
from reactnet.solvers.pyomo_values import value_of
from reactnet.solvers.tape import Tape, column

# The residuals are relative errors, so these tolerances let a state pass the kernels' own check.
IPOPT_OPTIONS = {"tol": 1e-10, "constr_viol_tol": 1e-11, "bound_relax_factor": 0.0, "max_iter": 500}

_VAPOUR_ROUNDS = 20


@once
def _replay_of(evaluator: PropertyEvaluator) -> Replay:
    outputs = [evaluator.residuals, evaluator.outputs, *_calculated(evaluator.equations).values()]
    return Replay(Tape(evaluator.arguments, column(outputs)))


def _calculated(equations: Equations) -> dict[Input, Any]:
    """Return the expressions of the inputs that a block holds as free variables."""
    hidden = {EVAPORATION, *_gas_conditions(equations)}
    return {name: value for name, value in equations.calculated_inputs.items() if name not in hidden}


def _gas_conditions(equations: Equations) -> dict[Input, Input]:
    """Return the input of each gas that a condition fixes, with the condition that `specified` then holds."""
    layers = (x for x in conditions_of(equations) if x.unknown.component in equations.phases.specified)
    return {layer.unknown: condition_of(layer.condition.column) for layer in layers}


def result_key(chemistry: Chemistry, item: Property) -> str:
    """Return a property's index in `block.result`: its name, or for a total its header with the unit."""
    return item.column if item.name in chemistry.species else item.name


@dataclass(frozen=True)
class _Origin:
    """What a block was built from, without CasADi objects, so that its model can be cloned and pickled."""

    chemistry: Chemistry
    specification: Specification
    results: tuple[str, ...]
    inputs: Mapping[Input, float]

    def __deepcopy__(self, memo: object) -> _Origin:
        return self

    @property
    def equations(self) -> Equations:
        return equations_of(phases_of(self.chemistry), self.specification)

    def evaluator(self) -> PropertyEvaluator:
        equations = self.equations
        return evaluator_of(equations, tuple(find_property(equations.phases, name) for name in self.results))


def _variables(names: Sequence[Any], values: Sequence[float]) -> Any:
    return pyo.Var(list(names), initialize=dict(zip(names, values, strict=True)))


def _extended_state(block: Any, phases: Phases) -> list[Any]:
    """Return a block's Pyomo variables and anchors in the order of an extended state."""
    logarithms = [*block.ln_amount.values(), *block.ln_pressure.values()]
    auxiliary, own = list(block.auxiliary.values()), phases.size - len(logarithms)
    anchors = getattr(block, "vapour_anchor", {}).values()
    return [*logarithms, *auxiliary[:own], *anchors, *auxiliary[own:]]


def _label(name: Input) -> str:
    return "T" if name == TEMPERATURE else name.component or name.quantity


def _further_inputs(equations: Equations) -> dict[str, Input]:
    """Return the inputs of `block.given` by their indices: a condition's name, or a composition's header."""
    held = {*input_names(equations.phases.chemistry), EVAPORATION, *_gas_conditions(equations).values()}
    keys = {
        condition_of(layer.condition.column): result_key(equations.phases.chemistry, layer.condition)
        for layer in conditions_of(equations)
    }
    further = (name for name in equations.input_symbols if name not in held)
    return {keys.get(name, _label(name)): name for name in further}


def _input_variables(block: Any, equations: Equations) -> dict[Input, Any]:
    """The inputs that a block holds as variables. The others enter its equations as numbers."""
    instead = _gas_conditions(equations)
    gases = {specification_of(gas): variable for gas, variable in block.specified.items()}
    return {
        TEMPERATURE: block.T,
        **{total_of(name): variable for name, variable in block.total.items()},
        **{instead.get(name, name): variable for name, variable in gases.items()},
        **{name: block.given[key] for key, name in _further_inputs(equations).items() if key in block.given},
    }


def _set_calculated(block: Any, equations: Equations, state: Array, batch: Batch) -> None:
    """Give the inputs that are unknown their values in one solved state."""
    variables, inputs = _input_variables(block, equations), equations.solved_inputs(state, batch)
    for name in _calculated(equations):
        variables[name].value = float(inputs[name][0])


def _batch(inputs: Mapping[Input, float], parameters: Sequence[Any]) -> Batch:
    values = np.array([pyo.value(item) for item in parameters], dtype=float)
    return Batch(Inputs(tuple(inputs), np.reshape(list(inputs.values()), (-1, 1))), values.reshape(-1, 1))


def _state_blocks(model: Any) -> list[Any]:
    blocks = model.block_data_objects(active=True)
    return [block for block in blocks if "reactnet_origin" in vars(block)]


def fill_state_block(
    block: Any,
    evaluator: PropertyEvaluator,
    inputs: Mapping[Input, float],
    parameters: Sequence[Any],
    extended: Array,
    *,
    walkable: bool = False,
) -> None:
    """Build one state on a block that belongs to a model, from its inputs and its solution.

    `parameters` holds a number or a Pyomo expression for each free parameter. The inputs become fixed
    variables, to be freed at will: T, total[component], specified[gas] and given[name]. Those that the
    specification leaves unknown are free already. A block that users will see must be `walkable` (see
    `Replay`); one that is only solved is quicker to build without.
    """
    equations = evaluator.equations
    phases, calculated = equations.phases, _calculated(equations)
    chemistry, values = phases.chemistry, extended.tolist()
    block.T = pyo.Var()
    block.total = pyo.Var(chemistry.solvent_components, bounds=(0, None))
    block.specified = pyo.Var(chemistry.gases)
    # An input that the table lacks, such as T_feed, is NaN and enters no equation.
    stated = {*calculated, *(name for name, value in inputs.items() if not np.isnan(value))}
    block.given = pyo.Var([x for x, name in _further_inputs(equations).items() if name in stated])
    variables = _input_variables(block, equations)
    for quantity, variable in variables.items():
        if quantity not in calculated:
            variable.fix(inputs[quantity])
    if calculated:
        _set_calculated(block, equations, extended[:, None], _batch(inputs, parameters))

    species, volatile = len(phases.ln_amount), len(phases.ln_amount) + len(phases.ln_pressure_unknown)
    anchors_end = phases.state.numel()
    further = values[volatile : phases.size] + values[anchors_end:]
    block.ln_amount = _variables(list(phases.ln_amount), values[:species])
    block.ln_pressure = _variables(list(phases.ln_pressure_unknown), values[species:volatile])
    block.auxiliary = _variables(range(len(further)), further)
    if phases.vapour.anchors:
        initial = dict(enumerate(values[phases.size : anchors_end]))
        block.vapour_anchor = pyo.Param(list(initial), initialize=initial, mutable=True)
    headers = tuple(item.column for item in evaluator.properties)
    block.reactnet_origin = _Origin(chemistry, equations.specification, headers, inputs)
    block.reactnet_parameters = list(parameters)

    state = _extended_state(block, phases)
    given = list({**inputs, **variables}.values())
    outputs = _replay_of(evaluator)([state, given, parameters], block, walkable=walkable)
    update_parts(block)

    names = list(equations.residuals)
    names += [f"{extension}: {name}" for extension in evaluator.extensions for name in range(phases.size)]
    block.equation = pyo.Constraint(names)
    for name, residual in zip(names, outputs, strict=False):
        block.equation[name] = (residual, 0.0)
    results = {
        result_key(chemistry, item): x
        for item, x in zip(evaluator.properties, outputs[len(names) :], strict=False)
    }
    block.result = pyo.Expression(list(results), initialize=results)
    block.adjusted = pyo.Constraint(list(map(_label, calculated)))
    for quantity, value in zip(calculated, outputs[len(names) + len(evaluator.properties) :], strict=True):
        block.adjusted[_label(quantity)] = variables[quantity] == value


def initialise_model(model: Any) -> None:
    """Set every state of a model or block to its equilibrium at the present inputs and parameters.

    This needs no starting guess, so call it after a large change in T, `total`, `specified`, `given` or
    `parameter`.
    """
    for block in _state_blocks(model):
        origin = block.reactnet_origin
        evaluator, inputs = origin.evaluator(), dict(origin.inputs)
        for name, variable in _input_variables(block, evaluator.equations).items():
            if variable.value is None:
                raise InputError(f"{variable.name} has no value.")
            inputs[name] = variable.value = variable.value or TRACE
        batch = _batch(inputs, block.reactnet_parameters)
        with np.errstate(all="ignore"):
            found = solve_batch(evaluator.equations, batch)
            if np.isnan(found.state[0, 0]):
                raise CalculationError(f"{block.name} has no equilibrium: {found.status_of(0)}.")
            _set_calculated(block, evaluator.equations, found.state, batch)
            values = evaluator.extend(found.state, batch)[:, 0].tolist()
        for item, value in zip(_extended_state(block, evaluator.equations.phases), values, strict=True):
            item.set_value(value)
        update_parts(block)


def _refresh_vapour(model: Any) -> float:
    """Update each state's anchors, and return the largest residual of the vapour equations afterwards.

    The result is infinite if the external equation of state fails.
    """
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
        update_parts(block)
        largest = max(
            largest, *(abs(value_of(block.equation[f"vapour {name}"].body)) for name in block.ln_pressure)
        )
    return largest


def solve_model(model: Any, **options: Any) -> IpoptResult:
    """Solve a Pyomo model with IPOPT and load the result; `options` are IPOPT's.

    A PC-SAFT vapour enters the model in linearised form, so the solve is repeated until linearising it again
    changes nothing.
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
    return IpoptResult(False, "the vapour's equation of state did not settle", outcome.iterations)


def state_values(block: Any) -> list[float]:
    """Return a block's present extended state."""
    return [pyo.value(item) for item in _extended_state(block, phases_of(block.reactnet_origin.chemistry))]
