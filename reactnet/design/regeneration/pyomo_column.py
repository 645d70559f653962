"""A column's equations as a Pyomo model, replayed from the expressions that Newton's method solves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo

from reactnet.base.errors import CalculationError, InputError
from reactnet.design.regeneration.equations import ColumnEquations
from reactnet.design.regeneration.feeds import APPROACH, read_feeds
from reactnet.design.regeneration.liquids import KELVIN_STEP, Liquids
from reactnet.design.regeneration.settings import Settings
from reactnet.design.regeneration.solution import Solution
from reactnet.design.regeneration.stripping import USUAL_STAGES, solve_feeds, stage_count
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.inputs import TEMPERATURE, Input
from reactnet.equilibrium.solving.pyomo_block import fill_state_block, input_variables, set_state
from reactnet.equilibrium.solving.sensitivities import evaluator_of
from reactnet.equilibrium.tables.flash_columns import DUTY, T_FEED
from reactnet.model.specification import Given
from reactnet.solvers.arrays import Array
from reactnet.solvers.pyomo_parts import update_parts
from reactnet.solvers.pyomo_replay import Replay
from reactnet.solvers.tape import column
from reactnet.system import System, warn_of_slips


@once
def _replay(equations: ColumnEquations) -> Replay:
    outputs = [equations.balances, *equations.coordinates.values(), *equations.results.values()]
    return Replay(equations.tape(column(outputs)))


def _located(liquids: Liquids) -> list[Input]:
    """The inputs of a liquid, in the order of its coordinates."""
    return [TEMPERATURE, *map(liquids.input_of, liquids.components)]


def fill_column(
    block: Any, solution: Solution, variables: Mapping[str, Any], further: Mapping[Any, Any], walkable: bool
) -> dict[str, list[Any]]:
    """Build the first column of a solution on a block, and return the expressions of its results.

    `variables` has a list of Pyomo expressions for the fields of `Settings` that are not to be numbers, and
    `further` more properties for the liquids at some places. The block gets `liquid[place]`, each an
    equilibrium state as in `to_pyomo`, `unknown` and `balance`. One degree of freedom is left.
    """
    liquids, equations, settings = solution.column.liquids, solution.column.equations, solution.settings
    places, values = list(equations.layout.places), []
    batch = liquids.batch(solution.coordinates[..., 0], np.full(len(places), settings.pressure[0, 0]))
    block.liquid = pyo.Block(places)
    for number, place in enumerate(places):
        properties = tuple(dict.fromkeys((*liquids.properties, *further.get(place, ()))))
        evaluator, own = evaluator_of(liquids.equations, properties), batch.take(np.array([number]))
        extended = evaluator.extend(solution.profiles.states[:, number, :1], own)[:, 0]
        parameters, state = liquids.parameters[:, 0].tolist(), block.liquid[place]
        fill_state_block(state, evaluator, own.inputs.of_state(0), parameters, extended, walkable=walkable)
        *pressures, liquid, vapour = (state.result[item.name] for item in liquids.properties)
        values += [*map(pyo.log, pressures), liquid, vapour]

    start = solution.profiles.unknowns[:, 0].tolist()
    block.unknown = pyo.Var(range(len(start)), initialize=dict(enumerate(start)))
    given = [x for name, cells in vars(settings).items() for x in variables.get(name, cells[:, 0].tolist())]
    outputs = iter(
        _replay(equations)([list(block.unknown.values()), given, values], block, walkable=walkable)
    )
    block.balance = pyo.ConstraintList()
    for _ in range(equations.balances.numel()):
        block.balance.add(next(outputs) == 0)
    block.location = pyo.ConstraintList()
    for place in places:
        inputs = input_variables(block.liquid[place], liquids.equations)
        for name in _located(liquids):
            if not isinstance(coordinate := next(outputs), float):
                inputs[name].unfix()
                inputs[name].setlb(None)  # a barrier at zero would push a trace up by decades
                own = inputs[name] / KELVIN_STEP if name == TEMPERATURE else pyo.log(inputs[name])
                block.location.add(own == coordinate)
    update_parts(block)
    return {name: [next(outputs) for _ in casadi.vertsplit(x)] for name, x in equations.results.items()}


def start_column(block: Any, solution: Solution) -> None:
    """Set the variables of a block from `fill_column` to the first column of another solution."""
    liquids, places = solution.column.liquids, solution.column.layout.places
    block.unknown.set_values(dict(enumerate(solution.profiles.unknowns[:, 0].tolist())))
    batch = liquids.batch(
        solution.coordinates[..., 0], np.full(len(places), solution.settings.pressure[0, 0])
    )
    for number, place in enumerate(places):
        own, inputs = batch.take(np.array([number])), input_variables(block.liquid[place], liquids.equations)
        for name in _located(liquids):
            inputs[name].set_value(float(own.inputs[name][0]))
        set_state(block.liquid[place], solution.profiles.states[:, number, :1], own)


def _by_name(names: tuple[str, ...], cells: Array) -> Any:
    return pyo.Var(names, initialize=dict(zip(names, cells[:, 0].tolist(), strict=True)))


def stripper_model(system: System, table: Any, stages: int = USUAL_STAGES, *, given: Given = None) -> Any:
    """Build a Pyomo model of one stripper, with no degrees of freedom and already solved.

    Args:
        system: The system to solve.
        table: One row of inputs with the units in its headers, as for `stripper`.
        stages: The number of equilibrium stages above the reboiler, from 1 to 200.
        given: The column to use where the table has both of a pair, as in `stripper`.

    Returns:
        A `ConcreteModel` with the variables `solvent[name]` (mol/kg of water), `rich_loading[gas]` and
        `lean_loading[gas]` (mol/mol), `P_system` (kPa), `T_feed`, `approach` and `T_reboiler` (K), `duty`
        (kJ/kg of feed) and `regeneration_energy` (GJ/t). Those that the row gives are fixed, and so is a lean
        loading of least energy. `liquid[0]` to `liquid[stages]` are the equilibrium states from the top to
        the reboiler.

    Raises:
        CalculationError: The stripper has no solution to start from.
    """
    warn_of_slips(system)
    count, feeds = stage_count(stages), read_feeds(system, table, given)
    if len(feeds.status.codes) != 1:
        raise InputError(
            f"A Pyomo model is of one stripper, and the table has {len(feeds.status.codes)} rows."
        )
    solution = solve_feeds(feeds, count)
    if not solution.rows.size:
        raise CalculationError(f"The stripper has no solution to start from: {feeds.status.column()[0]}.")
    settings: Settings = solution.settings
    liquids, found, model = solution.column.liquids, solution.results, pyo.ConcreteModel()
    model.solvent = _by_name(liquids.solvent, settings.solvent)
    model.rich_loading = _by_name(liquids.gases, found["rich_loading"])
    model.lean_loading = _by_name(liquids.gases, found["lean_loading"])
    model.P_system = pyo.Var(initialize=settings.pressure[0, 0])
    model.approach = pyo.Var(initialize=(found["T_reboiler"] - found["T_feed"])[0, 0])
    for name in ("T_feed", "duty", "T_reboiler", "regeneration_energy"):
        model.add_component(name, pyo.Var(initialize=found[name][0, 0]))

    weights = settings.absorbent[:, 0].tolist()
    amines = sum(weight * x for weight, x in zip(weights, model.solvent.values(), strict=True))
    variables = {
        "solvent": list(model.solvent.values()),
        "rich": [loading * amines for loading in model.rich_loading.values()],
        "pressure": [model.P_system],
        "feed_temperature": [model.T_feed],
        "follows_reboiler": [0.0],
    }
    results = fill_column(model, solution, variables, {}, walkable=True)
    model.definition = pyo.ConstraintList()
    for name in ("lean_loading", "duty", "T_reboiler", "regeneration_energy"):
        for variable, expression in zip(model.component(name).values(), results[name], strict=True):
            model.definition.add(expression / variable == 1)
    model.definition.add(model.approach == model.T_reboiler - model.T_feed)

    fixed = [model.solvent, model.rich_loading, model.P_system]
    alternatives = {T_FEED: model.T_feed, APPROACH: model.approach, DUTY: model.duty}
    fixed += [x for header, x in alternatives.items() if np.isfinite(feeds.given[header][0])]
    fixed += [
        model.lean_loading[gas]
        for gas, weight in zip(liquids.gases, settings.lean_weight, strict=True)
        if weight[0]
    ]
    for variable in fixed:
        variable.fix()
    return model
