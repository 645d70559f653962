"""Whether two SMILES are the same molecule. RDKit is imported only where nothing else can tell."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from importlib.util import find_spec
from typing import TypeVar

_Found = TypeVar("_Found")

_ATOM = r"Cl|Br|[BCNOPSFIbcnops]"
_IN_BRACKETS = r"\[[0-9]*([A-Z][a-z]?|[bcnops])[H@0-9:+-]*\]"
_SMILES = re.compile(rf"(?:{_ATOM}|{_IN_BRACKETS}|[-=#$:/\\().%0-9])+")


@lru_cache(maxsize=4096)
def heavy_atoms(text: str) -> tuple[str, ...]:
    """The elements of a SMILES other than hydrogen, one for each atom, sorted; none for any other text."""
    if not _SMILES.fullmatch(text):
        return ()
    atoms = (match[1] or match[0] for match in re.finditer(f"{_IN_BRACKETS}|{_ATOM}", text))
    return tuple(sorted(atom.capitalize() for atom in atoms if atom != "H"))


def knows_other_spellings() -> bool:
    """Whether RDKit is installed."""
    return find_spec("rdkit") is not None


@lru_cache(maxsize=1024)
def _canonical(smiles: str) -> str | None:
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(smiles)
    return None if molecule is None else str(Chem.MolToSmiles(molecule))


def find_structure(text: str, known: Mapping[str, _Found]) -> _Found | None:
    """What `known` holds under this SMILES or, with RDKit, under another spelling of the same molecule.

    Letter case matters, and so does stereochemistry.
    """
    if text in known:
        return known[text]
    atoms = heavy_atoms(text)
    alike = [smiles for smiles in known if heavy_atoms(smiles) == atoms] if atoms else []
    if not (alike and knows_other_spellings() and (wanted := _canonical(text))):
        return None
    return next((known[smiles] for smiles in alike if _canonical(smiles) == wanted), None)
