"""The species, phases and Pitzer parameters of a PHREEQC database, as plain records."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from reactnet.base.errors import Position, SystemFileError
from reactnet.language import limits
from reactnet.language.names import identity

MOST_BYTES, _MOST_LINES, _MOST_ENTRIES = 5_000_000, 100_000, 5_000

_BLOCKS = ("SOLUTION_MASTER_SPECIES", "SOLUTION_SPECIES", "PHASES", "PITZER")
_KEYWORD = re.compile(
    r"(?i:solution_master_species|solution_species|phases|pitzer|sit|rates|end|isotopes|knobs|print|title"
    r"|(?:exchange|surface)(?:_master)?_species)|[A-Z]{3,}(?:_[A-Z]+)+|INCLUDE\$"
)
_OPTIONS = {
    "log_k": ("log_k", "logk", "log_", "l"),
    "delta_h": ("delta_h", "deltah", "delta", "d"),
    "analytic": ("analytical_expression", "analytical", "analytic", "a_e", "ae", "a"),
    "volume": ("vm", "millero"),
    "transport": ("dw", "viscosity", "erm_ddl"),
    "critical": ("t_c", "p_c", "omega"),
    "idle": ("gamma", "no_check", "check", "mole_balance", "mass_balance", "mb"),
    "unsupported": (
        "add_logk",
        "add_log_k",
        "add_constant",
        "llnl_gamma",
        "co2_llnl_gamma",
        "activity_water",
    ),
}
_OPTION_KINDS = {spelling: kind for kind, spellings in _OPTIONS.items() for spelling in spellings}
_KILOJOULES = {"kj": 1.0, "kc": 4.184, "j": 1e-3, "c": 4.184e-3}
# The number of species that each section of PITZER names before its numbers
_MEMBERS = dict.fromkeys(("b0", "b1", "b2", "c0", "theta", "lambda", "alphas"), 2)
_MEMBERS |= dict.fromkeys(("psi", "zeta", "mu", "eta"), 3) | {"aphi": 0}
_SWITCHES = ("macinnes", "use_etheta", "redox")
_TERM = re.compile(r"([0-9]{1,4}(?:\.[0-9]{0,8})?|\.[0-9]{1,8})?([A-Za-z(\[].*)?")


@dataclass(frozen=True)
class Line:
    """One instruction, with the comment of its line."""

    words: list[str]
    comment: str
    position: Position

    def error(self, message: str) -> SystemFileError:
        """An error that points here."""
        return SystemFileError(message, self.position)

    def numbers(self, start: int, most: int) -> list[float]:
        """One to `most` numbers from a word onwards. Words after them are a unit or a remark."""
        found: list[float] = []
        for word in self.words[start : start + most]:
            if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", word):
                if re.match(r"[-+.0-9]", word):
                    raise self.error(f"'{word[:50]}' is not a number.")
                break
            found.append(float(word))
        if not found or not all(map(math.isfinite, found)):
            raise self.error("Expected a finite number here.")
        return found


@dataclass
class Entry:
    """A species or a phase with its reaction, products positive. That of a phase is without the phase."""

    name: str
    line: Line
    terms: dict[str, Fraction] = field(default_factory=dict)
    log_k: float = 0.0
    enthalpy: float = 0.0  # kJ/mol
    analytic: list[float] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    unsupported: str = ""


@dataclass
class Database:
    """`masters` has the species of each element. `parameters` has terms in T by section and members."""

    masters: dict[str, str] = field(default_factory=dict)
    species: dict[str, Entry] = field(default_factory=dict)
    phases: dict[str, Entry] = field(default_factory=dict)
    parameters: dict[tuple[str, tuple[str, ...]], tuple[list[float], Line]] = field(default_factory=dict)
    switches: dict[str, bool] = field(default_factory=dict)
    other_blocks: list[str] = field(default_factory=list)
    other_options: set[str] = field(default_factory=set)
    references: dict[str, str] = field(default_factory=dict)


def is_database(text: str) -> bool:
    """Whether a text is a PHREEQC database of any kind."""
    return (
        re.search(r"(?im)^[ \t]*(SOLUTION_MASTER_SPECIES|SOLUTION_SPECIES|PITZER)[ \t]*(#.*)?$", text)
        is not None
    )


def _lines(text: str, file: str) -> Iterator[Line]:
    for number, whole in enumerate(text.split("\n"), 1):
        code, _, comment = whole.partition("#")
        position = Position(file, number, 1, whole[:200])
        if number > _MOST_LINES or len(code) > limits.LINE_LENGTH:
            message = f"The limits are {_MOST_LINES} lines and {limits.LINE_LENGTH} characters in a line."
            raise SystemFileError(message, position)
        if code.rstrip().endswith("\\"):
            raise SystemFileError("A line that is continued with \\ is not read. Join the two.", position)
        yield from (
            Line(part.split(), comment.strip()[:200], position) for part in code.split(";") if part.strip()
        )


def _side(text: str, line: Line) -> list[tuple[str, Fraction]]:
    terms, factor = [], Fraction(1)
    for word in text.split():
        if word[0] in "+-":
            factor, word = factor * (-1 if word[0] == "-" else 1), word[1:]  # noqa: PLW2901
        if not (match := _TERM.fullmatch(word)) or len(word) > limits.NAME_LENGTH:
            raise line.error(f"'{word[:50]}' is neither a coefficient nor a species.")
        factor *= Fraction(match[1] or 1)
        if factor and not Fraction(1, limits.COUNT) <= abs(factor) <= limits.COUNT:
            raise line.error(f"A coefficient is beyond the limits of 1/{limits.COUNT} and {limits.COUNT}.")
        if match[2]:
            terms.append((identity(match[2]), factor))
            factor = Fraction(1)
    if not 0 < len(terms) <= limits.REACTION_TERMS:
        raise line.error(f"Each side of a reaction has 1 to {limits.REACTION_TERMS} terms.")
    return terms


def _reaction(line: Line, of_phase: bool) -> tuple[str, dict[str, Fraction]]:
    """The species that a line defines, which is the first on its right, and the net terms."""
    left, _, right = " ".join(line.words).partition("=")
    reactants, products = _side(left, line), _side(right, line)
    if of_phase and reactants[0][1] != 1:
        raise line.error("The reaction of a phase starts with one mole of its formula.")
    net: dict[str, Fraction] = {}
    for name, n in [*((name, -n) for name, n in reactants[of_phase:]), *products]:
        net[name] = net.get(name, 0) + n
    return products[0][0], {name: n for name, n in net.items() if n}


def _set_option(database: Database, entry: Entry, line: Line) -> None:
    kind = _OPTION_KINDS.get(line.words[0].lower().lstrip("-"), "unsupported")
    line = Line([word for word in line.words if word != "="], line.comment, line.position)
    if kind == "log_k":
        entry.log_k = line.numbers(1, 1)[0]
    elif kind == "analytic":
        entry.analytic = line.numbers(1, 6)
    elif kind == "delta_h":
        unit = line.words[2].lower() if len(line.words) > 2 else "kj"
        if not (factor := _KILOJOULES.get(unit[:2]) or _KILOJOULES.get(unit[0])):
            raise line.error(f"The unit of delta_h is kJ, kcal, J or cal, not '{unit[:50]}'.")
        entry.enthalpy = line.numbers(1, 1)[0] * factor
    elif kind == "unsupported":
        entry.unsupported = line.words[0][:50]
    else:
        database.other_options.add(kind)
        return
    entry.comments.append(line.comment)


def _read_entries(database: Database, lines: list[Line], of_phases: bool) -> None:
    entries, entry = database.phases if of_phases else database.species, None
    for line in lines:
        is_option = line.words[0].lower() in _OPTION_KINDS or line.words[0].startswith("-")
        is_reaction = not is_option and any("=" in word for word in line.words)
        if of_phases and not (is_option or is_reaction):
            entry = entries[line.words[0]] = Entry(line.words[0], line)
        elif is_reaction and not of_phases:
            name, terms = _reaction(line, False)
            entry = entries[name] = Entry(name, line, terms, comments=[line.comment])
        elif entry is None or not (is_option or is_reaction) or (is_reaction and entry.terms):
            raise line.error(
                "Expected the name of a phase here." if of_phases else "Expected a reaction here."
            )
        elif is_reaction:
            entry.terms = _reaction(line, True)[1]
            entry.comments.append(line.comment)
        else:
            _set_option(database, entry, line)
        if len(entries) > _MOST_ENTRIES:
            raise line.error(f"The database has more than the limit of {_MOST_ENTRIES} species or phases.")


def _read_pitzer(database: Database, lines: list[Line]) -> None:
    section = ""
    for line in lines:
        word = line.words[0].lower().lstrip("-").replace("lamda", "lambda")
        if word in _SWITCHES:
            database.switches[word] = not "".join(line.words[1:2]).lower().startswith("f")
        elif word in _MEMBERS and len(line.words) == 1:
            section = word
        elif not section or re.match(r"-[A-Za-z]", line.words[0]):
            raise line.error(f"'{line.words[0][:50]}' is no section of PITZER that reactnet knows.")
        else:
            members = tuple(sorted(map(identity, line.words[: _MEMBERS[section]])))
            database.parameters[section, members] = line.numbers(_MEMBERS[section], 6), line


def read_database(text: str, file: str) -> Database:
    """Read a database up to its END. As in PHREEQC, the last of two definitions holds."""
    blocks: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in _lines(text, file):
        if not _KEYWORD.fullmatch(line.words[0]):
            current.append(line)
        elif line.words[0].upper() == "END":
            break
        elif line.words[0] == "INCLUDE$":
            raise line.error("A database that includes other files is not read. Join them into one.")
        else:
            current = blocks.setdefault(line.words[0].upper(), [])
    if "PITZER" not in blocks:
        kind = (
            "the SIT model"
            if "SIT" in blocks
            else "ion association, with an activity coefficient for each ion"
        )
        reason = (
            "reactnet lacks"
            if "SIT" in blocks
            else "comes from no one Gibbs energy, as reactnet's models must"
        )
        raise SystemFileError(
            f"{file} has no PITZER block. It rests on {kind}, which {reason}. Take one such as pitzer.dat."
        )
    database = Database(other_blocks=[name for name in blocks if name not in _BLOCKS])
    for line in blocks.get("SOLUTION_MASTER_SPECIES", []):
        if len(line.words) < 2:
            raise line.error("An element is followed by its master species.")
        if "(" not in line.words[0] and line.words[0] not in ("Alkalinity", "E"):
            database.masters[line.words[0]] = identity(line.words[1])
    _read_entries(database, blocks.get("SOLUTION_SPECIES", []), False)
    _read_entries(database, blocks.get("PHASES", []), True)
    _read_pitzer(database, blocks["PITZER"])
    database.references = dict(re.findall(r"(?m)^# *(ref\. [0-9]{1,3}): *(.{1,200})", text))
    return database
