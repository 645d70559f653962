"""Large shared parts of Pyomo expressions, each held by a variable with an equation of its own.

Pyomo and IDAES walk an expression as a tree, and so visit a shared part once for each path to it: tens of
millions of visits for a few thousand distinct operations. A variable ends the walk. The NL format shares
parts by itself, so for the time of a solve they are `substituted` back, and IPOPT gets no further unknowns.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.expression import IndexedExpression
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression

from .pyomo_values import value_of

# High powers of small numbers go down to 1e-300, and dividing by those would overflow.
_SMALLEST_SCALE = 1e-45


class _Definitions(IndexedExpression):  # type: ignore[misc]
    """What each part stands for, in an order in which it needs only earlier ones."""


def add_part(block: Any, index: int, expression: Any) -> Any:
    """Return the variable that stands for the expression. `update_parts` gives it its value.

    Only the equation is scaled, so that values that a user has saved or copied keep their meaning.
    """
    if block.component("part") is None:
        block.part = pyo.Var(pyo.Any, dense=False)
        block.part_scale = pyo.Param(pyo.Any, mutable=True, within=pyo.Reals)
        block.part_definition = _Definitions(pyo.Any)
        block.part_equation = pyo.Constraint(pyo.Any)
    block.part_scale[index], block.part_definition[index] = 1.0, expression
    difference = block.part[index] - block.part_definition[index]
    block.part_equation[index] = difference / block.part_scale[index] == 0
    return block.part[index]


def _holders(model: Any) -> list[Any]:
    """Return the blocks with parts. Pyomo's scaling renames their equations, and those are left alone."""
    return [
        block
        for block in model.block_data_objects(active=True)
        if isinstance(block.component("part_definition"), _Definitions) and "part_equation" in vars(block)
    ]


def _magnitude(node: Any) -> float:
    """The size that an expression would have if none of its terms cancelled."""
    if isinstance(node, float | int):
        return abs(node)
    if node.is_variable_type():
        return abs(value_of(node)) if node.fixed else max(abs(value_of(node)), 1.0)
    if isinstance(node, SumExpression | NegationExpression) or node.is_named_expression_type():
        return sum(map(_magnitude, node.args))
    if isinstance(node, ProductExpression):
        return math.prod(map(_magnitude, node.args))
    if isinstance(node, DivisionExpression):
        return _magnitude(node.args[0]) / (abs(value_of(node.args[1])) or 1.0)
    return abs(value_of(node))


def update_parts(model: Any) -> None:
    """Give the parts of a model or block the values that follow from its other variables.

    Each equation is scaled so that a solver's tolerance is a relative one, for a trace of 1e-40 as for 1e40.
    A part that is small only because its terms cancel keeps the scale of those terms.
    """
    for block in _holders(model):
        for index, definition in block.part_definition.items():
            if block.part[index].fixed:
                continue
            value = value_of(definition)
            scale = abs(value) if abs(value) > 1e-3 else min(_magnitude(definition), 1.0)
            scale = max(scale, _SMALLEST_SCALE) if 0 < scale < math.inf else 1.0
            block.part_scale[index] = scale
            block.part[index].set_value(value, skip_validation=True)


def _is_any_used(variables: list[Any], model: Any) -> bool:
    """Whether an active constraint or objective holds one of these variables."""
    wanted, seen = set(map(id, variables)), set[int]()
    roots = [x.expr for x in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)]
    waiting = list(roots)  # `roots` keeps them alive, so that no id is used twice
    while waiting:
        node = waiting.pop()
        if id(node) not in seen:
            seen.add(id(node))
            waiting.extend(getattr(node, "args", ()))
    return not wanted.isdisjoint(seen)


@contextmanager
def substituted(model: Any) -> Iterator[None]:
    """Put the parts' definitions in place of their variables, and update the variables afterwards.

    A model that imports duals is left as it is, so that each of its constraints gets one. So is a model that
    uses a part's variable directly, as after a transformation that copies expressions: it needs the equation.
    """
    dual = model.component("dual")
    wants_duals = isinstance(dual, pyo.Suffix) and dual.import_enabled()
    places = [
        (block.shared[index], block.part[index], block.part_definition[index].expr, equation)
        for block in ([] if wants_duals else _holders(model))
        for index, equation in block.part_equation.items()
        if equation.active and not block.part[index].fixed
    ]

    def restore() -> None:
        for shared, variable, _, equation in places:
            shared.expr = variable
            equation.activate()

    try:
        for shared, _, definition, equation in places:
            shared.expr = definition
            equation.deactivate()
        if places and _is_any_used([variable for _, variable, _, _ in places], model):
            restore()
            places.clear()
        yield
    finally:
        restore()
        if places:
            update_parts(model)
