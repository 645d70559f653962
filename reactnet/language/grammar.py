"""The grammar of expressions. It gives a tree of what was written; `scope` gives the names a meaning."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from reactnet.language import limits
from reactnet.language.literals import NAME, UNSIGNED
from reactnet.language.statements import Span

_GRAMMAR = rf"""
?sum: product ((PLUS | MINUS) product)*
?product: signed | product (TIMES | DIVIDE) signed -> binary
?signed: power | (PLUS | MINUS) signed -> unary
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> leaf
     | NAME -> leaf
     | concentration
     | NUMBER concentration -> multiple
     | NAME concentration -> bracket_call
     | NAME "(" [sum ("," sum)*] CLOSE -> call
     | OPEN sum CLOSE -> group
concentration: (FREE | TOTAL) -> leaf
TOTAL.4: /(?i:total) ?\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]_?t\b/
FREE.3: /\[[^\[\]]*\]/
NAME.2: /{NAME}/
NUMBER: /{UNSIGNED}/
POWER.2: "^" | "**"
TIMES: "*" | "×"
DIVIDE: "/"
PLUS: "+"
MINUS: "-"
OPEN: "("
CLOSE: ")"
%ignore " "
"""
_LONGEST_CHAIN = 16


@dataclass(frozen=True)
class Node:
    """A `number`, `name`, `free`, `total`, `call` or `operation`, between two indices of its text."""

    kind: str
    text: str
    start: int
    end: int
    operands: tuple[Node, ...] = ()
    depth: int = 1

    def walk(self) -> Iterator[Node]:
        """This node and all below it, from left to right."""
        yield self
        for operand in self.operands:
            yield from operand.walk()


def _branch(kind: str, text: str, start: int, end: int, *operands: Node) -> Node:
    return Node(kind, text, start, end, operands, 1 + max((operand.depth for operand in operands), default=0))


def _joined(operator: str, left: Node, right: Node) -> Node:
    return _branch("operation", operator, left.start, right.end, left, right)


def _sum(first: Node, rest: list[tuple[str, Node]]) -> Node:
    """A long sum is halved, so that its depth grows with the logarithm of its length."""
    if len(rest) > _LONGEST_CHAIN:
        half = len(rest) // 2
        sign, middle = rest[half]
        middle = _branch("operation", "neg", middle.start, middle.end, middle) if sign == "-" else middle
        return _joined("+", _sum(first, rest[:half]), _sum(middle, rest[half + 1 :]))
    for sign, term in rest:
        first = _joined(sign, first, term)
    return first


class _Builder(Transformer[Token, Node]):
    """Runs inside the LALR parser, so that no depth of nesting recurses."""

    def leaf(self, parts: list[Any]) -> Node:
        (token,) = parts
        return Node(token.type.lower(), str(token), token.start_pos, token.end_pos)

    def sum(self, parts: list[Any]) -> Node:
        return _sum(parts[0], list(zip(map(str, parts[1::2]), parts[2::2], strict=True)))

    def binary(self, parts: list[Any]) -> Node:
        left, operator, right = parts
        return _joined({"POWER": "^", "TIMES": "*", "DIVIDE": "/"}[operator.type], left, right)

    def unary(self, parts: list[Any]) -> Node:
        sign: Any = parts[0]
        operand: Node = parts[1]
        if sign == "+":
            return replace(operand, start=sign.start_pos)
        return _branch("operation", "neg", sign.start_pos, operand.end, operand)

    def multiple(self, parts: list[Any]) -> Node:
        return _joined("*", self.leaf(parts[:1]), parts[1])

    def bracket_call(self, parts: list[Any]) -> Node:
        name, argument = parts
        return _branch("call", str(name), name.start_pos, argument.end, argument)

    def call(self, parts: list[Any]) -> Node:
        name, *arguments, close = parts
        return _branch("call", str(name), name.start_pos, close.end_pos, *filter(None, arguments))

    def group(self, parts: list[Any]) -> Node:
        inner: Node = parts[1]
        return replace(inner, start=parts[0].start_pos, end=parts[2].end_pos)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic", transformer=_Builder())


@lru_cache(maxsize=2048)
def _parse(text: str) -> Node:
    tree: Any = _parser().parse(text)
    assert isinstance(tree, Node)
    return tree


def _advice(before: str, rest: str) -> str:
    if rest[0] == ",":
        return " Write decimals with a point, and no separator of thousands."
    if re.search(r"(?i)\b(ln|log10|exp|sqrt) $", before):
        return " Put the argument in parentheses, as in ln(T)."
    if re.match(r"[\w(\[]", rest):
        return " Write * for a product; a unit goes in brackets before the =."
    return ""


def parse_expression(span: Span) -> Node:
    """The tree of an expression."""
    try:
        tree = _parse(span.text)
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            unclosed = span.text.count("(") > span.text.count(")")
            message = (
                "A closing parenthesis is missing." if unclosed else "A number or a name is missing here."
            )
            raise span.cut(len(span.text)).error(message) from None
        index = error.pos_in_stream or 0
        rest = span.text[index:]
        found = re.split(r"(?<=.)\b| ", rest)[0][:30]
        raise span.cut(index).error(f"Unexpected '{found}'.{_advice(span.text[:index], rest)}") from None
    if tree.depth > limits.EXPRESSION_DEPTH:
        raise span.error(
            f"This expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels."
        )
    return tree
