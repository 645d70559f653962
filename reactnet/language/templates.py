"""A commented system file for a new amine or blend, put together from systems/templates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from string import Template

from reactnet.base.errors import InputError, require_choice
from reactnet.base.files import read_text
from reactnet.language import library, limits
from reactnet.language.document import parse_text
from reactnet.language.literals import identifier
from reactnet.language.statements import visible

_SUFFIX = ".txt"
_HEADER = "header"
_METAL = r"(?P<metal>Li|Na|K|Rb|Cs)"
# The kinds that are salts: how the name gives their ions, and an example
_SALTS = {
    "carbonate": (rf"{_METAL}2CO3", "K2CO3"),
    "amino_acid_salt": (rf"{_METAL}[-_]?(?P<anion>[A-Za-z]\w*)", "KSar or NaGly"),
}


def _templates() -> dict[str, Template]:
    paths = sorted((library.SYSTEMS / "templates").glob(f"*{_SUFFIX}"))
    return {path.stem: Template(read_text(path, limit=limits.FILE_SIZE)) for path in paths}


def template_kinds() -> tuple[str, ...]:
    """The kinds of amine and of salt that have a template."""
    return tuple(kind for kind in _templates() if kind != _HEADER and not kind.startswith("_"))


def _ions(name: str, kind: str) -> dict[str, str]:
    pattern, example = _SALTS[kind]
    if not (match := re.fullmatch(pattern, name)):
        raise InputError(
            f"The name of this {kind} must be its alkali metal and then its anion, as in {example}."
        )
    return {"cation": f"{match['metal']}+", "anion": match.groupdict().get("anion", "")}


def cation_in_name(name: str) -> str | None:
    """The ion that the name of a salt plainly starts with, as do NaGly, K2Glu and Na-taurate."""
    match = re.match(rf"{_METAL}\d?[-_A-Z]", name)
    return f"{match['metal']}+" if match else None


def require_amine_name(name: str) -> None:
    """Raise an InputError unless a file that we write can have this as the name of an amine."""
    if not isinstance(name, str) or not re.fullmatch(r"\w(?:[\w(),-]*[\w)])?", name):
        raise InputError(
            f"'{visible(str(name))}' cannot name an amine. Use letters, digits and inner hyphens."
        )


def template(amines: Mapping[str, str], used: Sequence[str] = ()) -> str:
    """The text of a new system file for amines given as {name: kind}, beside `used` library amines."""
    if not amines and not used:
        raise InputError("A new system needs at least one amine.")
    templates = _templates()
    uses = "\n".join(f"use {name}" for name in used)
    alone = "_alone" if set(amines.values()).isdisjoint(_SALTS) else "_salt"
    model = templates["_with_library" if used else alone].substitute(uses=uses)
    parts = [
        templates[_HEADER].substitute(
            title=" + ".join([*amines, *used]), model=model, edition=library.NEWEST_EDITION
        )
    ]
    for name, kind in amines.items():
        require_choice("kind of amine", visible(kind), template_kinds())
        require_amine_name(name)
        ions = _ions(name, kind) if kind in _SALTS else {}
        parts.append(templates[kind].substitute(ions, amine=name, tag=identifier(name).removeprefix("_")))
    text = "\n".join(parts)
    parse_text(text)  # refuses names that clash with one another or with water and the gas
    return text
