"""A derivation as titled sections, and as text, LaTeX, Markdown and JSON."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reactnet.base.errors import InputError
from reactnet.model.chemistry import Chemistry, Reaction
from reactnet.symbolic.notation import LATEX, MATHML, TEXT, Notation, latex_text, one_line
from reactnet.symbolic.printing import Printer
from reactnet.symbolic.symbols import Expr

SYMBOL_AND_NAME = "Symbol", "Name"

_WIDTH = 100
_COLUMNS_PER_PAGE = 8
_HALF_LINE = 43  # the width, in characters, of a formula that fits one of two columns
_GLUE = "\N{NO-BREAK SPACE}"

# A formula in a paragraph, unlike a displayed one, breaks after any plus or minus, and across pages.
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath}
\usepackage{longtable}
\usepackage{multicol}
\usepackage[margin=2cm]{geometry}
\newcommand{\formula}[3]{{\par\smallskip\leftskip=1em\rightskip=2.5em plus 1fil\parfillskip=-2.5em
  \hangindent=2em\lineskiplimit=4pt\lineskip=4pt\refstepcounter{equation}%
  \binoppenalty=0\relpenalty=5000
  \noindent\mbox{#1}$\displaystyle#2${\footnotesize#3}\nobreak\hfill\makebox[2.5em][r]{(\theequation)}\par}}
\raggedcolumns
\setlength{\parskip}{3pt}
\setlength{\multicolsep}{4pt}
\setlength{\LTpre}{4pt}
\setlength{\LTpost}{4pt}
\renewcommand{\arraystretch}{1.15}
\setcounter{LTchunksize}{500}
\begin{document}
\raggedright"""


@dataclass(frozen=True)
class Equation:
    """A reaction, a species' name, or SymPy expressions that equal one another.

    `label` and `note` are plain text.
    """

    chemistry: Chemistry = field(repr=False, compare=False)
    content: Reaction | str | tuple[Expr, ...]
    label: str = ""
    note: str = ""

    def _printed(self, notation: Notation) -> str:
        printer = Printer(self.chemistry, notation)
        if isinstance(self.content, str):
            return notation.equation.format(printer.species(self.content))
        if isinstance(self.content, Reaction):
            return printer.reaction(self.content)
        return printer.equality(self.content)

    @cached_property
    def text(self) -> str:
        """The equation on one line."""
        return self._printed(TEXT)

    @cached_property
    def latex(self) -> str:
        """The equation for LaTeX's math mode, without delimiters."""
        return self._printed(LATEX)

    @cached_property
    def mathml(self) -> str:
        """One `<math>` element, safe to put into a page as it is. Its terms wrap."""
        return self._printed(MATHML)


class Prose(str):
    """Plain text with formulas in it, which are typeset in the media that can. Make one with `prose`."""

    parts: tuple[str | Equation, ...]

    def __html__(self) -> str:
        """What Jinja puts into a page."""
        return _typeset(
            self,
            lambda text: html.escape(one_line(text)),
            lambda item: item.mathml.replace("display:flex", "display:inline-flex", 1),
        )


def prose(chemistry: Chemistry, *parts: str | Equation | Expr) -> Prose:
    """Texts, equations and SymPy expressions, one after the other."""
    items = tuple(x if isinstance(x, str | Equation) else Equation(chemistry, (x,)) for x in parts)
    found = Prose("".join(x if isinstance(x, str) else x.text for x in items))
    found.parts = items
    return found


def _typeset(
    text: str, escape: Callable[[str], str], formula: Callable[[Equation], str] = lambda x: f"${x.latex}$"
) -> str:
    if isinstance(text, Prose):
        return "".join(_typeset(x, escape, formula) if isinstance(x, str) else formula(x) for x in text.parts)
    return escape(text)


def _latex(text: str) -> str:
    return _typeset(text, latex_text)


@dataclass(frozen=True)
class Table:
    """A table of plain text."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Section:
    """Paragraphs of plain text, then equations, then tables. `key` names the section for programs."""

    key: str
    title: str
    paragraphs: tuple[str, ...] = ()
    equations: tuple[Equation, ...] = ()
    tables: tuple[Table, ...] = ()


@dataclass(frozen=True)
class Derivation:
    """The equations of a system, derived step by step, as `System.derive` returns them.

    Print it, show it in a notebook, or write it out with one of its methods.

    Attributes:
        title: The title of the system.
        sections: The steps as a reader sees them, each with a `title`, `paragraphs`, `equations` and
            `tables`.
        facts: Results for programs, such as the degree and coefficients under "polynomial".
        records: The sections with nothing abbreviated or rounded, which `json` gives.
        program: The function that `code` calls, or None if there is none.
    """

    title: str
    sections: tuple[Section, ...]
    facts: dict[str, Any] = field(default_factory=dict)
    records: tuple[Section, ...] = field(default=(), repr=False)
    program: Callable[[str], str] | None = field(default=None, repr=False, compare=False)

    def text(self) -> str:
        """Write the derivation as plain text.

        Returns:
            The text, with long equations broken between terms.
        """
        blocks = [_underlined(self.title, "=")]
        for section in self.sections:
            blocks.append(_underlined(section.title, "-"))
            blocks += [textwrap.fill(one_line(paragraph), _WIDTH) for paragraph in section.paragraphs]
            blocks.append("\n".join(map(_text_equation, section.equations)))
            blocks += map(_text_table, section.tables)
        return "\n\n".join(filter(None, blocks)) + "\n"

    def latex(self) -> str:
        """Write the derivation in LaTeX.

        Returns:
            The source of a complete document for pdfLaTeX.
        """
        blocks = [_PREAMBLE, rf"\section*{{{latex_text(self.title)}}}"]
        for section in self.sections:
            blocks.append(rf"\subsection*{{{_latex(section.title)}}}")
            blocks += map(_latex, section.paragraphs)
            formulas = list(map(_latex_equation, section.equations))
            if len(formulas) > 3 and all(_typeset_width(x) <= _HALF_LINE for x in section.equations):
                formulas = [r"\begin{multicols}{2}", *formulas, r"\end{multicols}"]
            blocks += formulas
            blocks += map(_latex_table, section.tables)
        return "\n\n".join([*blocks, r"\end{document}"]) + "\n"

    def code(self, language: str = "python") -> str:
        """Write a program that solves these equations without reactnet.

        Args:
            language: "python", "matlab" or "c".

        Returns:
            The source of the program. Its opening comment gives the inputs and their units.

        Raises:
            InputError: The system cannot be written so, as when it is not ideal or has reagents.
        """
        if self.program is None:
            raise InputError("Only the derivation of a system can be written as code.")
        return self.program(language)

    def json(self) -> dict[str, Any]:
        """Collect the derivation as plain values.

        Returns:
            A dict that can be written as JSON, with the `title`, the entries of `facts`, and the
            unabbreviated `sections`. Each equation is there as text and as LaTeX.
        """
        sections = [
            {
                "key": section.key,
                "title": str(section.title),
                "paragraphs": list(map(str, section.paragraphs)),
                "equations": [
                    {"label": str(item.label), "text": item.text, "latex": item.latex, "note": item.note}
                    for item in section.equations
                ],
                "tables": [
                    {"header": list(map(str, t.header)), "rows": [list(map(str, row)) for row in t.rows]}
                    for t in section.tables
                ],
            }
            for section in self.records or self.sections
        ]
        return {"title": self.title, **self.facts, "sections": sections}

    def __str__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return latex_array([item for section in self.sections for item in section.equations])

    def _repr_markdown_(self) -> str:
        blocks = [f"### {_markdown(self.title)}"]
        for section in self.sections:
            blocks += [f"#### {_markdown(section.title)}", *map(_markdown, section.paragraphs)]
            for item in section.equations:
                label, note = _label_and_note(item, _markdown)
                blocks.append(rf"{label}$\displaystyle {item.latex}${note}")
            for table in section.tables:
                header, *rows = ([_markdown(cell) for cell in row] for row in (table.header, *table.rows))
                blocks.append(
                    "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
                )
        return "\n\n".join(blocks)


def latex_array(equations: list[Equation]) -> str:
    """Labelled equations as one displayed formula, for a notebook."""
    rows = (rf"\text{{{latex_text(item.label)}}} & \displaystyle {item.latex}" for item in equations)
    return "$$\\begin{array}{ll}\n" + " \\\\[1ex]\n".join(rows) + "\n\\end{array}$$"


def _label_and_note(item: Equation, escape: Callable[[str], str]) -> tuple[str, str]:
    return f"{escape(item.label)}: " if item.label else "", f" ({escape(item.note)})" if item.note else ""


def _underlined(title: str, sign: str) -> str:
    return f"{one_line(title)}\n{sign * min(len(title), _WIDTH)}"


def _text_equation(item: Equation) -> str:
    label, note = _label_and_note(item, one_line)
    # A sign stays with the term that follows it.
    line = re.sub(r" ([-+=]) ", rf" \1{_GLUE}", label + item.text + note)
    wrapper = textwrap.TextWrapper(_WIDTH, "  ", " " * 6, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(line).replace(_GLUE, " ")


def _text_table(table: Table) -> str:
    # In plain text a constant's symbol is its name, and that column need not appear twice.
    columns = list(zip(table.header, *table.rows, strict=True))
    if table.header[:2] == SYMBOL_AND_NAME:
        del columns[0]
    rows = [[one_line(cell) for cell in row] for row in zip(*columns, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def _typeset_width(item: Equation) -> int:
    """Roughly, in characters: a fraction is as wide as its longer part."""
    terms = re.split(r" [-+=] ", re.sub(r"[*^_]", "", item.text))
    return len(item.label + item.note) + sum(2 + max(map(len, term.split("/"))) for term in terms)


def _latex_equation(item: Equation) -> str:
    label, note = _label_and_note(item, _latex)
    # TeX reads a line of limited length, and the formula has no text with a plus between spaces.
    formula = re.sub(r"(.{70,}?) ([-+]) ", "\\1\n  \\2 ", item.latex)
    note = note and rf"\quad{note}"
    return rf"\formula{{{label}}}{{{formula}}}{{{note}}}"


def _latex_table(table: Table) -> str:
    """A wide table is cut into several, each with the first column."""
    tables = []
    for start in range(1, len(table.header), _COLUMNS_PER_PAGE):
        cut = [(row[0], *row[start : start + _COLUMNS_PER_PAGE]) for row in (table.header, *table.rows)]
        # Braces keep a leading [ or * from being read as an option of the line break before it.
        header, *rows = (" & ".join(f"{{{_latex(cell)}}}" for cell in row) + r" \\" for row in cut)
        begin = rf"{{\small\begin{{longtable}}[l]{{{'l' * len(cut[0])}}}"
        tables.append("\n".join([begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{longtable}}"]))
    return "\n".join(tables)


def _markdown(text: str) -> str:
    return _typeset(text, _markdown_text)


def _markdown_text(text: str) -> str:
    # A span keeps a notebook from reading a dollar sign, even an escaped one, as the start of a formula.
    escaped = re.sub(r"[\\`*_\[\]<>&|#!~]", lambda match: f"&#{ord(match[0])};", one_line(text))
    return escaped.replace("$", "<span>&#36;</span>")
