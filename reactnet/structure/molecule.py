"""Read a SMILES with RDKit, and count the groups of systems/structure/groups.toml in it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from reactnet.base.errors import InputError
from reactnet.language.statements import visible
from reactnet.structure.rules import Counts, rules

_LONGEST_SMILES = 200
_MOST_MATCHES = 100_000


@dataclass(frozen=True)
class Site:
    """A basic nitrogen: its class, and its groups for the pKa and the carbamate. A tertiary one has none."""

    kind: str
    acidity: Counts
    carbamate: Counts


@dataclass(frozen=True)
class Molecule:
    """An amine, or the anion of an amino acid with its `counter_ion`.

    `key` is the same for all its spellings, stereoisomers and salts. `between` has the groups of repulsion
    for each pair of sites, and `counts` those of the whole molecule. `unfitted` names the groups that have no
    increment.
    """

    smiles: str
    key: str
    formula: str
    molar_mass: float  # g/mol of the neutral molecule
    charge: int
    counter_ion: str | None
    sites: tuple[Site, ...]
    between: Mapping[tuple[int, int], Counts]
    counts: Counts
    unfitted: tuple[str, ...]
    is_too_large: bool


def _chem() -> Any:
    try:
        from rdkit import Chem
    except ImportError:
        raise InputError(
            "Reading a structure needs RDKit. Install it with: pip install 'reactnet[structure]'"
        ) from None
    return Chem


@cache
def _pattern(smarts: str) -> Any:
    return _chem().MolFromSmarts(smarts)


def _matches(molecule: Any, smarts: str) -> list[tuple[int, ...]]:
    """Return the atoms of each match. Two with the same atoms differ only if they start at different ones."""
    found = molecule.GetSubstructMatches(_pattern(smarts), uniquify=False, maxMatches=_MOST_MATCHES)
    return list({(atoms[0], frozenset(atoms)): atoms for atoms in found}.values())


def _present(molecule: Any, section: str) -> tuple[str, ...]:
    return tuple(name for name, smarts in rules(section).items() if _matches(molecule, smarts))


def _parsed(smiles: str) -> Any:
    chem = _chem()
    from rdkit import rdBase

    if not isinstance(smiles, str):
        raise InputError(f"A SMILES is a text such as 'CCNCCO', not a {type(smiles).__name__}.")
    if len(smiles) > _LONGEST_SMILES:
        raise InputError(f"This SMILES is longer than the limit of {_LONGEST_SMILES} characters.")
    text, problem = smiles.strip(), "It is written as in CCNCCO, without spaces or hydrogens"
    with rdBase.BlockLogs():
        # RDKit would take whatever follows a space as a name.
        is_one_word = text.isascii() and text.isprintable() and len(text.split()) == 1
        molecule = chem.MolFromSmiles(text, sanitize=False) if is_one_word else None
        if molecule is not None and (problems := chem.DetectChemistryProblems(molecule)):
            molecule, problem = None, problems[0].Message().strip().rstrip(".")
        molecule = molecule and chem.MolFromSmiles(text)
    if molecule is None:
        raise InputError(f"'{visible(text)}' is no valid SMILES. {problem}.")
    if any(atom.GetNumRadicalElectrons() or atom.GetIsotope() for atom in molecule.GetAtoms()):
        raise InputError(f"{text} holds a radical or an isotope. Write its atoms without square brackets.")
    return molecule


def _neutral(smiles: str) -> tuple[Any, str | None]:
    """Return the one organic molecule of a SMILES without its charges, and any counter-ion beside it."""
    chem, known = _chem(), {f"[{ion}]": ion for ion in rules("molecule")["counter_ions"]}
    from rdkit import rdBase
    from rdkit.Chem.MolStandardize import rdMolStandardize

    parts = [(chem.MolToSmiles(part), part) for part in chem.GetMolFrags(_parsed(smiles), asMols=True)]
    ions, others = (
        {known[text] for text, _ in parts if text in known},
        [x for t, x in parts if t not in known],
    )
    if len(others) != 1 or len(ions) > 1:
        raise InputError(
            f"{smiles.strip()} is not one molecule. Give the free amine, or an amino acid with one of "
            f"{' and '.join(known)}."
        )
    with rdBase.BlockLogs():
        neutral = rdMolStandardize.Uncharger().uncharge(others[0])
    return chem.MolFromSmiles(chem.MolToSmiles(neutral)), next(iter(ions), None)


def _basic_sites(molecule: Any, smiles: str) -> list[int]:
    if refused := _present(molecule, "refused"):
        raise InputError(f"{smiles} is outside what can be estimated: it holds {refused[0]}.")
    sites = [atoms[0] for atoms in _matches(molecule, rules("molecule")["basic_site"])]
    if not sites:
        reasons = " or ".join(_present(molecule, "not_basic"))
        why = (
            f"A nitrogen that is {reasons} is too weak a base" if reasons else "It has no N on a saturated C"
        )
        raise InputError(f"{smiles} has no basic site. {why}.")
    if len(sites) > (most := rules("molecule")["most_sites"]):
        raise InputError(
            f"{smiles} is outside what can be estimated: it has {len(sites)} basic sites, and the fitted "
            f"amines have at most {most}."
        )
    return sites


def _at_site(molecule: Any, section: str, site: int) -> Counts:
    found = ((name, _matches(molecule, smarts)) for name, smarts in rules(section).items())
    return dict(Counter(f"{section}.{name}" for name, matches in found for x in matches if x[0] == site))


def _site(molecule: Any, atom: int) -> Site:
    kind = next(iter(_at_site(molecule, "classes", atom))).removeprefix("classes.")
    binds = (atom,) in _matches(molecule, rules("molecule")["carbamate_site"])
    return Site(kind, _at_site(molecule, "pKa", atom), _at_site(molecule, "carbamate", atom) if binds else {})


def _between(molecule: Any, sites: list[int]) -> dict[tuple[int, int], Counts]:
    pairs: dict[tuple[int, int], Counter[str]] = {}
    for name, smarts in rules("repulsion").items():
        for first, *_, last in _matches(molecule, smarts):
            if first < last and first in sites and last in sites:
                pairs.setdefault((sites.index(first), sites.index(last)), Counter())[f"repulsion.{name}"] += 1
    return {pair: dict(counts) for pair, counts in pairs.items()}


def _whole_counts(molecule: Any) -> Iterator[tuple[str, int]]:
    whole = _chem().AddHs(molecule)
    sections = {name: rules(name)["groups"] for name in ("molar_volume", "heat_capacity")}
    for section, groups in (sections | {"interaction_groups": rules("interaction_groups")}).items():
        for name, smarts in groups.items():
            yield f"{section}.{name}", len(_matches(whole, smarts))


def _is_too_large(molecule: Any) -> bool:
    heavy, limits = molecule.GetNumHeavyAtoms(), rules("size")
    carbons = sum(atom.GetSymbol() == "C" for atom in molecule.GetAtoms())
    return bool(
        heavy > limits["heavy_atoms"] or carbons > limits["carbons_per_polar_atom"] * (heavy - carbons)
    )


def _counter_ion(of_smiles: str | None, of_name: str | None) -> str:
    known = rules("molecule")["counter_ions"]
    if of_name and (of_name not in known or of_smiles not in (None, of_name)):
        why = f"the SMILES has {of_smiles}" if of_smiles else f"only {' and '.join(known)} are covered"
        raise InputError(f"The name is that of a salt of {of_name}, but {why}.")
    return str(of_smiles or of_name or known[0])


def read_molecule(smiles: str, named_ion: str | None = None) -> Molecule:
    """Return the molecule of a SMILES, or raise an InputError that says why it is no amine for us.

    `named_ion` is the counter-ion that its name would show, if it is an amino acid.
    """
    chem = _chem()
    from rdkit.Chem import Descriptors, rdMolDescriptors

    molecule, ion = _neutral(smiles)
    sites, anion = _basic_sites(molecule, smiles.strip()), chem.RWMol(molecule)
    acids = [anion.GetAtomWithIdx(x[0]) for x in _matches(molecule, rules("molecule")["acid"])]
    for atom in acids:
        atom.SetFormalCharge(-1)
        atom.SetNumExplicitHs(0)
    chem.SanitizeMol(anion)
    if ion and not acids:
        raise InputError(f"{smiles.strip()} has a counter-ion, but no carboxylate or sulfonate for it.")
    ion = _counter_ion(ion, named_ion) if acids else None
    return Molecule(
        smiles=chem.MolToSmiles(anion) + f".[{ion}]" * len(acids),
        key=chem.MolToSmiles(molecule, isomericSmiles=False),
        formula=rdMolDescriptors.CalcMolFormula(anion).partition("-")[0],
        molar_mass=Descriptors.MolWt(molecule),
        charge=-len(acids),
        counter_ion=ion,
        sites=tuple(_site(molecule, atom) for atom in sites),
        between=_between(molecule, sites),
        counts=dict(_whole_counts(molecule)),
        unfitted=_present(molecule, "unfitted"),
        is_too_large=_is_too_large(molecule),
    )
