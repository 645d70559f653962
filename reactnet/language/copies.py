"""An editable copy of a system, in which shipped `optional use` files still join on mention."""

from __future__ import annotations

from dataclasses import replace

from reactnet.base.errors import SystemFileError
from reactnet.language.document import Document
from reactnet.language.files import is_path
from reactnet.language.writing import optional_text, to_text
from reactnet.model.chemistry import Chemistry


def _with_ranges_of(joined: Chemistry, chemistry: Chemistry) -> Chemistry:
    """Reading drops the ranges of a dormant component, and the copy has to state them."""
    reactions = {reaction.equation: reaction.valid for reaction in joined.reactions}
    return replace(
        chemistry,
        species={name: replace(x, valid=joined.species[name].valid) for name, x in chemistry.species.items()},
        reactions=tuple(replace(x, valid=reactions.get(x.equation, x.valid)) for x in chemistry.reactions),
        fits=tuple(record for record in joined.fits if chemistry.parameters.keys() >= set(record.varied)),
    )


def _meaning(chemistry: Chemistry) -> tuple[object, ...]:
    """What decides the numbers, whatever the order and the names of the statements."""
    return (
        {name: replace(species, text={}) for name, species in chemistry.species.items()},
        {x.equation: (x.ln_k, x.scale, x.reference) for x in chemistry.all_reactions},
        {pair.members: pair for pair in chemistry.pairs},
    )


def _with_optional_files(document: Document) -> str | None:
    """None if the copy would differ from the original once they have joined."""
    chemistry = document.chemistry
    uses = [use for use in document.assembly().sources.stated("use") if use.optional and not is_path(use)]
    lines = "".join(dict.fromkeys(f"optional use {use.subject.text}\n" for use in uses))
    try:
        joined = document.mentioning(chemistry.dormant)
        text = f"{to_text(_with_ranges_of(joined.chemistry, chemistry))}\n{lines}"
        text += optional_text(joined.chemistry, joined.with_text(text).chemistry)
        return text if _meaning(joined.with_text(text).chemistry) == _meaning(joined.chemistry) else None
    except SystemFileError:
        return None


def copy_text(document: Document) -> str:
    """A file that loads from any folder and gives the same results. It says what it had to leave out."""
    chemistry = document.chemistry
    if not chemistry.dormant:
        return f"\n{to_text(chemistry)}"
    names = ", ".join(chemistry.dormant)
    if text := _with_optional_files(document):
        return f"# The last lines let these join when a table has them: {names}.\n\n{text}"
    return f"# Left out: {names}, which the original adds when a table has them.\n\n{to_text(chemistry)}"
