"""Rows for which a constant has no value, because it takes the logarithm or inverse of something absent.

The solver puts a trace in place of a zero, so it would give such a row a number that means nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from reactnet.equilibrium.formulation.phases import TRACE, Phases
from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import (
    TEMPERATURE,
    Expression,
    Leaf,
    Number,
    Reference,
    Variable,
    evaluate,
    variables,
)
from reactnet.solvers.arrays import Indices

# The test value of all other variables and free parameters, chosen so that no usual term vanishes.
_ORDINARY = 0.9


def _has_no_limit(chemistry: Chemistry, expression: Expression, variable: Variable) -> bool:
    """Whether the expression has no finite limit as the variable goes to zero, judged at two tiny values."""

    def leaf(item: Leaf) -> object:
        if isinstance(item, Number):
            return np.float64(item.value)
        if isinstance(item, Reference) and not chemistry.parameters[item.name].free:
            return np.float64(chemistry.values[item.name])
        if item == variable:
            return np.array([TRACE, 1e10 * TRACE])
        return np.float64(300 if item == TEMPERATURE else _ORDINARY)

    with np.errstate(all="ignore"):
        smaller, larger = evaluate(expression, leaf, np)
        return bool(np.isinf(smaller) or abs(smaller - larger) > 1e-6)


def _constants(chemistry: Chemistry) -> Iterator[tuple[str, Expression, Iterable[str]]]:
    """Yield the name and expression of each constant, and the species that must exist for it to matter."""
    yield from ((x.name, x.ln_k, x.dissolved) for x in chemistry.all_reactions if x.ln_k is not None)
    for gas in (chemistry.species[name] for name in chemistry.gases):
        if gas.ln_pressure is not None:
            yield f"the pressure of {gas.name}", gas.ln_pressure, [gas.name]
        elif "H" in gas.henry:
            yield f"the Henry constant of {gas.name}", gas.henry["H"].ln_value, [gas.name]


def undefined_rows(phases: Phases, absent: Callable[[str], Indices]) -> Iterator[tuple[Indices, str]]:
    """Yield a mask of the rows where a constant has no value, with the reason, for each such constant.

    `absent` returns the mask of the rows without a given amine, solute or gas.
    """
    chemistry, content = phases.chemistry, phases.network.content
    declared = chemistry.named("amine", "solute", "gas")

    def lacking(*species: str) -> Indices:
        held = {component for name in species for component in content[name] if component in declared}
        return np.asarray(np.any([absent(component) for component in held], axis=0))

    if not any(variable.names for variable in chemistry.variables):
        return
    for owner, expression, species in _constants(chemistry):
        for variable in (item for item in variables(expression) if item.names):
            rows = np.all(np.broadcast_arrays(*map(lacking, variable.names)), axis=0) & ~lacking(*species)
            if rows.any() and _has_no_limit(chemistry, expression, variable):
                yield rows, f"{owner} has no value where {variable} is 0"
