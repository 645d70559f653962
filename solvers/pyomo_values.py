"""The value of a Pyomo expression whose parts are shared."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import ExpressionValueVisitor


class _Evaluation(ExpressionValueVisitor):  # type: ignore[misc]
    def __init__(self) -> None:
        self._known: dict[int, Any] = {}

    def visiting_potential_leaf(self, node: Any) -> tuple[bool, Any]:
        if id(node) in self._known:
            return True, self._known[id(node)]
        if isinstance(node, float | int) or not node.is_expression_type():
            return True, pyo.value(node)
        return False, None

    def visit(self, node: Any, values: list[Any]) -> Any:
        self._known[id(node)] = node._apply_operation(values)
        return self._known[id(node)]


def value_of(expression: Any) -> float:
    """As `pyo.value`, which works a shared part out at every use, and so can take minutes over a heat.

    It is NaN where the expression has no real value.
    """
    try:
        return float(_Evaluation().dfs_postorder_stack(expression))
    except (ArithmeticError, TypeError, ValueError):
        return float("nan")
