"""The `.rxn` language: from text to a Chemistry, and back."""

from reactnet.language.copies import copy_text
from reactnet.language.document import Document, load_file, parse_text
from reactnet.language.edits import text_at, with_form, with_free, with_values
from reactnet.language.forms import Form, shipped_forms
from reactnet.language.library import shipped_files, shipped_path, shipped_systems
from reactnet.language.slips import likely_slips
from reactnet.language.statements import Span, Statement, split_statements
from reactnet.language.templates import template, template_kinds
from reactnet.language.writing import expression_text, to_text

__all__ = [
    "Document",
    "Form",
    "Span",
    "Statement",
    "copy_text",
    "expression_text",
    "likely_slips",
    "load_file",
    "parse_text",
    "shipped_files",
    "shipped_forms",
    "shipped_path",
    "shipped_systems",
    "split_statements",
    "template",
    "template_kinds",
    "text_at",
    "to_text",
    "with_form",
    "with_free",
    "with_values",
]
