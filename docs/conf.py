"""The settings with which Sphinx builds the manual: `make docs`."""

from __future__ import annotations

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

project = "reactnet"
copyright = "the authors of reactnet, under the BSD 3-Clause licence"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # most tables and numbers are typed Any, and the docstrings say more
napoleon_use_ivar = True
# They would turn the two hyphens of a flag into a dash.
smartquotes = False

html_theme = "furo"
html_title = "reactnet"
html_show_sourcelink = html_copy_source = False
html_math_renderer = "mathml"
html_static_path = ["style.css"]
html_css_files = ["style.css"]


def _typeset(node: Any, display: str) -> str:
    # The converter sets no space round the name of a function.
    spaced = re.sub(r"\\(ln|exp|log(_\{10\})?)(?![a-z])", r"\\,\g<0>\\,", node.astext())
    return str(convert(spaced, display=display))


def _inline_equation(writer: Any, node: nodes.math) -> None:
    writer.body.append(_typeset(node, "inline"))
    raise nodes.SkipNode


def _displayed_equation(writer: Any, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="equation">{_typeset(node, "block")}</div>')
    raise nodes.SkipNode


def _signature(app: Any, kind: str, name: str, item: Any, options: Any, signature: Any, result: Any) -> Any:
    """Users construct few of the classes, and the arguments of the others are private."""
    if kind == "class" and name.rpartition(".")[2] not in ("Cycle", "Dataset", "Process"):
        return "", None
    return signature and re.sub(r"Cycle\(.*?further_gases=\(\)\)", "Cycle()", signature), result


def setup(app: Any) -> None:
    """Equations become MathML, which browsers typeset themselves, so the site needs no network."""
    from pygments.lexers import BashLexer, TextLexer

    app.connect("autodoc-process-signature", _signature)
    app.add_html_math_renderer("mathml", (_inline_equation, None), (_displayed_equation, None))
    for language, lexer in {"rxn": BashLexer, "study": BashLexer, "csv": TextLexer}.items():
        app.add_lexer(language, lexer)
