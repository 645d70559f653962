"""The spelling of mathematics in plain text, LaTeX and MathML. Users' text is escaped here, and only here."""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from reactnet.base.typography import printable
from reactnet.model.species_typesetting import MINUS, Piece

PRIME = "\N{PRIME}"

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega"
)
_MATH_SIGNS = {chr(0x3B1 + i): name if name == "o" else f"\\{name}" for i, name in enumerate(_GREEK.split())}
_MATH_SIGNS |= {MINUS: "-", PRIME: r"\prime", "∞": r"\infty", "°": r"{}^\circ", "Δ": r"\Delta", "±": r"\pm"}
_MATH_SIGNS |= {chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)}
_TEXT_SIGNS = {sign: "\\" + sign for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "—": "---",
    "’": "'",
}
# The accents, and the letters without a decomposition, that LaTeX's default fonts have.
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_LETTERS = "ßæÆøØłŁœŒ"


def one_line(text: str) -> str:
    """Text without line breaks or anything else that commands a terminal."""
    return re.sub(r"\s", " ", printable(text))


def latex_text(text: str) -> str:
    """Text for LaTeX's text mode. A character that pdfLaTeX lacks appears as its code point."""

    def escaped(sign: str) -> str:
        if sign in _TEXT_SIGNS:
            return _TEXT_SIGNS[sign]
        if sign in _MATH_SIGNS:
            return f"${_MATH_SIGNS[sign]}$"
        if sign.isascii() or sign in _LETTERS:
            return sign
        parts = unicodedata.normalize("NFD", sign)
        if len(parts) == 2 and parts[0].isascii() and parts[1] in _ACCENTS and sign < "\u0180":
            return sign
        return f"(U+{ord(sign):04X})"

    return "".join(map(escaped, one_line(text)))


def _latex_run(text: str, script: bool = False) -> str:
    parts = []
    for run in re.findall(r"[A-Za-z0-9.]+|.", text, re.DOTALL):
        if run in _MATH_SIGNS:
            parts.append(_MATH_SIGNS[run] + " ")
        elif run[0].isascii() and (run[0].isalnum() or run[0] == "."):
            parts.append(run if len(text) == 1 and not script else rf"\mathrm{{{run}}}")
        else:
            parts.append(run if run in "[]()+," else rf"\text{{{latex_text(run)}}}")
    return "".join(parts)


def _latex_name(pieces: Sequence[Piece]) -> str:
    parts = []
    for place, (text, subscript, superscript) in enumerate(pieces):
        parts.append(
            _latex_run(text, script=place > 0 or (len(pieces) > 1 and pieces[1].text[:1] != "(")) or "{}"
        )
        parts.append(f"_{{{_latex_run(subscript, script=True)}}}" if subscript else "")
        parts.append(f"^{{{_latex_run(superscript, script=True)}}}" if superscript else "")
    return "".join(parts)


def _mathml_name(pieces: Sequence[Piece]) -> str:
    parts = []
    for place, (text, *scripts) in enumerate(pieces):
        variable = (
            len(text) == 1
            and text.isalpha()
            and place == 0
            and (len(pieces) == 1 or pieces[1].text[:1] == "(")
        )
        base = f"<mi>{text}</mi>" if variable else _mathml_text(text)
        tag = "m" + "sub" * bool(scripts[0]) + "sup" * bool(scripts[1])
        below_and_above = "".join(_mathml_text(script) for script in scripts if script)
        parts.append(f"<{tag}>{base}{below_and_above}</{tag}>" if below_and_above else base)
    return parts[0] if len(parts) == 1 else f"<mrow>{''.join(parts)}</mrow>"


def _mathml_text(text: str) -> str:
    # Not <mtext>: an operator beside one loses its spacing.
    return f'<mi mathvariant="normal">{html.escape(one_line(text))}</mi>'


@dataclass(frozen=True)
class Notation:
    """One medium: a function that spells a name's pieces (none in plain text), and format strings."""

    name: Callable[[Sequence[Piece]], str] | None
    number: str
    scientific: str
    operator: str
    minus: str
    negated: str
    times: str
    dot: str
    equilibrium: str
    power: str
    fraction: str | None
    brackets: str
    tall_brackets: str
    function: str
    term: str = "{}"
    equation: str = "{}"
    comma: str = ", "


TEXT = Notation(
    name=None,
    number="{}",
    scientific="{}e{}",
    operator=" {} ",
    minus="-",
    negated="-{}",
    times="*",
    dot="*",
    equilibrium="=",
    power="{}^{}",
    fraction=None,
    brackets="({})",
    tall_brackets="({})",
    function="{}{}",
)

LATEX = Notation(
    name=_latex_name,
    number="{}",
    scientific=r"{}\times 10^{{{}}}",
    operator=" {} ",
    minus="-",
    negated="-{}",
    times=r"\,",
    dot=r"\cdot ",
    equilibrium=r"\rightleftharpoons",
    power="{{{}}}^{{{}}}",
    fraction=r"\frac{{{}}}{{{}}}",
    # TeX breaks lines inside plain brackets, but not between \left and \right.
    brackets="({})",
    tall_brackets=r"\Bigl({}\Bigr)",
    function=r"\operatorname{{{}}}{}",
)

MATHML = Notation(
    name=_mathml_name,
    number="<mn>{}</mn>",
    scientific="<mn>{}</mn><mo>\N{MULTIPLICATION SIGN}</mo><msup><mn>10</mn><mn>{}</mn></msup>",
    operator='<mo form="infix">{}</mo>',
    minus=MINUS,
    negated=f'<mo form="prefix">{MINUS}</mo>{{}}',
    times='<mspace width="0.17em"></mspace>',
    dot="<mo>\N{DOT OPERATOR}</mo>",
    equilibrium="\N{RIGHTWARDS HARPOON OVER LEFTWARDS HARPOON}",
    power="<msup><mrow>{}</mrow><mrow>{}</mrow></msup>",
    fraction="<mfrac><mrow>{}</mrow><mrow>{}</mrow></mfrac>",
    brackets='<mrow><mo stretchy="false">(</mo>{}<mo stretchy="false">)</mo></mrow>',
    tall_brackets="<mrow><mo>(</mo>{}<mo>)</mo></mrow>",
    function="<mi>{}</mi>{}",
    term="<mrow>{}</mrow>",
    comma="<mo>,</mo>",
    # Chromium breaks no lines inside MathML, but it wraps the terms as the items of a flex box.
    equation='<math xmlns="http://www.w3.org/1998/Math/MathML" displaystyle="true" '
    'style="display:flex;flex-wrap:wrap;align-items:baseline;row-gap:0.4em">{}</math>',
)
