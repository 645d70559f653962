"""The parameters of a system: those declared, and the coefficients of each `fit FORM`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from reactnet.base.errors import SystemFileError, suggestion
from reactnet.language.editions import moving_on
from reactnet.language.files import COMPONENTS, File, Item, Sources
from reactnet.language.forms import STATE_VARIABLES, Definition, Forms
from reactnet.language.grammar import Node, parse_expression
from reactnet.language.literals import BOUND, NAME, NUMBER, identifier, number, number_text, to_float
from reactnet.language.overrides import winner
from reactnet.language.properties import PropertyLine, read_property
from reactnet.language.statements import Span
from reactnet.model.chemistry import Parameter

_DECLARATION = re.compile(
    rf"(?P<name>{NAME})(?: ?= ?(?P<value>{NUMBER}))?"
    rf"(?: (?P<mark>(?i:fit|fixed))(?: (?P<bounds>(?!(?i:prior)).+?(?= (?i:prior)|$)))?)?"
    rf"(?: (?i:prior) (?P<mean>{NUMBER}) ?\+/?- ?(?P<deviation>{NUMBER}))?"
)


@dataclass(frozen=True)
class Declaration:
    """A parameter, the line that states it, and the place of its value if that line is a `parameter`."""

    item: Item
    line: Span
    parameter: Parameter
    value: Span | None = None


@dataclass(frozen=True)
class FitCall:
    """`fit FORM` or `fit FORM(numbers)`: `call` is all after `fit`, and `names` are full names."""

    item: Item
    call: Span
    definition: Definition
    names: tuple[str, ...]
    arguments: tuple[Span, ...]


def declaration_text(parameter: Parameter) -> str:
    """What follows the name in a `parameter` statement."""
    words = [] if math.isnan(parameter.value) else ["=", number_text(parameter.value)]
    bounded = math.isfinite(parameter.lower) or math.isfinite(parameter.upper)
    if parameter.free or bounded:
        words.append("fit" if parameter.free else "fixed")
    if bounded:
        words += [number_text(parameter.lower), "..", number_text(parameter.upper)]
    if parameter.prior:
        words += ["prior", number_text(parameter.prior[0]), "+-", number_text(parameter.prior[1])]
    return " ".join(words)


def _malformed(rest: Span) -> SystemFileError:
    comma = " Write decimals with a point." if rest.text.startswith(",") else ""
    return rest.error(
        "A parameter is written 'parameter a = 1.5', optionally followed by 'fit' or 'fit LOW .. HIGH', "
        f"and by 'prior MEAN +- SD'.{comma}"
    )


def _bounds(text: Span) -> tuple[float, float]:
    ends = text.range_ends(third_dot_is_decimal=True)
    if ends is None:
        raise _malformed(text)
    for end in ends:
        match = re.match(BOUND, end.text)
        if match is None or match.end() < len(end.text):
            raise _malformed(end.cut(match.end() if match else 0))
    lower, upper = (to_float(end.text) for end in ends)
    if not lower < upper:
        raise ends[0].error("The lower bound must be below the upper one.")
    return lower, upper


def _declaration(item: Item) -> Declaration:
    subject = item.subject
    match = _DECLARATION.match(subject.text)
    free = match is not None and (match["mark"] or "").lower() == "fit"
    if match is None or match.end() < len(subject.text) or not (match["value"] or free):
        raise _malformed(subject.cut(match.end() if match else 0))
    place = subject.group(match, "value") if match["value"] else None
    value = number(place) if place else math.nan
    lower, upper = _bounds(subject.group(match, "bounds")) if match["bounds"] else (-math.inf, math.inf)
    if place and not lower <= value <= upper:
        raise place.error(f"The value {value:g} of '{match['name']}' lies outside {lower:g} .. {upper:g}.")
    prior = None
    if match["mean"]:
        prior = number(subject.group(match, "mean")), number(subject.group(match, "deviation"))
        if prior[1] <= 0:
            raise subject.group(match, "deviation").error("A standard deviation must be positive.")
    parameter = Parameter(match["name"], value, free, lower, upper, prior, subject.position)
    return Declaration(item, item.statement.head, parameter, place)


def _label(line: PropertyLine) -> str:
    """What the names of fitted coefficients start with: `K1`, `H_CO2`, `tau_ij_H2O_MEA`."""
    item = line.item
    label = item.name if item.keyword == "reaction" else f"{line.key} {item.subject.text.replace(', ', ' ')}"
    return item.file.prefix + identifier(label)


def require_arguments(definition: Definition, call: Node, place: Span) -> None:
    """Refuse a call with too many or too few coefficients."""
    form = definition.form
    if len(call.operands) != len(form.coefficients):
        raise place.error(
            f"The form '{form.name}' takes {len(form.coefficients)} coefficients "
            f"({', '.join(form.coefficients)}), not {len(call.operands)}. "
            f"Write 'fit {form.name}' to fit them without starting values."
        )


def _fit_call(line: PropertyLine, forms: Forms) -> FitCall | None:
    if not line.has_equals or not re.match(r"(?i)fit(?: [^\W0-9]|$)", line.value.text):
        return None
    call = line.value.cut(len("fit"))
    tree = parse_expression(call) if call.text else None
    if tree is None or tree.kind not in ("name", "call"):
        raise call.error("'fit' is followed by one form and nothing else, as in 'fit vant_hoff'.")
    definition = forms.require(line.item.file, tree.text, call)
    if tree.kind == "call":
        require_arguments(definition, tree, call)
    names = tuple(f"{_label(line)}.{name}" for name in definition.form.coefficients)
    return FitCall(line.item, call, definition, names, tuple(call.cut(x.start, x.end) for x in tree.operands))


class Parameters:
    """Every parameter by its full name. A file reaches its own, and those of the files that it uses."""

    def __init__(self, sources: Sources, forms: Forms, gases: list[str]) -> None:
        self.calls: dict[Span, FitCall] = {}
        self._claims: dict[str, list[Declaration]] = {}
        self._coefficients: set[str] = set()
        self._in_use: set[str] = set()
        self._edition_reason = sources.edition_reason
        reserved = {*STATE_VARIABLES, *(f"{kind}_{gas}" for kind in ("P", "loading") for gas in gases)}
        overriding = []
        for item in sources.stated("parameter", "reaction", "species", "pair", "activity", *COMPONENTS):
            if item.keyword != "parameter":
                for line in item.statement.properties:
                    if call := _fit_call(read_property(item, line), forms):
                        self._add_call(line, call)
                continue
            declaration = _declaration(item)
            if (name := declaration.parameter.name) in reserved:
                raise item.subject.error(
                    f"'{name}' is a variable of the state. Give the parameter another name."
                )
            if item.override:
                overriding.append(declaration)
            else:
                self._claims.setdefault(item.file.prefix + name, []).append(declaration)
        self._apply(overriding)

    def _add_call(self, line: Span, call: FitCall) -> None:
        self.calls[line] = call
        self._coefficients.update(call.names)
        values = [number(argument) for argument in call.arguments] or [math.nan] * len(call.names)
        for name, value in zip(call.names, values, strict=True):
            parameter = Parameter(name, value, free=True, position=call.call.position)
            self._claims.setdefault(name, []).append(Declaration(call.item, line, parameter))

    def _apply(self, overriding: list[Declaration]) -> None:
        # The coefficients of an overriding statement take the place of those of the same name.
        self._original = {
            name: winner(f"Parameter '{name}'", claims) for name, claims in self._claims.items()
        }
        changes: dict[str, list[Declaration]] = {}
        for declaration in overriding:
            item = declaration.item
            if name := self.find_current(item.file, declaration.parameter.name, item.subject):
                changes.setdefault(name, []).append(declaration)
        self.declarations = self._original | {n: winner(f"Parameter '{n}'", c) for n, c in changes.items()}

    def find(self, file: File, name: str) -> str | None:
        """The full name of the parameter that a name means in a file."""
        for full in (file.prefix + name, name):
            if any(claim.item.file in file.reach for claim in self._claims.get(full, ())):
                return full
        return None

    def find_current(self, file: File, name: str, place: Span) -> str | None:
        """As `find` for a name that must exist; None for a coefficient that an outer file has replaced."""
        full = self.find(file, name)
        if full is None:
            why = f" {moving_on(self._edition_reason)}" if self._edition_reason and "." in name else ""
            raise place.error(f"There is no parameter '{name[:100]}'.{self.suggestion(file, name)}{why}")
        return full if self._original[full].item.file in file.reach else None

    def suggestion(self, file: File, name: str, *others: str) -> str:
        """A sentence on the closest name that the file can reach."""
        known = [n.removeprefix(file.prefix) for n, d in self._original.items() if d.item.file in file.reach]
        qualified = next((full for full in known if full.endswith(f".{name}")), None)
        return f" Did you mean '{qualified}'?" if qualified else suggestion(name, [*known, *others])

    def use(self, name: str) -> None:
        """Note that an expression of the system holds this parameter."""
        self._in_use.add(name)

    def collected(self) -> dict[str, Parameter]:
        """The parameters, without the coefficients of statements that were overridden or dropped."""
        idle = self._coefficients - self._in_use
        return {n: replace(d.parameter, name=n) for n, d in self.declarations.items() if n not in idle}
