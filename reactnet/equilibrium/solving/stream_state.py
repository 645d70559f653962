"""Solve the equations of a stream without a starting guess."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.optimize import root

from reactnet.equilibrium.formulation.batch import Batch
from reactnet.equilibrium.formulation.caching import once
from reactnet.equilibrium.formulation.conditions import equations_of
from reactnet.equilibrium.formulation.inputs import (
    EVAPORATION,
    INERT,
    SYSTEM_PRESSURE,
    TEMPERATURE,
    Input,
    Inputs,
    amount_input,
    condition_of,
)
from reactnet.equilibrium.formulation.stream import INERT_GAS, LIQUID_SCALE, VAPOUR_SCALE, Stream
from reactnet.equilibrium.solving.searches import solve_batch
from reactnet.model.chemistry import WATER
from reactnet.model.specification import VAPOUR, Specification
from reactnet.solvers.arrays import Array
from reactnet.solvers.tape import Linearisation, Tape, column

_PRESSURE = "P_system [kPa]"
_TOLERANCE = 1e-9


@once
def _linearisation(stream: Stream) -> Linearisation:
    return Linearisation(stream.arguments, column(list(stream.residuals.values())), stream.unknowns)


@once
def _fractions(stream: Stream) -> Tape:
    """Water in the liquid and in the vapour, all volatile species in the vapour, and the whole stream."""
    own = [stream.liquid[WATER], stream.vapour[WATER], sum(stream.vapour.values())]
    return Tape(stream.arguments, column([*own, *stream.overall.values()]))


def _starts(stream: Stream, inputs: Array, parameters: Array) -> Iterator[tuple[Array, bool]]:
    """Yield starting points, each with whether it counts only if it leads to a vapour without liquid.

    Such a vapour comes first: beside it, a model may allow a nearly dry liquid far outside its range.
    """
    phases, chemistry = stream.phases, stream.phases.chemistry
    temperature, pressure = inputs[:2, 0].tolist()

    def fractions(state: Array) -> list[float]:
        unknowns = np.append(state[: phases.size], [0.0, 1.0])[:, None]
        return list(_fractions(stream)(unknowns, inputs, parameters)[:, 0])

    def solved(specification: Specification, given: Mapping[Input, float]) -> tuple[Array, Inputs]:
        equations = equations_of(phases, specification)
        known = {TEMPERATURE: temperature, SYSTEM_PRESSURE: pressure, **given}
        values = np.array([[known.get(name, 0.0)] for name in equations.input_symbols])
        batch = Batch(Inputs(tuple(equations.input_symbols), values), parameters)
        state = solve_batch(equations, batch).state
        return state[:, 0], equations.solved_inputs(state, batch)

    overall = dict(zip(stream.components, fractions(np.zeros(phases.size))[3:], strict=True))
    water, inert = overall.pop(WATER), overall.pop(INERT_GAS)
    per_kilogram = 1 / (water * phases.water_molar_mass)
    feed = {amount_input(chemistry, name): z * per_kilogram for name, z in overall.items()}

    # The drop beside a vapour is dilute, and its gases have the vapour's pressures.
    drop = {
        amount_input(chemistry, x): z * (pressure if x in chemistry.gases else 1) for x, z in overall.items()
    }
    state, _ = solved(Specification(tuple("pressure" for _ in chemistry.gases)), drop)
    dryness = np.log(fractions(state)[1] / water)
    if WATER in phases.ln_pressure_unknown:
        state[len(phases.ln_amount) + list(phases.ln_pressure_unknown).index(WATER)] = np.log(
            water * pressure
        )
    as_vapour = np.append(
        state, [1 / VAPOUR_SCALE + np.log(water + sum(overall.values())), -max(dryness, 0.01)]
    )
    if dryness > 0:
        yield as_vapour, True

    state, found = solved(
        Specification(
            tuple("total" for _ in chemistry.gases), conditions=((VAPOUR, _PRESSURE),), is_flash=True
        ),
        feed | {INERT: inert * per_kilogram, condition_of(_PRESSURE): pressure},
    )
    in_liquid, in_vapour, volatile = fractions(state)[:3]
    evaporation = found[EVAPORATION][0]
    left = water / (1 + evaporation)
    boiling = left * evaporation / in_vapour / VAPOUR_SCALE + np.log(volatile)
    yield np.append(state[: phases.size], [boiling, left / in_liquid / LIQUID_SCALE]), False
    yield as_vapour, False


def solve_stream(stream: Stream, inputs: list[float], parameters: list[float]) -> list[float] | None:
    """Return the unknowns of a stream for the inputs and parameters of `Stream.arguments`, or None."""
    given = np.reshape(inputs, (-1, 1)).astype(float), np.reshape(parameters, (-1, 1)).astype(float)

    def linearised(unknowns: Array) -> tuple[Array, Array]:
        residuals, jacobians = _linearisation(stream)(unknowns[:, None], *given)
        return residuals[:, 0], jacobians[0]

    with np.errstate(all="ignore"):
        for start, must_be_dry in _starts(stream, *given):
            if np.isfinite(start).all():
                found = root(linearised, start, jac=True, method="lm", tol=1e-14)
                if np.abs(found.fun).max() < _TOLERANCE and (found.x[-1] < 0 or not must_be_dry):
                    return list(found.x.tolist())
    return None
