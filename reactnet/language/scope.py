"""The meaning of the names in an expression, and the expansion of forms."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from reactnet.base.errors import suggestion
from reactnet.language import limits
from reactnet.language.files import File
from reactnet.language.forms import FUNCTIONS, GAS_VARIABLE, STATE_VARIABLES, Definition, Forms
from reactnet.language.grammar import Node, parse_expression
from reactnet.language.literals import number
from reactnet.language.names import Roster
from reactnet.language.parameters import Parameters, require_arguments
from reactnet.language.properties import PropertyLine
from reactnet.language.statements import Span
from reactnet.model.constants import REFERENCE_TEMPERATURE
from reactnet.model.expression import (
    TEMPERATURE,
    Expression,
    Number,
    Operation,
    Reference,
    Variable,
    references,
    value_at,
    variables,
)

Amines = Callable[[], list[str]]


@dataclass(frozen=True)
class _Value:
    """An expression with its size and depth, and its value if it is a constant."""

    expression: Expression
    size: int = 1
    depth: int = 1
    constant: float | None = None


@dataclass(frozen=True)
class _Context:
    """Where a tree was written. Inside a form, `caller` is the call in the user's own line."""

    file: File
    span: Span
    amines: Amines
    arguments: Mapping[str, _Value] = field(default_factory=dict)
    caller: Span | None = None
    forms: tuple[str, ...] = ()
    depth: int = 0

    def place(self, node: Node) -> Span:
        return self.caller or self.span.cut(node.start, node.end)


class Scope:
    """Turns what was written into expressions of the model."""

    def __init__(self, roster: Roster, forms: Forms, parameters: Parameters) -> None:
        self.roster, self.forms, self.parameters = roster, forms, parameters

    def expression(self, file: File, span: Span) -> Expression:
        """An expression that is no property's value."""
        context = _Context(file, span, lambda: self.roster.named("amine"))
        return self._resolve(parse_expression(span), context).expression

    def value(self, line: PropertyLine, amines: Amines | None = None) -> tuple[Expression, str | None]:
        """The right side of a property, and the name of the form if it is one form and nothing else.

        `amines` gives those that `[amine]` may mean; without it the value depends on T alone.
        """
        context = _Context(line.item.file, line.value, amines or list)
        if call := self.parameters.calls.get(line.line):
            arguments = [self._parameter(name) for name in call.names]
            result = self._expand(call.definition, arguments, context, call.call)
            form: str | None = call.definition.form.name
        else:
            tree = parse_expression(line.value)
            result = self._resolve(tree, context)
            is_form = tree.kind == "call" and tree.text.lower() not in FUNCTIONS
            form = self.forms.require(context.file, tree.text, line.value).form.name if is_form else None
        others = [variable for variable in variables(result.expression) if variable != TEMPERATURE]
        if others and amines is None:
            raise line.value.error(f"'{line.key}' may depend on T and on parameters, but not on {others[0]}.")
        return result.expression, form

    def reference_value(self, expression: Expression) -> float | None:
        """The value at 298.15 K, NaN if undefined; None if it needs more than T and known parameters."""
        values = {name: self.parameters.declarations[name].parameter.value for name in references(expression)}
        if set(variables(expression)) - {TEMPERATURE} or any(math.isnan(x) for x in values.values()):
            return None
        return value_at(expression, REFERENCE_TEMPERATURE, values)

    def _resolve(self, node: Node, context: _Context) -> _Value:
        if node.kind == "number":
            value = number(_bare(node, context))
            return _Value(Number(value), constant=value)
        if node.kind == "name":
            return self._name(node, context)
        if node.kind in ("free", "total"):
            return _Value(self._concentration(node, context))
        inner = replace(context, depth=context.depth + 1)
        _require_small(0, inner.depth, node, context)
        operands = [self._resolve(operand, inner) for operand in node.operands]
        if node.kind == "operation":
            return _operation(node.text, operands, node, context)
        if node.text.lower() in FUNCTIONS:
            if len(operands) != 1:
                raise context.place(node).error(
                    f"'{node.text}' takes one argument. Write decimals with a point."
                )
            return _operation(node.text.lower(), operands, node, context)
        definition = self.forms.require(context.file, node.text, context.place(node))
        require_arguments(definition, node, context.place(node))
        return self._expand(definition, operands, inner, context.place(node))

    def _expand(self, definition: Definition, values: list[_Value], context: _Context, call: Span) -> _Value:
        form = definition.form
        if form.name in context.forms:
            raise call.error(f"The form '{form.name}' uses itself.", definition.line)
        arguments = dict(zip(form.coefficients, values, strict=True))
        inside = replace(context, file=definition.item.file, span=definition.body, arguments=arguments)
        return self._resolve(definition.tree, replace(inside, caller=call, forms=(*context.forms, form.name)))

    def _parameter(self, name: str) -> _Value:
        self.parameters.use(name)
        return _Value(Reference(name))

    def _name(self, node: Node, context: _Context) -> _Value:
        name, gases = node.text, self.roster.named("gas")
        if name in context.arguments:
            return context.arguments[name]
        if name == "T":
            return _Value(TEMPERATURE)
        if name in ("P_system", "ionic_strength"):
            return _Value(Variable("P_system" if name == "P_system" else "ionic_strength"))
        if not context.forms and (full := self.parameters.find(context.file, name)):
            return self._parameter(full)
        match = GAS_VARIABLE.fullmatch(name)
        if match and match[1] == "P" and match[2] in gases:
            return _Value(Variable("pressure", (match[2],)))
        place = context.place(node)
        if name == "loading" or (match and match[2] in gases):
            if not gases or not self.roster.named("amine"):
                raise place.error("A loading needs a gas and an amine, and this system lacks one of them.")
            return _Value(Variable("loading", (match[2] if match else gases[0],)))
        if definition := self.forms.find(context.file, name):
            require_arguments(definition, node, place)
            return self._expand(definition, [], context, place)
        known = [*STATE_VARIABLES, *(f"{kind}_{gas}" for kind in ("P", "loading") for gas in gases)]
        hint = self.parameters.suggestion(context.file, name, *known)
        if name == "P_total":
            hint = " The pressure of the apparatus is P_system."
        elif self.roster.find(name):
            hint = f" Write [{name}] for its free concentration, or total({name})."
        elif name in ("lnT", "log10T", "sqrtT"):
            hint = f" Write {name[:-1]}(T)."
        elif match and not hint:
            hint = f" The system has no gas {match[2][:100]}."
        raise place.error(f"Unknown name '{name[:100]}'.{hint or ' Declare it with a parameter statement.'}")

    def _concentration(self, node: Node, context: _Context) -> Variable:
        token, place = _bare(node, context), context.place(node)
        opening, closing = "[]" if token.text.startswith("[") else "()"
        inside = token.cut(token.text.index(opening) + 1, token.text.rindex(closing))
        word = "" if inside.text in self.roster.roles else inside.text.lower()
        if word == "amine":
            if len(amines := context.amines()) != 1:
                found = f"several ({', '.join(amines)})" if amines else "none"
                raise place.error(f"{token.text} needs one amine to refer to, and here there are {found}.")
            names = amines
        elif word == "amines" and node.kind == "total":
            if not (names := self.roster.named("amine")):
                raise place.error("total(amines) needs an amine, and this system has none.")
        else:
            parts = inside.split(r" \+ ") if node.kind == "total" else [inside]
            if context.caller and not all(self.roster.find(part.text) for part in parts):
                raise place.error(f"This form needs {token.text}, which the system lacks.", token)
            names = [self.roster.require(part) for part in parts]
        if node.kind == "free":
            return Variable("free", tuple(names))
        components = self.roster.named("amine", "solute", "gas")
        if wrong := [name for name in names if name not in components]:
            hint = suggestion(wrong[0], components)
            raise place.error(f"Only an amine, a solute or a gas has a total, and {wrong[0]} is none.{hint}")
        return Variable("total", tuple(names))


def _bare(node: Node, context: _Context) -> Span:
    """The token of a leaf, without the parentheses or the plus sign round it."""
    start = context.span.text.index(node.text, node.start)
    return context.span.cut(start, start + len(node.text))


def _require_small(size: int, depth: int, node: Node, context: _Context) -> None:
    if size > limits.EXPRESSION_SIZE or depth > limits.EXPRESSION_DEPTH:
        raise context.place(node).error(
            f"With its forms expanded, this expression goes beyond the limits of {limits.EXPRESSION_SIZE} "
            f"numbers, names and operators and {limits.EXPRESSION_DEPTH} levels."
        )


def _operation(operator: str, operands: list[_Value], node: Node, context: _Context) -> _Value:
    last = operands[-1]
    if operator == "neg" and isinstance(last.expression, Number):
        return _Value(Number(-last.expression.value), constant=-last.expression.value)
    size, depth = 1 + sum(x.size for x in operands), 1 + max(x.depth for x in operands)
    _require_small(size, depth, node, context)
    if operator == "^" and abs(last.constant or 0) > limits.EXPONENT:
        raise context.place(node.operands[-1]).error(
            f"This exponent is beyond the limit of {limits.EXPONENT}."
        )
    if operator == "/" and last.constant == 0:
        raise context.place(node.operands[-1]).error("This divides by zero.")
    constants = tuple(Number(x.constant) for x in operands if x.constant is not None)
    constant = value_at(Operation(operator, constants), 0, {}) if len(constants) == len(operands) else None
    if constant is not None and not math.isfinite(constant):
        raise context.place(node).error("This has no finite value.")
    return _Value(Operation(operator, tuple(x.expression for x in operands)), size, depth, constant)
