"""Whether a system's constants are known before anything is solved, as a short program needs them to be."""

from __future__ import annotations

import math
from collections.abc import Mapping

import sympy

from reactnet.base.errors import InputError
from reactnet.model.chemistry import Chemistry, Scale
from reactnet.model.expression import TEMPERATURE, Expression, Variable, references, variables
from reactnet.symbolic import equations
from reactnet.symbolic.numbers import with_values
from reactnet.symbolic.reduction import GivenAs
from reactnet.symbolic.symbols import Expr


def refusal(cause: str) -> InputError:
    """The error for a system that cannot be written as a program."""
    return InputError(
        f"This system cannot be written as a short program: {cause}. `solve` and `to_pyomo` take it."
    )


def require_ideal(chemistry: Chemistry) -> None:
    """Refuse a system that is not ideal, or does not state its constants."""
    if chemistry.is_correlation:
        raise refusal("it is an explicit correlation, without species; `derive` prints its one formula")
    if chemistry.activity != "ideal":
        raise refusal(
            f"its activity model is {chemistry.activity}, so its apparent constants depend on the solution"
        )
    if chemistry.vapour != "ideal":
        raise refusal(f"its vapour is {chemistry.vapour}, not ideal")
    if derived := [reaction.name for reaction in chemistry.reactions if reaction.ln_k is None]:
        raise refusal(f"it has no expression for {', '.join(derived)}, but the species' standard states")


def _known_variables(kinds: Mapping[str, GivenAs], henry: bool) -> set[Variable]:
    """What is known before anything is solved, besides T and the totals."""
    known = {Variable("P_system")}
    for gas, kind in kinds.items():
        known.add(Variable("pressure" if kind == "pressure" else "loading", (gas,)))
        if kind == "pressure" and not henry:
            known.add(Variable("free", (gas,)))
    return known


def explicit_constant(
    chemistry: Chemistry,
    kinds: Mapping[str, GivenAs],
    name: str,
    stated: Expression,
    scale: Scale,
    henry: bool,
) -> tuple[Expr, bool]:
    """A constant in terms of the inputs, and whether it depends on more than T.

    A `henry` constant cannot depend on the free gas, which follows from it.
    """
    if unfitted := [x for x in references(stated) if math.isnan(chemistry.values[x])]:
        raise InputError(
            f"A program needs numbers, and {', '.join(unfitted)} of {name} have not been fitted yet."
        )
    logarithm, known = with_values(stated, chemistry.values), _known_variables(kinds, henry)
    others = [variable for variable in variables(logarithm) if variable != TEMPERATURE]
    for variable in others:
        is_total = variable.kind == "total" and all(kinds.get(x) != "pressure" for x in variable.names)
        if not is_total and variable not in known:
            advice = {"loading": " (give the loading instead)", "pressure": " (give that pressure instead)"}
            raise refusal(
                f"{name} depends on {variable}, which is itself a result{advice.get(variable.kind, '')}, "
                "so there may be several solutions"
            )
        if variable.kind in ("total", "free") and (scale != chemistry.scale or not chemistry.water_is_inert):
            raise refusal(
                f"{name} takes {variable} as a {scale.replace('_', ' ')}, which the balances do not hold"
            )
    return sympy.exp(equations.as_written(chemistry, logarithm), evaluate=False), bool(others)
