"""A program in Python, MATLAB or C.

A user's text appears only in comments and in string literals, each escaped here. Every variable has a name
of our own making, and a symbol without one cannot be printed.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

import sympy

from reactnet.base.errors import InputError, require_choice
from reactnet.model.chemistry import Chemistry, Range, Reaction, Species
from reactnet.model.constants import HIGHEST_TEMPERATURE, LOWEST_TEMPERATURE
from reactnet.model.specification import Given
from reactnet.symbolic import symbols
from reactnet.symbolic.notation import TEXT
from reactnet.symbolic.printing import Printer
from reactnet.symbolic.program import ProgramOutline, Step, build_program
from reactnet.symbolic.reduction import NoPolynomialError, specifications
from reactnet.symbolic.simplification import Simplification
from reactnet.symbolic.symbols import Expr

_WIDTH = 100


def _bytes_escaped(text: str) -> str:
    """Text for a C string or MATLAB's sprintf: all but harmless characters become octal escapes."""
    return re.sub(
        r"[^\w ()+.,-]", lambda x: "".join(f"\\{b:03o}" for b in x[0].encode()), text, flags=re.ASCII
    )


def _matlab_string(text: str) -> str:
    if _bytes_escaped(text) == text:
        return f"'{text}'"
    return f"native2unicode(uint8([{' '.join(map(str, text.encode()))}]), 'UTF-8')"


@dataclass(frozen=True)
class Language:
    """How a language spells things, as format strings; its fixed text is in `templates`."""

    comment: str
    assignment: str
    conditional: str
    both: str
    whole_power: str
    power: str
    nan: str
    string: Callable[[str], str]
    line_break: str = ""
    bracketed: str = "{}"  # a value of several lines
    integer: str = "{}"


LANGUAGES = {
    "python": Language(
        comment="#",
        assignment="{name} = {value}",
        conditional="{name} = {value} if {condition} else {otherwise}",
        both=" and ",
        whole_power="{}**{}",
        power="pow({}, {})",
        nan="nan",
        string=lambda text: f'"{text}"' if _bytes_escaped(text) == text else ascii(text),
        bracketed="({})",
    ),
    "matlab": Language(
        comment="%",
        assignment="{name} = {value};",
        conditional="if {condition}, {name} = {value}; else, {name} = {otherwise}; end",
        both=" && ",
        whole_power="{}^{}",
        power="{}^{}",
        nan="NaN",
        string=_matlab_string,
        line_break=" ...",
    ),
    "c": Language(
        comment="//",
        assignment="const double {name} = {value};",
        conditional="const double {name} = {condition} ? {value} : {otherwise};",
        both=" && ",
        whole_power="pow({}, {})",
        power="pow({}, {})",
        nan="NAN",
        string=lambda text: f'"{_bytes_escaped(text)}"',
        integer="{}.0",
    ),
}


def _remark(text: str) -> str:
    """Text for a comment: one line of ASCII, with nothing that could end it or join the next line to it."""
    return re.sub(r"[^\w ()\[\]+.,:;=/'<>^*%&-]", lambda x: f"<U+{ord(x[0]):04X}>", text, flags=re.ASCII)


@dataclass(frozen=True)
class _CodePrinter(Printer):
    """Prints expressions in a language, with every digit. `_names` must hold each symbol's variable."""

    language: Language = LANGUAGES["python"]

    def expression(self, expression: Expr) -> str:
        """An expression on one line."""
        return self._whole(expression)

    def _power(self, base: Expr, exponent: Expr) -> str:
        form = self.language.whole_power if exponent.is_Integer else self.language.power
        return form.format(*(self._bracketed(x) if x.is_Pow else self._atom(x) for x in (base, exponent)))

    def _atom(self, expression: Expr) -> str:
        if expression.is_Symbol:
            return self._names[expression]
        if expression is sympy.nan:
            return self.language.nan
        if expression.is_Integer and expression >= 0:
            return self.language.integer.format(expression)
        if expression.is_Float and expression >= 0:
            number = Decimal(repr(float(expression))).normalize()
            return f"{number:e}".replace("+", "") if number >= 10**6 else repr(float(expression))
        if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
            return self._power(*expression.args)
        if expression.func in (sympy.log, sympy.exp):
            return f"{'log' if expression.func is sympy.log else 'exp'}({self._whole(expression.args[0])})"
        if expression.args or expression.is_Rational or expression.is_Float:
            return self._bracketed(expression)
        raise InputError(f"A constant holds {expression}, which cannot be written as code.")


def _variables(chemistry: Chemistry) -> dict[Expr, str]:
    """A variable for each symbol: a stem for its kind, and a number. K6 keeps its number."""
    names = {symbols.positive("T"): "T", symbols.positive("P_system"): "P_system"}
    names |= {symbols.of("rho"): "density", symbols.of("M"): "molar_mass", symbols.of("a"): "water_activity"}
    names[symbols.of("f", chemistry.scale)] = "per_mole"
    if chemistry.proton:
        names[symbols.concentration(chemistry.proton)] = "h"
    # A component has the same number in its total, its free concentration and so on.
    for number, name in enumerate(chemistry.named("amine", "solute", "gas", "product", "water"), 1):
        stems = {symbols.concentration(name): "c", symbols.total(name): "total"}
        stems[symbols.unused(chemistry, f"D_{name}")] = "D"
        if name in chemistry.gases:
            stems |= {symbols.pressure(name): "P", symbols.henry(name): "H"}
            stems[symbols.loading(chemistry, name)] = "loading"
        names |= {symbol: f"{stem}{number}" for symbol, stem in stems.items()}
    numbers = {
        r.name: int(r.name[1:]) for r in chemistry.reactions if re.fullmatch(r"K[1-9][0-9]{0,2}", r.name)
    }
    spare = (n for n in range(1, len(chemistry.reactions) + 1) if n not in numbers.values())
    for reaction in chemistry.reactions:
        number, symbol = numbers.get(reaction.name) or next(spare), symbols.positive(reaction.name)
        if symbol in names:
            raise InputError(
                f"In a program, the reaction {reaction.name} needs a name that means nothing else."
            )
        names |= {symbols.quotient(chemistry, reaction): f"Q{number}", symbol: f"K{number}"}
    return names


def _statement(printer: _CodePrinter, step: Step) -> Iterator[str]:
    language, value = printer.language, printer.expression(step.value)
    if len(value) > _WIDTH - 10:
        lines = textwrap.wrap(
            re.sub(r" ([-+]) ", " \\1\0", value), _WIDTH - 20, break_long_words=False, break_on_hyphens=False
        )
        value = f"{language.line_break}\n        ".join(lines).replace("\0", " ")
        value = value if step.value.is_Function else language.bracketed.format(value)
    text = (language.conditional if step.needs else language.assignment).format(
        name=printer.expression(step.symbol),
        value=value,
        condition=language.both.join(f"{printer.expression(need)} > 0" for need in step.needs),
        otherwise=printer.expression(step.otherwise),
    )
    remark = f"{language.comment} {_remark(step.remark or step.symbol.name)}"
    yield from [f"{text}  {remark}"] if len(text + remark) < _WIDTH - 6 else [remark, text]


def _ranges(ranges: Iterable[Range]) -> str:
    return ", ".join(f"{x.quantity} {x.low:g} to {x.high:g} {x.unit}" for x in ranges)


def _header(
    chemistry: Chemistry, program: ProgramOutline, simplification: Simplification | None
) -> Iterator[str]:
    yield f"System: {chemistry.title or 'untitled'}"
    inputs = (f"{x.name} ({x.unit}{'' if x.required else ', 0 if left out'})" for x in program.inputs)
    yield f"Inputs: {', '.join(inputs)}."
    yield f"Results: {', '.join(program.results)}. Species are free concentrations in {program.species_unit}."
    if simplification and simplification.dropped:
        yield (
            f"Left out of the balances: {', '.join(simplification.dropped)}. The largest errors over "
            f"{simplification.states()} are {simplification.cost()}."
        )
    limited: dict[str, list[str]] = {}
    items: list[Reaction | Species] = [*chemistry.reactions, *chemistry.species.values()]
    for item in items:
        limited.setdefault(_ranges(item.valid), []).append(item.name)
    for record in chemistry.fits:
        limited.setdefault(_ranges(record.valid), []).append("the fit")
    yield from (f"Range of {', '.join(names)} (not checked): {x}." for x, names in limited.items() if x)
    cited = (*chemistry.sources, *(reaction.source for reaction in chemistry.reactions))
    if sources := list(dict.fromkeys(filter(None, cited))):
        yield f"Sources: {'; '.join(sources)}."


def program_text(chemistry: Chemistry, given: Given, simplification: Simplification | None, name: str) -> str:
    """The source of a program that solves an ideal system at a state, in the language of that name."""
    import jinja2

    require_choice("language", name, LANGUAGES)
    if chemistry.reagents:
        raise InputError("A program takes no reagents. Declare their ions as solutes, and give those totals.")
    try:
        kinds = specifications(chemistry, given)
    except NoPolynomialError:
        raise InputError(
            "A program takes each gas's pressure, loading or total, not a pH or P_total."
        ) from None
    program = build_program(chemistry, kinds, simplification.dropped if simplification else ())
    language = LANGUAGES[name]
    printer = _CodePrinter(chemistry, TEXT, _variables(chemistry), language)
    body: list[str] = []
    for title, steps in program.blocks.items():
        body += ["", f"{language.comment} {title}", *(x for step in steps for x in _statement(printer, step))]
    header = [
        line
        for text in _header(chemistry, program, simplification)
        for line in textwrap.wrap(_remark(text), _WIDTH, subsequent_indent="    ")
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reactnet.symbolic"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"code": printer.expression, "literal": language.string, "remark": _remark}
    return environment.get_template(f"{name}.jinja").render(
        **vars(program),
        header=header,
        body="\n".join(f"    {line}".rstrip() for line in body),
        coldest=LOWEST_TEMPERATURE,
        hottest=HIGHEST_TEMPERATURE,
    )
