"""The `.rxn` language: from text to a Chemistry, and back."""

from reactnet.language.document import Document, load_file, parse_text
from reactnet.language.forms import Form, shipped_forms
from reactnet.language.layout import Span, Statement, split_statements
from reactnet.language.library import shipped_files, shipped_path, shipped_systems

__all__ = [
    "Document",
    "Form",
    "Span",
    "Statement",
    "load_file",
    "parse_text",
    "shipped_files",
    "shipped_forms",
    "shipped_path",
    "shipped_systems",
    "split_statements",
]
