"""One walk over a SymPy expression that prints it in any notation.

SymPy's printers reorder and evaluate what they print, take seconds over a long coefficient, and cannot
break a line.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import sympy

from reactnet.model.chemistry import Chemistry, Reaction
from reactnet.model.constant_symbols import constant_symbols, subscript
from reactnet.model.species_typesetting import Piece, split_species
from reactnet.symbolic.notation import PRIME, Notation, one_line
from reactnet.symbolic.symbols import Expr

_LETTERS = {
    "gamma": Piece("γ"),
    "gamma_infinity": Piece("γ", "", "∞"),
    "phi": Piece("φ"),
    "rho": Piece("ρ"),
    "loading": Piece("α"),
    "ionic_strength": Piece("I"),
}
RESULTANT = sympy.Function("Res")
ANY_SPECIES = "X"
_FUNCTIONS = {sympy.log: "ln", sympy.exp: "exp"}
_WIDEST_FRACTION = 24  # symbols and numbers above or below a fraction bar, which no line break can cross


@dataclass(frozen=True)
class Printer:
    """Prints the equations of one system in one notation."""

    chemistry: Chemistry
    notation: Notation
    _names: dict[Expr, str] = field(default_factory=dict)

    def equality(self, sides: tuple[Expr, ...]) -> str:
        """Expressions with equals signs between them."""
        return self._relation([self._signed_terms(side) for side in sides], "=")

    def reaction(self, reaction: Reaction) -> str:
        """A reaction with its species typeset."""

        def term(name: str, count: Expr) -> tuple[bool, str]:
            space = self.notation.times if self.notation.name else " "
            return False, ("" if count == 1 else self._whole(count) + space) + self.species(name)

        counts = {name: sympy.Rational(n) for name, n in reaction.coefficients.items()}
        sides = [[term(name, sign * n) for name, n in counts.items() if sign * n > 0] for sign in (-1, 1)]
        return self._relation(sides, self.notation.equilibrium)

    def species(self, name: str) -> str:
        """The name of a species."""
        if self.notation.name is None:
            return one_line(name)
        # The empty piece keeps a name of one letter upright, unlike a variable.
        return self.notation.name([*split_species(name, self.chemistry.amines), Piece("")])

    def _relation(self, sides: list[list[tuple[bool, str]]], sign: str) -> str:
        notation, terms = self.notation, []
        for place, side in enumerate(sides):
            first, *rest = self._with_signs(side)
            terms += [(notation.operator.format(sign) if place else "") + first, *rest]
        return notation.equation.format("".join(map(notation.term.format, terms)))

    def _with_signs(self, terms: list[tuple[bool, str]]) -> Iterator[str]:
        notation = self.notation
        for place, (negative, text) in enumerate(terms):
            if place:
                yield notation.operator.format(notation.minus if negative else "+") + text
            else:
                yield notation.negated.format(text) if negative else text

    def _signed_terms(self, expression: Expr) -> list[tuple[bool, str]]:
        return [self._product(term) for term in _flat(expression, sympy.Add)]

    def _whole(self, expression: Expr) -> str:
        return "".join(self._with_signs(self._signed_terms(expression)))

    def _bracketed(self, expression: Expr) -> str:
        tall = any(node.is_Pow and _is_negative(node.exp) for node in sympy.preorder_traversal(expression))
        return (self.notation.tall_brackets if tall else self.notation.brackets).format(
            self._whole(expression)
        )

    def _product(self, expression: Expr) -> tuple[bool, str]:
        """Whether a product is negative, and its magnitude."""
        negative = False
        above: list[tuple[Expr, Expr]] = []
        below: list[tuple[Expr, Expr]] = []
        for factor in sorted(_flat(expression, sympy.Mul), key=_factor_order):
            if _is_negative(factor):
                negative, factor = not negative, -factor
            if factor.is_Rational:
                above += [(sympy.Integer(factor.p), sympy.S.One)] * (factor.p != 1)
                below += [(sympy.Integer(factor.q), sympy.S.One)] * (factor.q != 1)
            elif factor.is_Pow and _is_negative(factor.exp):
                below.append((factor.base, -factor.exp))
            else:
                above.append((factor.base, factor.exp) if factor.is_Pow else (factor, sympy.S.One))
        if not below:
            return negative, self._factors(above)
        notation = self.notation
        if notation.fraction and max(_width(above), _width(below)) <= _WIDEST_FRACTION:
            return negative, notation.fraction.format(
                self._factors(above, bare=True), self._factors(below, bare=True)
            )
        divisor = self._factors(below) if len(below) == 1 else notation.brackets.format(self._factors(below))
        return negative, self._factors(above) + notation.operator.format("/").strip() + divisor

    def _factors(self, powers: list[tuple[Expr, Expr]], bare: bool = False) -> str:
        if not powers:
            return self.notation.number.format(1)
        if bare and len(powers) == 1 and powers[0][1] is sympy.S.One:
            return self._whole(powers[0][0])
        text = ""
        for base, exponent in powers:
            if text:
                text += self.notation.dot if base.is_Number else self.notation.times
            text += self._atom(base) if exponent is sympy.S.One else self._power(base, exponent)
        return text

    def _power(self, base: Expr, exponent: Expr) -> str:
        simple = base.is_Symbol or base.is_Integer or not self.notation.name
        raised = self._atom(base) if simple else self._bracketed(base)
        return self.notation.power.format(
            raised, self._whole(exponent) if self.notation.name else self._atom(exponent)
        )

    def _atom(self, expression: Expr) -> str:
        """An expression as one factor."""
        if expression.is_Symbol:
            if expression not in self._names:
                spell = self.notation.name
                self._names[expression] = (
                    spell(self._pieces(expression.name)) if spell else one_line(expression.name)
                )
            return self._names[expression]
        if (expression.is_Integer or expression.is_Float) and not _is_negative(expression):
            digits, _, exponent = sympy.sstr(expression, full_prec=False, min=-5, max=7).partition("e")
            digits = digits.removesuffix(".0")
            return (
                self.notation.scientific.format(digits, int(exponent))
                if exponent
                else self.notation.number.format(digits)
            )
        if expression.func in _FUNCTIONS:
            return self.notation.function.format(
                _FUNCTIONS[expression.func], self._bracketed(expression.args[0])
            )
        if isinstance(expression, RESULTANT):
            arguments = self.notation.comma.join(map(self._whole, expression.args))
            return self.notation.function.format("Res", self.notation.brackets.format(arguments))
        if expression.args or expression.is_Rational or expression.is_Float:
            return self._bracketed(expression)
        return self.species(str(expression))  # an infinity, say

    def _pieces(self, name: str) -> list[Piece]:
        """A symbol's name split for typesetting; see `symbols` for the names."""
        amines, stem = self.chemistry.amines, name.removesuffix("'")
        prime = PRIME * (stem != name)
        if constant := self._constants.get(stem):
            return [constant._replace(superscript=constant.superscript + prime)]
        if match := re.fullmatch(r"\[(.*)\](?:_([t0]))?", name):
            return [Piece("["), *split_species(match[1], amines), Piece("]", match[2] or "")]
        if match := re.fullmatch(r"(\w+)\((.*)\)", name):
            head, subject = _LETTERS.get(match[1], Piece(match[1])), match[2]
            if subject not in (*self.chemistry.species, ANY_SPECIES):
                return [head._replace(subscript=subject.replace("_", " "))]
            return [head, Piece("("), *split_species(subject, amines), Piece(")")]
        if name in _LETTERS:
            return [_LETTERS[name]]
        match = re.fullmatch(r"(P|H|loading)_(.+)", name)
        if match and match[2] in self.chemistry.gases:
            return [_LETTERS.get(match[1], Piece(match[1])), Piece("("), *split_species(match[2]), Piece(")")]
        # b2, a_MPA, K1.B2 and slope_T: the first letter or word, with all the rest as its subscript.
        if match := re.fullmatch(r"(?:([^_]+|\w+)\.)?([A-Za-z](?=\d)|[^_.]+)(.*)", name):
            return [Piece(match[2], subscript(match[3], match[1]))]
        return [Piece(name)]

    @cached_property
    def _constants(self) -> dict[str, Piece]:
        return constant_symbols(self.chemistry)


def _flat(expression: Expr, kind: Expr) -> Iterator[Expr]:
    """The terms of a sum or the factors of a product, which may be nested where nothing was evaluated."""
    if isinstance(expression, kind):
        for argument in expression.args:
            yield from _flat(argument, kind)
    else:
        yield expression


def _width(powers: list[tuple[Expr, Expr]]) -> int:
    return sum(not node.args for base, _ in powers for node in sympy.preorder_traversal(base))


def _is_negative(expression: Expr) -> bool:
    return bool(expression.is_Number and expression.is_negative)


def _factor_order(factor: Expr) -> tuple[int, str]:
    """Numbers, constants, concentrations, and then shared factors and the rest as written."""
    base = factor.base if factor.is_Pow else factor
    if base.is_Symbol and (base.is_real or not base.name.startswith(("D_", "Z_", "N_"))):
        return (2 if base.name.startswith("[") or base.name == "T" else 1), base.name
    return (0 if base.is_Number else 3), ""
