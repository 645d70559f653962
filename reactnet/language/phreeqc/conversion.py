"""The part of a PHREEQC database that holds some elements, as the text of a system file."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from string import Template

from reactnet.base.errors import InputError, SystemFileError, suggestion
from reactnet.base.files import read_bytes, read_text, unify_lines
from reactnet.language import library, limits
from reactnet.language.document import parse_text
from reactnet.language.files import existing
from reactnet.language.names import charge_of
from reactnet.language.phreeqc.reading import MOST_BYTES, Database, Entry, Line, is_database, read_database
from reactnet.language.statements import quoted, visible
from reactnet.language.writing import equation_text
from reactnet.model.chemistry import HYDRON, SOLID, WATER
from reactnet.model.elements import parse_formula
from reactnet.model.vocabulary import MACINNES_SALT

_ELECTRON, _GAS = "e-", "(g)"
_NAME = re.compile(r"[A-Za-z(][A-Za-z0-9_().,+-]*")
_ANALYTIC = ("", "*T", "/T", "*log10(T)", "/T^2", "*T^2")
_IN_T = (
    "",
    "*(1/T - 1/298.15)",
    "*ln(T/298.15)",
    "*(T - 298.15)",
    "*(T^2 - 298.15^2)",
    "*(1/T^2 - 1/298.15^2)",
)
_KEYS = {"b0": "beta0", "b1": "beta1", "b2": "beta2", "c0": "C_phi"}
_KEYS |= {key: key for key in ("theta", "lambda", "psi", "zeta")}
_IGNORED = {
    "volume": "molar volumes, so no constant depends on pressure",
    "transport": "diffusion and viscosity",
    "critical": "the gases' critical constants, so a partial pressure stands for a fugacity",
}


def find_database(name: str) -> tuple[str, str] | None:
    """The name and the text of a database, or None if `name` is none.

    A bare name that is no file is looked for among the databases of the package phreeqc, if it is installed.
    """
    path = existing(Path(name))
    if path is None and re.fullmatch(r"[\w.]+\.dat", name) and (spec := find_spec("phreeqc")) and spec.origin:
        path = existing(Path(spec.origin).parent / "databases" / name)
    if path is None:
        return None
    content = read_bytes(path, limit=MOST_BYTES)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")  # Latin-1, with the dashes of Windows
    text = unify_lines(text)
    return (visible(path.name), text) if is_database(text) else None


def _sum(coefficients: Iterable[float], factors: Sequence[str]) -> str:
    terms = [f"{x:.12g}{factor}" for x, factor in zip(coefficients, factors, strict=False) if x]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _log_k(entry: Entry) -> str:
    """An analytic expression goes before log_k and delta_h. 0.0083145 is R in kJ/(mol K)."""
    if any(entry.analytic):
        return _sum(entry.analytic, _ANALYTIC)
    return _sum((entry.log_k, -entry.enthalpy), ("", "/(0.0083145*ln(10))*(1/T - 1/298.15)"))


class _Selection:
    """The species of some elements, and the statements that follow for them."""

    def __init__(self, database: Database, file: str, elements: Collection[str]) -> None:
        self.database, self.file = database, file
        self.left_out: dict[str, list[str]] = {}
        self.cited: set[str] = set()
        self.masters = [name for element, name in database.masters.items() if element in elements]
        self.masters = [name for name in dict.fromkeys(self.masters) if name not in (HYDRON, WATER)]
        # The master species that each species is made of
        self.content: dict[str, set[str]] = {HYDRON: set(), WATER: set()} | {x: {x} for x in self.masters}
        self.reactions: list[Entry] = []
        waiting = [x for x in database.species.values() if x.terms and x.name not in self.content]
        while ready := [x for x in waiting if x.terms.keys() - {x.name, _ELECTRON} <= self.content.keys()]:
            names = {entry.name for entry in ready}
            waiting = [x for x in waiting if x.name not in names]
            for entry in filter(self._is_usable, ready):
                parts = (self.content[name] for name in entry.terms if name != entry.name)
                self.content[entry.name] = set().union(*parts)
                self.reactions.append(entry)
            if len(self.content) > limits.SPECIES:
                raise InputError(f"These elements have more than the limit of {limits.SPECIES} species.")

    def leave_out(self, reason: str, name: str) -> None:
        self.left_out.setdefault(reason, []).append(name)

    def _is_usable(self, entry: Entry) -> bool:
        if _ELECTRON in entry.terms:
            self.leave_out("redox reactions", entry.name)
        elif entry.unsupported:
            self.leave_out(f"what has the option {entry.unsupported}", entry.name)
        elif not entry.terms or not _NAME.fullmatch(entry.name.replace(":", ".")):
            self.leave_out("what has no reaction, or a name that a system file cannot hold", entry.name)
        else:
            return True
        return False

    def _source(self, lines: Iterable[Line], comments: Iterable[str]) -> str:
        remarks = list(dict.fromkeys(filter(None, comments)))
        self.cited.update(re.findall(r"ref\. [0-9]+", " ".join(remarks)))
        numbers = ", ".join(dict.fromkeys(str(line.position.line) for line in lines))
        return "  source " + quoted("; ".join([f"{self.file}, line {numbers}", *remarks])[:1000])

    def _reaction(self, name: str, terms: Mapping[str, Fraction], entry: Entry) -> str:
        label = re.sub(r"[^\w.+()-]", "_", f"K_{name}")
        head = f"reaction {label}: {equation_text(terms)}"
        return "\n".join([head, f"  log10 K = {_log_k(entry)}", self._source([entry.line], entry.comments)])

    def phases(self) -> Iterator[Entry]:
        known = self.content.keys() | {_ELECTRON}
        return filter(self._is_usable, (x for x in self.database.phases.values() if x.terms.keys() <= known))

    def statements(self) -> Iterator[str]:
        """The components, then the reactions of the liquid and of the solids. A gas replaces its master."""
        solutes, gases, solids = list(self.masters), [], []
        for phase in self.phases():
            (species, count), *others = phase.terms.items()
            made_of = sorted(self.content[species])
            is_dissolution = not others and count == 1 and charge_of(species, ()) == 0
            if not phase.name.endswith(_GAS):
                name = phase.name.removesuffix(SOLID).replace(":", ".") + SOLID
                solids.append(self._reaction(name, {name: Fraction(-1), **phase.terms}, phase))
            elif is_dissolution and len(made_of) == 1 and made_of[0] in solutes:
                solutes.remove(made_of[0])
                constant = f"  log10 H [atm kg/mol] = -({_log_k(phase)})"
                gases.append(f"gas {species}\n{constant}\n{self._source([phase.line], phase.comments)}")
            else:
                own = "water's vapour, which reactnet has already"
                self.leave_out(own if species == WATER else "gases that react as they dissolve", phase.name)
        yield "\n".join(f"solute {x}" + (f"\n  formula {x}" if parse_formula(x) else "") for x in solutes)
        yield from gases
        yield from (self._reaction(entry.name, entry.terms, entry) for entry in self.reactions)
        yield from solids

    def pairs(self, further: Collection[str]) -> Iterator[str]:
        """The Pitzer parameters among the species, and the `further` ones."""
        found: dict[tuple[str, ...], list[tuple[str, Line]]] = {}
        for (section, members), (numbers, line) in self.database.parameters.items():
            if not members or not all(name in self.content or name in further for name in members):
                continue
            if section == "alphas":
                texts = [f"alpha{n} {x:.12g}" for n, x in enumerate(numbers[:2], 1) if x]
            elif section in _KEYS:
                texts = [f"{_KEYS[section]} = {_sum(numbers, _IN_T)}"]
            else:
                raise line.error(
                    f"reactnet's Pitzer model has no {section.upper()}, and these elements need it."
                )
            found.setdefault(members, []).extend((text, line) for text in texts)
        for members, stated in found.items():
            order = sorted(members, key=lambda name: (charge_of(name, ()) != 0, -(charge_of(name, ()) or 0)))
            lines = [line for _, line in stated]
            source = self._source(lines, (line.comment for line in lines))
            yield "\n".join([f"pair {' '.join(order)}", *(f"  {text}" for text, _ in stated), source])


def _chosen(database: Database, file: str, elements: Sequence[str]) -> list[str]:
    known = {name.casefold(): name for name in database.masters}
    choices = f"{file} has {visible(', '.join(database.masters))[:1000]}."
    if not elements:
        raise InputError(f"Name the elements to take, as in --elements Na,K,Cl,C. {choices}")
    for name in (name for name in elements if name.casefold() not in known):
        raise InputError(
            f"There is no element '{visible(name[:50])}'.{suggestion(name, database.masters)} {choices}"
        )
    return list(dict.fromkeys(known[name.casefold()] for name in elements))


def convert_database(file: str, text: str, elements: Sequence[str]) -> tuple[str, list[str]]:
    """The text of a system file for some elements of a database, and a phrase for each thing left out."""
    database = read_database(text, file)
    chosen = _chosen(database, file, elements)
    selection = _Selection(database, file, chosen)
    body, options, further = list(selection.statements()), [], []
    if database.switches.get("macinnes", True):
        if ("b0", tuple(sorted(MACINNES_SALT))) in database.parameters:
            options.append("pH_scale macinnes")
            further = [name for name in MACINNES_SALT if name not in selection.content]
        else:
            selection.leave_out("MacInnes's scale of pH, for want of the parameters of", "KCl")
    if further:
        body.append(
            "\n".join(["# Only for the scale of pH, which refers to KCl", *(f"solute {x}" for x in further)])
        )
    body += selection.pairs(further)
    if not database.switches.get("use_etheta", True):
        options.append("E_theta no")
    if slope := database.parameters.get(("aphi", ())):
        options.append(f"A_phi = {_sum(slope[0], _IN_T)}")
    else:
        options.append(_template("_phreeqc_slope").template.strip())

    left_out = [f"{reason}: {', '.join(names)}" for reason, names in selection.left_out.items()]
    left_out += [phrase for kind, phrase in _IGNORED.items() if kind in database.other_options]
    left_out += [f"the blocks {', '.join(database.other_blocks)}"] * bool(database.other_blocks)
    left_out = [visible(phrase) for phrase in left_out]
    cited = (
        f"{key}: {paper.strip()}" for key, paper in database.references.items() if key in selection.cited
    )
    head = _template("_phreeqc").substitute(
        left_out="\n".join(
            line
            for phrase in left_out or ["nothing"]
            for line in textwrap.wrap(phrase, 110, initial_indent="#   - ", subsequent_indent="#     ")
        ),
        title=quoted(f"{', '.join(chosen)} from {file}"),
        edition=library.NEWEST_EDITION,
        sources="\n".join(f"source {quoted(x)}" for x in (f"The PHREEQC database {file}", *cited)),
        options="\n  ".join(options),
    )
    result = "\n\n".join(filter(None, [head.strip(), *body])) + "\n"
    try:
        parse_text(result)
    except SystemFileError as error:
        raise InputError(
            f"This part of {file} makes no valid system. In the converted text:\n{error}"
        ) from None
    return result, left_out


def _template(name: str) -> Template:
    return Template(read_text(library.SYSTEMS / "templates" / f"{name}.txt", limit=limits.FILE_SIZE))
