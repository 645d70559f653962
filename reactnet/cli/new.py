"""`reactnet new`."""

from __future__ import annotations

import os
from typing import Annotated

from typer import Argument, Option

import reactnet
from reactnet.base.errors import InputError, warn
from reactnet.base.files import write_atomic
from reactnet.cli import options, outputs, terminal
from reactnet.cli.plain_text import one_line

_USUAL_KIND = "primary"


def _copy_of(name: str, elements: list[str]) -> str:
    from reactnet.language import copy_text
    from reactnet.language.phreeqc.conversion import convert_database, find_database
    from reactnet.system import document_of

    if database := find_database(name):
        text, left_out = convert_database(*database, elements)
        if left_out:
            terminal.note(f"left out {'; '.join(left_out)}")
        return text
    if elements:
        raise InputError(
            f"--elements is for a PHREEQC database, and '{one_line(name)}' is none or is missing."
        )
    head = f"# A copy of {one_line(name)}. Add 'fit' to a parameter to refit it.\n"
    return head + copy_text(document_of(reactnet.load(name)))


def _template(names: list[str], kinds: list[str]) -> str:
    """A library amine is used as it is, unless the kinds can only be meant for it too."""
    from reactnet.language import template
    from reactnet.language.library import FIRST_EDITION, NEWEST_EDITION, find_amine

    if len(set(names)) < len(names):
        raise InputError("An amine is named twice.")
    # A command may date from before the library had one of its new amines.
    for edition in (NEWEST_EDITION, FIRST_EDITION):
        found = {name: path for name in names if (path := find_amine(name, edition))}
        known = {} if len(kinds) == len(names) else found
        fresh = [name for name in names if name not in known]
        if len(kinds) in (0, len(fresh)) or (len(kinds) == 1 and fresh):
            break
    else:
        raise InputError(
            f"Give one --kind for all new amines ({', '.join(fresh) or 'there are none'}), one for each of "
            f"them, or one for every name; not {len(kinds)}."
        )
    each = kinds if len(kinds) == len(fresh) else (kinds or [_USUAL_KIND]) * len(fresh)
    text = template(dict(zip(fresh, each, strict=True)), [path.stem for path in known.values()])
    if fresh and not kinds:
        warn(f"No --kind is given, so {_USUAL_KIND} is assumed for {', '.join(fresh)}.")
    if edition == FIRST_EDITION:
        warn(f"The library's fitted constants for {', '.join(filter(find_amine, fresh))} are not used.")
    return text


def _estimated(smiles: str, names: list[str], pkas: list[str]) -> str:
    """The first name is that of the structure, and any others are library amines."""
    try:
        measured = [float(word) for word in pkas]
    except ValueError:
        raise InputError("--pka takes numbers, as in --pka 9.9 or --pka 9.9,6.8.") from None
    return reactnet.from_smiles(smiles, names[0], pka=measured, blend_with=names[1:]).text


def new(
    names: Annotated[
        options.Texts, Argument(metavar="AMINE", help="Your new amines, and any library amines beside.")
    ] = None,
    *,
    kinds: Annotated[
        options.Texts,
        Option(
            "--kind",
            metavar="KIND",
            help="primary, secondary, tertiary, hindered, diamine, carbonate or amino_acid_salt: one for all "
            "new names, or one for each.",
        ),
    ] = None,
    smiles: Annotated[
        str | None,
        Option("--smiles", metavar="SMILES", help="Estimate the first amine from this structure."),
    ] = None,
    pkas: Annotated[
        options.Texts,
        Option("--pka", metavar="PKA", help="Its measured pKa at 25 degC, or several in falling order."),
    ] = None,
    original: Annotated[
        str | None,
        Option(
            "--from",
            metavar="SYSTEM",
            help="Write out a system such as MDEA+PZ in full, or convert a PHREEQC database.",
        ),
    ] = None,
    elements: Annotated[
        options.Texts, Option("--elements", metavar="Na,Cl,C", help="The elements to take from a database.")
    ] = None,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Write to a file instead of printing.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write a system file to start from.

    \b
    reactnet new EAE --smiles CCNCCO -o eae.rxn
    reactnet new DMAE MDEA --kind tertiary -o blend.rxn
    reactnet new KSar --kind amino_acid_salt
    reactnet new --from MDEA+PZ -o mine.rxn
    reactnet new --from pitzer.dat --elements Na,K,Cl,C -o brine.rxn
    """
    if (original is None) == (not names) or (kinds if original is not None else elements):
        raise InputError("Give either amines, as in 'reactnet new DMAE --kind tertiary', or --from SYSTEM.")
    if (pkas and smiles is None) or (smiles is not None and (kinds or original is not None)):
        raise InputError("--smiles takes the place of --kind and --from, and --pka goes with it.")
    if output is not None and not force and os.path.isfile(output):  # noqa: PTH113 (never raises)
        raise InputError(f"'{output}' exists. Choose another name, or add --force.")
    outputs.require_writable([output], [], force=force)
    amines = [name.strip() for word in names or () for name in word.split("+")]
    if smiles is not None:
        text = _estimated(smiles, amines, options.listed(pkas))
    elif original is None:
        text = _template(amines, options.listed(kinds))
    else:
        text = _copy_of(original, options.listed(elements))
    if output is None:
        terminal.say(text)
    else:
        outputs.save(output, lambda path: write_atomic(path, text))
