"""`reactnet list`: what ships with reactnet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reactnet.base.errors import InputError, require_choice
from reactnet.base.files import read_text
from reactnet.cli import terminal
from reactnet.cli.plain_text import facts_text, titled

Entry = dict[str, Any]

_LIBRARY = "amines/"
_FITS = "amine_fits/"  # a study for each of most library amines


def _amine(path: Path) -> Entry:
    from reactnet.language import load_file

    chemistry = load_file(path).chemistry
    amine = chemistry.species[chemistry.amines[0]]
    own = [reaction for reaction in chemistry.reactions if amine.name in reaction.coefficients]
    ranges = [*amine.valid, *(item for record in chemistry.fits for item in record.valid)]
    ranges = ranges or [item for reaction in own for item in reaction.valid]
    sources = [amine.text.get("source"), *(x.source for x in own), *(x.source for x in chemistry.fits)]
    return {
        "name": amine.name,
        "title": amine.text.get("name"),
        "cas": amine.text.get("cas"),
        "smiles": amine.text.get("smiles"),
        "synonyms": [name.strip() for name in amine.text.get("synonyms", "").split(";") if name.strip()],
        "molar_mass": amine.molar_mass,
        "valid": [vars(item) for item in dict.fromkeys(ranges)],
        "accuracy": amine.text.get("accuracy"),
        "note": amine.text.get("note"),
        "sources": list(dict.fromkeys(filter(None, sources))),
    }


def _amine_text(entry: Entry) -> str:
    facts = {
        "CAS": entry["cas"],
        "SMILES": entry["smiles"],
        "synonyms": "; ".join(entry["synonyms"]),
        "valid": ", ".join("{quantity} {low:g} to {high:g} {unit}".format(**x) for x in entry["valid"]),
        **{label: entry[label] for label in ("accuracy", "note", "sources")},
    }
    return titled(f"{entry['name']}: {entry['title']}", facts_text(facts))


def _amines() -> list[Entry]:
    from reactnet.language.library import library_amines

    return list(map(_amine, library_amines().values()))


def _library_table() -> str:
    """A line for each amine. No file is loaded, so that a large library is listed at once."""
    from reactnet.language.library import amine_names, library_amines

    names = {name: amine_names(path) for name, path in library_amines().items()}
    rows = [["amine", "CAS", "SMILES", "name"]]
    rows += [[name, *(x.get(key, "-") for key in ("cas", "smiles", "name"))] for name, x in names.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return titled(_HEADINGS["amines"], "\n".join(lines))


def _titled_files(paths: dict[str, Path]) -> list[Entry]:
    """Titles are read from the text, since loading every system would take seconds."""
    from reactnet.language import limits, split_statements

    entries = []
    for name, path in paths.items():
        statements = split_statements(read_text(path, limit=limits.FILE_SIZE), name)
        heads = (statement.head.keyword() for statement in statements)
        entries.append({"name": name, "title": next((x.string() for key, x in heads if key == "title"), "")})
    return entries


def _systems() -> list[Entry]:
    from reactnet.language import shipped_systems

    return _titled_files({name: x for name, x in shipped_systems().items() if not name.startswith(_LIBRARY)})


def _studies() -> list[Entry]:
    from reactnet.language import shipped_files

    return _titled_files({x: path for x, path in shipped_files(".study").items() if not x.startswith(_FITS)})


def _data() -> list[Entry]:
    from reactnet.data import read_table
    from reactnet.language import shipped_files

    entries = []
    for name, path in shipped_files(".csv").items():
        if name.endswith("_covariance"):
            continue
        table = read_table(path)
        sources = list(table["source"].dropna().unique()) if "source" in table else []
        title = "; ".join(filter(None, [f"{len(table)} rows", ", ".join(sources)]))
        entries.append({"name": name, "title": title, "rows": len(table), "columns": list(table)})
    return entries


def _forms() -> list[Entry]:
    from reactnet.language import shipped_forms

    return [
        {**vars(form), "title": f"{form.text} ({form.source})" if form.source else form.text}
        for form in shipped_forms().values()
    ]


_SECTIONS: dict[str, Callable[[], list[Entry]]] = {
    "amines": _amines,
    "systems": _systems,
    "data": _data,
    "studies": _studies,
    "forms": _forms,
}
_HEADINGS = {
    "amines": "Library amines, alone or as in MDEA+PZ ('reactnet list MEA' adds ranges, errors and sources)",
    "systems": "Systems",
    "data": "Data",
    "studies": "Studies",
    "forms": "Forms of ln K",
}


def _section_text(section: str) -> str:
    if section == "amines":
        return _library_table()
    return titled(
        _HEADINGS[section], facts_text({x["name"]: x["title"] or "-" for x in _SECTIONS[section]()})
    )


def list_shipped(
    what: Annotated[
        str | None, Argument(metavar="WHAT", help="amines, systems, data, studies, forms, or MDEA+PZ.")
    ] = None,
    *,
    format: Annotated[str, Option(metavar="table|json", help="How the list is printed.")] = "table",
) -> None:
    """List the shipped amines, systems, data, studies and forms.

    \b
    reactnet list
    reactnet list MDEA
    """
    from reactnet.language.library import blend_members, find_amine, library_amines, name_suggestion

    require_choice("format", format, ("table", "json"))
    if what is None or what.lower() in _SECTIONS:
        sections = [what.lower()] if what else list(_SECTIONS)
        if format == "json":
            terminal.emit(terminal.json_text({section: _SECTIONS[section]() for section in sections}))
        else:
            terminal.say(*map(_section_text, sections))
    elif all(paths := [find_amine(name) for name in blend_members(what.removeprefix(_LIBRARY))]):
        amines = [_amine(path) for path in paths if path]
        if format == "json":
            terminal.emit(terminal.json_text({"amines": amines}))
        else:
            terminal.say(*map(_amine_text, amines))
    else:
        hint = name_suggestion(what, [*_SECTIONS, *library_amines()])
        raise InputError(f"'{what}' is no library amine, and none of {', '.join(_SECTIONS)}.{hint}")
