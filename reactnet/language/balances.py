"""`balance` statements: what a user expects, checked against what the reactions give."""

from __future__ import annotations

import math
from collections.abc import Mapping

from reactnet.base.errors import suggestion
from reactnet.language.files import Item
from reactnet.language.scope import Scope
from reactnet.language.statements import Span
from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import Expression, Number, Operation, Variable
from reactnet.model.network import Network

# A sum of products of variables, each with its factor.
Polynomial = dict[tuple[Variable, ...], float]

_CHARGE = "charge"
_TOLERANCE = 1e-9


def _added(first: Polynomial, factor: float, second: Polynomial) -> Polynomial:
    total = {key: first.get(key, 0) + factor * second.get(key, 0) for key in {**first, **second}}
    return {key: value for key, value in total.items() if not abs(value) <= _TOLERANCE}


def _expanded(expression: Expression, place: Span) -> Polynomial:
    if isinstance(expression, Number):
        return {(): expression.value}
    if isinstance(expression, Variable) and expression.kind in ("free", "total", "loading"):
        return {(Variable(expression.kind, (name,)),): 1.0 for name in expression.names}
    if isinstance(expression, Operation):
        operands = [_expanded(operand, place) for operand in expression.operands]
        first, last = operands[0], operands[-1]
        if expression.operator in ("+", "-"):
            return _added(first, 1 if expression.operator == "+" else -1, last)
        if expression.operator == "neg":
            return _added({}, -1, last)
        if expression.operator == "/" and set(last) == {()} and last[()]:
            return _added({}, 1 / last[()], first)
        short, long = sorted((first, last), key=len)
        if expression.operator == "*" and len(short) == 1:
            ((factors, value),) = short.items()
            return {tuple(sorted(factors + key, key=str)): value * x for key, x in long.items()}
    raise place.error(
        "A balance adds up multiples of [X], total(X) and loading*total(amines), and nothing else."
    )


def _derived(label: str, chemistry: Chemistry, network: Network) -> dict[str, float]:
    if label == _CHARGE:
        return {name: species.charge for name, species in chemistry.species.items() if species.charge}
    return {name: float(amount) for name, amount in network.carriers(label).items()}


def _sum_text(terms: Mapping[str, float], sign: int) -> str:
    chosen = {name: sign * n for name, n in terms.items() if sign * n > 0}
    return " + ".join(f"[{name}]" if n == 1 else f"{n:g}*[{name}]" for name, n in chosen.items())


def _text(label: str, terms: Mapping[str, float]) -> str:
    if label == _CHARGE:
        return f"{_sum_text(terms, 1) or 0} = {_sum_text(terms, -1) or 0}"
    return " + ".join(filter(None, [f"total({label})", _sum_text(terms, -1)])) + f" = {_sum_text(terms, 1)}"


def _free(terms: Mapping[str, float]) -> Polynomial:
    return {(Variable("free", (name,)),): amount for name, amount in terms.items()}


def _with_gas_totals(difference: Polynomial, chemistry: Chemistry) -> Polynomial:
    """Each loading times the total of all amines becomes the total of its gas."""
    for gas in chemistry.gases:
        loading = Variable("loading", (gas,))
        product: Polynomial = {(loading, Variable("total", (amine,))): 1.0 for amine in chemistry.amines}
        factor = next((difference[key] for key in product if key in difference), 0)
        difference = _added(difference, -factor, product | {(Variable("total", (gas,)),): -1.0})
    return difference


def _is_multiple(stated: Polynomial, derived: Polynomial) -> bool:
    key = next(iter(derived), None)
    if key is None or not math.isfinite(stated.get(key, math.nan)):
        return False
    return not _added(_added({}, derived[key] / stated[key], stated), -1, derived)


def check_balance(item: Item, scope: Scope, chemistry: Chemistry, network: Network) -> None:
    """Refuse a stated balance that is not one of the derived ones."""
    *labels, equation = item.subject.split(":")
    sides = equation.split("=")
    if len(sides) != 2 or len(labels) > 1:
        raise item.subject.error("A balance is written as in 'balance MEA: total(MEA) = [MEA] + [MEAH+]'.")
    left, right = (_expanded(scope.expression(item.file, side), side) for side in sides)
    stated = _with_gas_totals(_added(left, -1, right), chemistry)
    components = [*chemistry.solvent_components, *chemistry.gases]
    totals = [name for name in components if (Variable("total", (name,)),) in stated]
    loaded = [v.names[0] for key in (*left, *right) for v in key if v.kind == "loading"]
    has_proton = (Variable("free", (chemistry.proton or "",)),) in stated
    label = _CHARGE if has_proton else [*loaded, *totals, _CHARGE][0]
    if labels:
        label = _CHARGE if labels[0].text.lower() == _CHARGE else labels[0].text
        if label not in (*components, _CHARGE):
            hint = suggestion(label, [*components, _CHARGE])
            raise labels[0].error(f"A balance is of an amine, a solute, a gas or 'charge'.{hint}")

    terms = _derived(label, chemistry, network)
    derived = _free(terms) if label == _CHARGE else _free(terms) | {(Variable("total", (label,)),): -1.0}
    # A charge balance may hold the total of an ion in place of its species.
    for name in totals if label == _CHARGE else ():
        key = (Variable("total", (name,)),)
        stated = _added(stated, stated[key], _free(_derived(name, chemistry, network)) | {key: -1.0})
    if not _is_multiple(stated, derived):
        raise equation.error(
            f"This is not the {label} balance. The reactions give\n    {_text(label, terms)}"
        )
