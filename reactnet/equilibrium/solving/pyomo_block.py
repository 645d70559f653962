"""The equations of a state as a Pyomo block, replayed from the same tape that the kernels run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from reactnet.base.errors import CalculationError, InputError, require_choice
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
from reactnet.model.specification import Specification, gas_name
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
    return item.column if item.name in chemistry.substances else item.name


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


def input_variables(block: Any, equations: Equations) -> dict[Input, Any]:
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
    variables, inputs = input_variables(block, equations), equations.solved_inputs(state, batch)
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
    variables = input_variables(block, equations)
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
    names += [
        f"{extension}: {name}"
        for extension, item in evaluator.extensions.items()
        for name in range(item.unknowns.numel())
    ]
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


def fix_loading(state: Any, loading: float, gas: str | None = None) -> None:
    """Hold one state of a Pyomo model at a loading, even while its amine concentrations change.

    This adds the fixed variable `state.loading[gas]` with its equation, and frees `state.specified[gas]`.

    Args:
        state: One state of a model from `System.to_pyomo`, such as `model.state[0]`.
        loading: The liquid's loading in mol of gas per mol of amine, above 0.
        gas: The name of the gas. By default, the system's first.

    Raises:
        InputError: The amount of the gas already follows from a condition in `state.given`.
    """
    if "reactnet_origin" not in getattr(state, "__dict__", ()):
        raise InputError("fix_loading needs one state of a model from to_pyomo, such as model.state[0].")
    origin = state.reactnet_origin
    chemistry = origin.chemistry
    if not (chemistry.gases and chemistry.absorbents):
        raise InputError("A loading needs a gas and an amine.")
    gas = gas or chemistry.gases[0]
    require_choice("gas", gas, chemistry.gases)
    if not 0 < loading < np.inf:
        raise InputError(f"The loading must be a positive number, not {loading}.")
    if specification_of(gas) in _calculated(origin.equations):
        raise InputError(
            f"The amount of {gas} in {state.name} already follows from `given`, which holds "
            f"{', '.join(state.given)}. Change it there."
        )
    if state.component("loading") is None:
        state.loading = pyo.Var(chemistry.gases, dense=False)
        state.loading_equation = pyo.Constraint(chemistry.gases)
    state.loading[gas].fix(loading)
    calculated = state.result[gas_name(chemistry, "loading", gas)]
    state.loading_equation[gas] = pyo.log(calculated) == pyo.log(state.loading[gas])
    state.specified[gas].unfix()


def _solved(block: Any, equations: Equations, batch: Batch) -> Array:
    found = solve_batch(equations, batch)
    if np.isnan(found.state[0, 0]):
        raise CalculationError(f"{block.name} has no equilibrium: {found.status_of(0)}.")
    return found.state


def _meet_loadings(block: Any, equations: Equations, inputs: Mapping[Input, float]) -> None:
    """Set each `specified` that `fix_loading` has freed to the value that gives the loading."""
    phases, conditions = equations.phases, equations.specification.conditions
    held = {
        gas: find_property(phases, gas_name(phases.chemistry, "loading", gas)).column
        for gas, equation in getattr(block, "loading_equation", {}).items()
        if equation.active and not block.specified[gas].fixed
    }
    if not held:
        return
    others = (pair for pair in conditions if pair[0] not in held)
    posed = equations_of(phases, replace(equations.specification, conditions=(*held.items(), *others)))
    known = {**inputs, **{condition_of(header): block.loading[gas].value for gas, header in held.items()}}
    batch = _batch({name: known[name] for name in posed.input_symbols}, block.reactnet_parameters)
    state = _solved(block, posed, batch)
    for gas in held:
        if header := dict(conditions).get(gas):
            evaluator = evaluator_of(posed, (find_property(phases, header),))
            values = evaluator.values(evaluator.extend(state, batch), batch)[0]
        else:
            values = posed.solved_inputs(state, batch)[specification_of(gas)]
        block.specified[gas].value = float(values[0])


def _present_inputs(block: Any, equations: Equations) -> dict[Input, float]:
    inputs = dict(block.reactnet_origin.inputs)
    for name, variable in input_variables(block, equations).items():
        if variable.value is None:
            raise InputError(f"{variable.name} has no value.")
        inputs[name] = variable.value = variable.value or TRACE
    return inputs


def initialise_model(model: Any) -> None:
    """Set every state of a Pyomo model to its equilibrium at the present inputs and parameters.

    This needs no starting guess, so call it after a large change in `T`, `total`, `specified`, `given`,
    `loading` or `parameter`.

    Args:
        model: A model or block that holds states from `System.to_pyomo`. It is changed in place.

    Raises:
        CalculationError: A state has no equilibrium.
    """
    for block in _state_blocks(model):
        equations = block.reactnet_origin.equations
        with np.errstate(all="ignore"):
            _meet_loadings(block, equations, _present_inputs(block, equations))
            batch = _batch(_present_inputs(block, equations), block.reactnet_parameters)
            set_state(block, _solved(block, equations, batch), batch)


def set_state(block: Any, state: Array, batch: Batch) -> None:
    """Give a block's unknowns the values of one solved state."""
    evaluator = block.reactnet_origin.evaluator()
    _set_calculated(block, evaluator.equations, state, batch)
    values = evaluator.extend(state, batch)[:, 0].tolist()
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
    """Solve a Pyomo model with IPOPT, and load the last iterate into it, converged or not.

    A PC-SAFT vapour enters the model in linearised form, so the solve is repeated until that settles.

    Args:
        model: The Pyomo model.
        **options: IPOPT's options. The defaults here are `tol=1e-10`, `constr_viol_tol=1e-11`,
            `bound_relax_factor=0` and `max_iter=500`.

    Returns:
        An `IpoptResult`, with `converged`, `message` and `iterations`. A failed solve raises no error, so
        check `converged`.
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
