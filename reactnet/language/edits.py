"""Changes to the text of a system file that keep its comments and layout."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from reactnet.base.errors import InputError, suggestion
from reactnet.base.typography import plain
from reactnet.language import library, limits
from reactnet.language.assembly import Assembly
from reactnet.language.document import Document
from reactnet.language.files import Item, is_path
from reactnet.language.literals import NAME, number_text
from reactnet.language.names import parse_equation
from reactnet.language.parameters import FitCall, declaration_text
from reactnet.language.placeholders import mark_after
from reactnet.language.reactions import WrittenReaction, constant_line, equation_key, reaction_properties
from reactnet.language.records import record_lines
from reactnet.language.statements import Span, quoted, split_statements, visible
from reactnet.model.chemistry import FitRecord, Parameter


class _Editor:
    """Collects changes to places of one text, and makes them all at once."""

    def __init__(self, document: Document) -> None:
        self.text, self.assembly = document.text, document.assembly()
        self.root = self.assembly.sources.root
        self._changes: list[tuple[int, int, str]] = []
        self._appended: list[str] = []

    def _line_start(self, index: int) -> int:
        return self.text.rfind("\n", 0, index) + 1

    def _indentation(self, item: Item) -> str:
        head = item.statement.head
        return self.text[self._line_start(head.start) : head.start]

    def replace(self, span: Span, text: str) -> None:
        self._changes.append((span.start, span.end, text))

    def remove_placeholder_mark(self, value: Span) -> None:
        if mark := mark_after(self.text, value.end):
            self._changes.append((*mark, ""))

    def remove_lines(self, first: Span, end: int) -> None:
        line_end = self.text.find("\n", end)
        self._changes.append((self._line_start(first.start), line_end + 1 or len(self.text), ""))

    def replace_statement(self, item: Item, lines: list[str]) -> None:
        text = f"\n{self._indentation(item)}".join(lines)
        self._changes.append((item.statement.head.start, item.statement.end, text))

    def append(self, *lines: str) -> None:
        self._appended += lines

    def _edition_line(self) -> list[tuple[int, int, str]]:
        """Add `library` to a text that uses the library, or that an edit could move to another edition."""
        edition = self.assembly.sources.edition
        uses_library = any(library.edition_of(file.path) for file in self.root.reach)
        is_needed = uses_library or self._appended or edition != library.NEWEST_EDITION
        if self.root.stated("library") or not is_needed:
            return []
        items = sorted(self.root.items, key=lambda item: item.statement.head.start)
        heading = list(takewhile(lambda item: item.keyword in ("format", "title"), items))
        line = f"{self._indentation(items[0])}library {edition}\n"
        start = self._line_start(items[0].statement.head.start)
        index = self.text.find("\n", heading[-1].statement.end) + 1 if heading else start
        return [(index, index, line)]

    def result(self) -> str:
        parts, index = [], 0
        for start, end, text in sorted([*self._changes, *self._edition_line()]):
            parts += [self.text[index:start], text]
            index = end
        text = "".join([*parts, self.text[index:]])
        if not self._appended:
            return text
        margin = self._indentation(self.root.items[-1])
        return text.rstrip() + "\n\n" + "".join(f"{margin}{line}".rstrip() + "\n" for line in self._appended)


def _write_call(editor: _Editor, call: FitCall, changed: Mapping[str, Parameter]) -> None:
    """Put the coefficients in `fit FORM(...)`, which takes all of them or none."""
    if call.arguments:
        for name, argument in zip(call.names, call.arguments, strict=True):
            if name in changed and changed[name].value != editor.assembly.chemistry.values[name]:
                editor.replace(argument, number_text(changed[name].value))
        return
    values = {**editor.assembly.chemistry.values, **{name: x.value for name, x in changed.items()}}
    numbers = ", ".join(number_text(values[name]) for name in call.names)
    editor.replace(call.call, f"{call.definition.form.name}({numbers})")


def _write_parameters(editor: _Editor, wanted: Mapping[str, Parameter]) -> None:
    current, parameters = editor.assembly.chemistry.parameters, editor.assembly.scope.parameters
    changed = {n: x for n, x in wanted.items() if declaration_text(x) != declaration_text(current[n])}
    in_calls: set[str] = set()
    for call in parameters.calls.values():
        is_whole = all(name in wanted and math.isfinite(wanted[name].value) for name in call.names)
        if call.item.file is editor.root and is_whole and changed.keys() & call.names:
            _write_call(editor, call, changed)
            in_calls.update(call.names)
    for name, parameter in changed.items():
        stated = parameters.declarations[name]
        if stated.item.file is not editor.root or stated.item.keyword != "parameter":
            if name not in in_calls or not parameter.free:
                editor.append(f"override parameter {name} {declaration_text(parameter)}")
        elif stated.value and parameter.free == current[name].free:
            editor.replace(stated.value, number_text(parameter.value))
            editor.remove_placeholder_mark(stated.value)
        else:
            editor.replace(stated.item.subject, f"{stated.parameter.name} {declaration_text(parameter)}")


def with_values(document: Document, values: Mapping[str, float], record: FitRecord | None = None) -> Document:
    """The document with other parameter values, and with `record` as its `fitted` block if one is given.

    A parameter of a used file becomes an `override parameter` statement.
    """
    for name, value in values.items():
        parameter = document.chemistry.parameter(name)
        if not math.isfinite(value) or not parameter.lower <= value <= parameter.upper:
            bounds = f"{parameter.lower:g} .. {parameter.upper:g}"
            raise InputError(f"'{name}' cannot be {value:g}: it must be finite and within {bounds}.")
    editor = _Editor(document)
    _write_parameters(editor, editor.assembly.chemistry.with_values(values).parameters)
    if record is not None:
        # A fit that could not determine its parameters has no covariance to keep, and a vast one no room.
        is_finite = all(math.isfinite(cell) for row in record.covariance for cell in row)
        if not is_finite or len(record.parameters) > limits.COVARIANCE_ROWS:
            record = replace(record, parameters=(), covariance=())
        lines = [
            "fitted",
            *(f"  {line}" for line in record_lines(record, {**document.chemistry.values, **values})),
        ]
        # A copy of several files has the blocks of their joint fit, which also speak of other solvents.
        records = dict(zip(editor.assembly.sources.stated("fitted"), document.chemistry.fits, strict=True))
        stated = editor.root.stated("fitted")
        is_copied = len(stated) > 1 and records[stated[-1]].shared_covariance and not record.shared_covariance
        if stated and not is_copied:
            editor.replace_statement(stated[-1], lines)
        else:
            editor.append(*lines)
    return document.with_text(editor.result())


def with_free(document: Document, names: Iterable[str]) -> Document:
    """The document with exactly these parameters marked `fit`."""
    editor = _Editor(document)
    wanted = editor.assembly.chemistry.with_free(tuple(names)).parameters
    if unknown := [name for name, item in wanted.items() if not item.free and math.isnan(item.value)]:
        raise InputError(f"{', '.join(unknown)} cannot be held fixed without a value. Fit or give it first.")
    _write_parameters(editor, wanted)
    return document.with_text(editor.result())


def find_reaction(assembly: Assembly, wanted: str) -> WrittenReaction:
    """A reaction by its name or its equation."""
    reactions = {reaction.name: reaction for reaction in assembly.reactions}
    found = [x for name, x in reactions.items() if name == wanted]
    found = found or [
        x for x in reactions.values() if wanted in (x.item.name, x.item.file.prefix + x.item.name)
    ]
    if not found and re.search("[=⇌⇄↔→>]", plain(wanted)):
        statements = split_statements(visible(wanted), "<reaction>")
        keys = [equation_key(parse_equation(statement.head)) for statement in statements]
        found = [reaction for reaction in reactions.values() if equation_key(reaction.terms) in keys]
    if len(found) > 1:
        raise InputError(f"'{wanted}' may mean {' or '.join(reaction.name for reaction in found)}. Name one.")
    if not found:
        raise InputError(
            f"The system has no reaction '{visible(wanted[:200])}'.{suggestion(wanted, reactions)} "
            f"Its reactions are {', '.join(reactions) or 'none'}."
        )
    return found[0]


def _forget_coefficients(editor: _Editor, names: set[str]) -> None:
    """Remove what the file says about coefficients that are about to go."""
    for name in names:
        stated = editor.assembly.scope.parameters.declarations[name]
        if stated.item.file is editor.root and stated.item.keyword == "parameter":
            editor.remove_lines(stated.line, stated.line.end)
    for item in editor.root.stated("fitted"):
        rows = (re.match(rf"(?i)covariance ({NAME})", line.text) for line in item.statement.properties)
        if any(row and row[1] in names for row in rows):
            editor.remove_lines(item.statement.head, item.statement.end)


def with_form(document: Document, reaction: str, form: str) -> Document:
    """The document with `ln K = fit FORM` for a reaction, given by its name or its equation.

    The reaction keeps its direction, scale and reference state. It loses its `source` and `valid` lines,
    which belong to the old constant.
    """
    editor = _Editor(document)
    written = find_reaction(editor.assembly, reaction)
    item, scope = written.item, editor.assembly.scope
    if scope.forms.find(editor.root, form) is None:
        raise InputError(f"There is no form '{visible(form[:100])}'.{suggestion(form, scope.forms.names)}")
    constant = constant_line(item)
    if call := scope.parameters.calls.get(constant.line):
        _forget_coefficients(editor, set(call.names))
    if item.file is editor.root:
        editor.replace(constant.line, f"ln K = fit {form}")
        for line in (x.line for x in reaction_properties(item) if x.key in ("source", "valid")):
            editor.remove_lines(line, line.end)
    else:
        old = next(x for x in editor.assembly.chemistry.all_reactions if x.name == written.name)
        editor.append(
            f"override reaction {written.name}: {item.subject.text}",
            f"  ln K = fit {form}",
            f"  scale {old.scale}",
            *(["  reference pure"] if old.reference == "pure" else []),
        )
    return document.with_text(editor.result())


def text_at(document: Document, destination: str | os.PathLike[str]) -> str:
    """The text to save at a path, with its quoted `use` paths leading from there to the same files."""
    target = Path(destination).resolve()
    if (edition := library.edition_of(target)) not in (None, library.NEWEST_EDITION):
        raise InputError(
            f"Edition {edition} of the library is frozen. Save '{target.name}' in another folder."
        )
    editor = _Editor(document)
    if target in (file.path for file in editor.root.reach if file is not editor.root):
        raise InputError(
            f"The system uses '{destination}', so it cannot be saved there. Choose another name."
        )
    for use, file in editor.root.uses.items():
        if is_path(use) and file.path and target.parent != document.folder:
            try:
                path = Path(os.path.relpath(file.path, target.parent))
            except ValueError:  # another drive
                path = file.path
            editor.replace(use.subject, quoted(path.as_posix()))
    return editor.result()
