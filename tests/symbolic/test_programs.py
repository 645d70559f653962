"""Generated programs, run by Python, a C compiler and GNU Octave, against `solve`. Constants are synthetic
where the text of the system is given here."""

import ast
import math
import re
import subprocess
import warnings
from dataclasses import replace

import numpy as np
import pytest

import reactnet
from reactnet import InputError, symbolic
from reactnet.system import chemistry_of

TOLERANCE = 1e-9

TWO_GASES = """library 1
use kontos2023/mpa_mdea
use sulfide
solute Na+
"""
# Constants on other scales, a dimer, awkward powers, and names that are words of the three languages
ODD = """library 1
scale molarity
use carbonate
amine lambda
  molar_mass 90
amine 2-end
  molar_mass 100
amine exp
  molar_mass 70
reaction double: lambdaH+ = lambda + H+
  pK = 9 + sqrt(T/300) - 2^(-T/300)^2 + 1/2 - (T/300)^-1.5
  scale molality
reaction K7: 2-endH+ = 2-end + H+
  pK = 10.5
  scale mole_fraction
  reference pure
reaction if: expH+ = exp + H+
  K = 2e-9*exp(-total(amines)/10)
reaction dimer: 2 exp = exp2
  K = 3
"""
MOLE_FRACTIONS = """library 1
scale mole_fraction
activity ideal
gas CO2
  ln H [MPa] = 5.4
amine B
  molar_mass 61
reaction Kw: 2 H2O = H3O+ + OH-
  ln K = -39.2
reaction K2: CO2 + 2 H2O = H3O+ + HCO3-
  ln K = -18.5
reaction Ka: BH+ + H2O = B + H3O+
  ln K = -8 - 5200/T
reaction Kc: BCOO- + H2O = B + HCO3-
  ln K = -7
"""
NO_IONS = "solute A\n  molar_mass 50\nreaction K: 2 A = A2\n  K = 1e3\n"

CASES = {
    "Kontos at a pressure": ("kontos2023/blends", ["P_CO2"]),
    "Kontos at a loading": ("kontos2023/blends", ["loading"]),
    "Zhao at a pressure": ("zhao2023/kent_eisenberg", ["P_CO2"]),
    "Zhao at a loading": ("zhao2023/kent_eisenberg", ["loading"]),
    "K holds the free gas and the totals": ("zhao2023/hu_chakma", ["P_CO2"]),
    "two gases and a salt": (TWO_GASES, ["loading", "loading_H2S"]),
    "two gases, mixed": (TWO_GASES, ["CO2", "P_H2S"]),
    "odd": (ODD, ["P_CO2"]),
    "mole fractions": (MOLE_FRACTIONS, ["P_CO2"]),
    "no ions": (NO_IONS, []),
}


def system_of(source):
    return reactnet.parse(source) if "\n" in source else reactnet.load(source)


def program(system, given, language):
    """As `derive(given).code(language)`, without waiting for the expansion."""
    return symbolic.languages.program_text(chemistry_of(system), given, None, language)


def random_states(system, given, count):
    """Seeded blends from trace to saturation. The first lacks a component, and the second the gas."""
    chance, chemistry = np.random.default_rng(20), chemistry_of(system)
    states = {"T": chance.uniform(298, 393, count)}
    for name in chemistry.solvent_components:
        states[name] = 10 ** chance.uniform(-2, 0.3, count)
    for name in given:
        states[name] = 10 ** (
            chance.uniform(-3, 3, count) if "P_" in name else chance.uniform(-3, 0.1, count)
        )
    if given:
        states[chemistry.solvent_components[0]][0] = states[given[0]][1] = 0
    return states


def solved(system, states):
    unit = "mol/L" if chemistry_of(system).scale == "molarity" else "mol/kg"

    def header(name):
        units = {"T": "K", "P": "kPa", "loading": "mol/mol"}
        return f"{name} [{units.get(name.partition('_')[0], unit)}]"

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", reactnet.ReactnetWarning)
        table = system.solve({header(name): cells for name, cells in states.items()})
    assert (table["status"] == "ok").all()
    results = [x for x in table if x == "pH" or re.match(r"loading|P_|[mcx]\(", x)]
    return {re.sub(r"^[mcx]\((.*)\)$", r"\1", x.split(" [")[0]): table[x].to_numpy() for x in results}


def rows_of(states):
    return [dict(zip(states, map(float, row), strict=True)) for row in zip(*states.values(), strict=True)]


@pytest.fixture
def run(tool, tmp_path):
    """Runs a program on some states, and returns the results of each; None where it refuses."""

    def python(text, rows):
        names = {}
        exec(compile(text, "equilibrium.py", "exec"), names)
        for row in rows:
            try:
                yield names["solve"](**row)
            except ValueError:
                yield None

    def parsed(output):
        return {name: float(x) for name, x in map(str.split, output.splitlines())} or None

    def c(text, rows):
        (tmp_path / "equilibrium.c").write_text(text, encoding="ascii")
        flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
        subprocess.run([tool("cc"), *flags, "equilibrium.c", "-lm"], cwd=tmp_path, check=True)
        for row in rows:
            words = [tmp_path / "a.out", *(f"{name}={x!r}" for name, x in row.items())]
            done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
            assert done.returncode in ((0,) if done.stdout else (1, 2))
            yield parsed(done.stdout)

    def matlab(text, rows):
        (tmp_path / "equilibrium.m").write_text(text, encoding="ascii")
        # Octave warns of its own extensions, which MATLAB would refuse, as it reads the file.
        script = "warning('error', 'Octave:language-extension'); nargin('equilibrium');\n"
        script += "warning('off', 'Octave:language-extension');\n"
        for row in rows:
            arguments = ", ".join("'{}', {!r}".format(name.replace("'", "''"), x) for name, x in row.items())
            script += f"try, r = equilibrium({arguments});\n"
            script += "for k = keys(r), printf('%s %.17g\\n', k{1}, r(k{1})); end, catch, end, printf('@');\n"
        (tmp_path / "calls.m").write_text(script, encoding="utf-8")
        command = [tool("octave-cli"), "--norc", "--no-history", "--quiet", "calls.m"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
        assert done.stdout.count("@") == len(rows), done.stderr
        return map(parsed, done.stdout.split("@")[:-1])

    return lambda language, *arguments: list(
        {"python": python, "c": c, "matlab": matlab}[language](*arguments)
    )


LANGUAGES = pytest.mark.parametrize("language", ["python", "c", "matlab"])


@LANGUAGES
@pytest.mark.parametrize("case", CASES)
def test_a_program_agrees_with_solve_on_random_blends(run, case, language):
    source, given = CASES[case]
    system = system_of(source)
    states = random_states(system, given, 25)
    expected = solved(system, states)
    # Octave is slow, and each nested search multiplies its work.
    count = 25 if language != "matlab" else 3 if source in (TWO_GASES, MOLE_FRACTIONS) else 6
    found = run(language, program(system, given, language), rows_of(states)[:count])
    assert None not in found and found[0].keys() == expected.keys()
    for name, cells in expected.items():
        assert [row[name] for row in found] == pytest.approx(
            cells[:count], rel=TOLERANCE, abs=1e-30, nan_ok=True
        ), name


@LANGUAGES
def test_a_program_takes_the_physical_root_where_it_meets_the_false_one(run, language):
    text = reactnet.load("kontos2023/mpa_mdea").derive("loading").code(language)
    rows = [{"T": 313.15, "MPA": 1, "MDEA": 1, "loading": x} for x in (0.05, 0.1701, 0.5)]
    assert [row["pH"] for row in run(language, text, rows)] == pytest.approx(
        [10.8936, 10.129, 8.8287], abs=4e-4
    )


@LANGUAGES
def test_a_program_refuses_what_has_no_answer(run, language):
    good = {"T": 313.15, "loading": 0.6, "DEEA": 1.5, "HMDA": 0.5}
    changes = [
        {"T": 40},
        {"DEEA": -1},
        {"loading": math.nan},
        {"MEA": 1},
        {"DEEA": 0, "HMDA": 0},
        {"loading": 0},
    ]
    rows = [good, {"T": 313.15, "DEEA": 1}, *(good | change for change in changes)]
    system = reactnet.load("zhao2023/li_shen")  # its constants divide by the loading
    first, *others = run(language, program(system, "loading", language), rows)
    assert others == [None] * 7
    expected = solved(system, {name: [x] for name, x in good.items()})
    assert first["P_CO2"] == pytest.approx(expected["P_CO2"][0], rel=TOLERANCE)


@LANGUAGES
def test_names_and_titles_stay_text(run, language):
    awkward = "MARK \"\"\" ''' */ %} %{ ??/\n#error MARK\r\x0c\u2028 coding: rot13 {{ 7*7 }} é \\"
    chemistry = chemistry_of(reactnet.parse(ODD.replace("2-end", "MARKé'")))
    first, *rest = chemistry.reactions
    reactions = (replace(first, name=awkward, source=awkward), *rest)
    chemistry = replace(chemistry, title=awkward, sources=(awkward,), reactions=reactions)
    text = symbolic.languages.program_text(chemistry, None, None, language)
    (found,) = run(language, text, [{"T": 300, "P_CO2": 10, "MARKé'": 1}])
    (plain,) = run(
        "python", program(reactnet.parse(ODD), None, "python"), [{"T": 300, "P_CO2": 10, "2-end": 1}]
    )
    assert found["MARKé'H+"] == pytest.approx(plain["2-endH+"], rel=TOLERANCE)
    code = re.sub(r"""(?m)"(\\.|[^"\\\n])*"|'[^'\n]*'|(#|%|//) .*""", "", text)
    assert "MARK" in text and "MARK" not in code and "lambda" not in code


def test_the_python_imports_only_math():
    tree = ast.parse(reactnet.load("kontos2023/mpa_mdea").derive().code())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert [node.module for node in imports] == ["math"]


@pytest.mark.parametrize(
    ("source", "given", "cause"),
    [
        ("edition1/MDEA", None, "activity model is deshmukh_mather"),
        ("zhao2023/empirical", None, "explicit correlation"),
        ("zhao2023/li_shen", "P_CO2", "K1 depends on loading_CO2.*give the loading"),
        ("zhao2023/hu_chakma", "loading", r"K1 depends on \[CO2\]"),
        ("kontos2023/mpa_mdea", "pH", "not a pH"),
        (ODD + "vapour redlich_kwong\n", None, "vapour is redlich_kwong"),
        (
            ODD.replace("K = 3", "ln K = fit vant_hoff"),
            None,
            "dimer.A, dimer.B of dimer have not been fitted",
        ),
        (ODD.replace("K = 3", "K from species"), None, "no expression for dimer"),
        (ODD.replace("pK = 10.5", "pK = total(exp)"), None, r"K7 takes total\(exp\) as a mole fraction"),
    ],
    ids=range(9),
)
def test_other_systems_are_told_why_not(source, given, cause):
    with pytest.raises(InputError, match=cause):
        program(system_of(source), given, "c")
