"""Each mistake gets its cause, its line and a caret. `§` marks where the caret belongs."""

import pytest

from reactnet.base.errors import SystemFileError
from reactnet.language import load_file, parse_text

BASE = "use carbonate\namine MEA\n  formula C2H7NO\nreaction K1: MEAH+ = MEA + H+\n"
WHOLE = BASE + "  pK = 9.5\n"

MISTAKES = [
    ("§reacton A = B", "Did you mean 'reaction'?"),
    ("amine MEA\n§formula C2H7NO", "Indent a property"),
    ("amine MEA\n  §densty 1000", "Did you mean 'density'?"),
    ("amine MEA\n  §amine PZ", "without indenting"),
    ("amine MEA\n  formula §C2H7Nx", "no formula"),
    ("amine MEA\n  formula C2H7NO\n  molar_mass §75", "gives 61.0831 g/mol"),
    ("amine MEA\n  density [§kPa] = 3", "cannot be converted"),
    ("amine MEA\n  density = §-3", "must be positive"),
    ("amine MEA\n  density 1\n  §unit g/mL", "Other units go in brackets"),
    ("use water\nsolute §Ca2+", "For a charge, write Ca+2."),
    ("use water\nsolute Ca+2\nreaction CaSO4 = Ca+2 + §SO42-\n  pK 2", "write SO4-2."),
    ("solute §Na+, Cl-", "its own statement"),
    ("amine §pH", "another quantity"),
    ("amine MEA\n§a = 6 fit", "the word 'parameter'"),
    ("§default amine MEA", "can be a default"),
    (BASE + "  ln K = 2*§lnT", "Write ln(T)."),
    (WHOLE + "reaction MEACOO- + §H20 = MEA + HCO3-\n  K 1", "Did you mean 'H2O'?"),
    (WHOLE + "reaction MEACOO- + H2O = MEA + §HC03-\n  K 1", "Did you mean 'HCO3-'?"),
    ("amine §H2O", "part of every system"),
    ("amine MEA\n§amine MEA", "stated twice"),
    ("amine MEA\nscale §molarty", "Did you mean 'molarity'?"),
    ("amine MEA\nactivity §nrtl", "Did you mean 'enrtl'?"),
    ('amine MEA\ntitle §"open', "closing quote"),
    ("format §2\nfuture statement", "newer reactnet"),
    ("use §carbonat", "Did you mean 'carbonate'?"),
    ("gas §CO2", "Henry constant"),
    ("gas CO2\n  §ln H = 3", "needs its unit"),
    ("gas CO2\n  ln H = 3\n  unit §mol/(kg atm)", "pressure over concentration"),
    ("use carbonate\n§reaction CO3-2 + H+ = HCO3-\n  pK -10", "start the statement with 'override'"),
    ("use water\ngas CO2\n  H 1 MPa\nreaction §CO2 = HCO3- + H+\n  K 1", "H2O is missing"),
    ("reaction §HCO3- = CO3- + H+\n  K 1", "-1 on the left and 0 on the right"),
    ("amine MPA\nreaction §MPAH+=MPA+H+\n  K 1", "plus with spaces round it"),
    ("reaction CO2 + H2O = §HCO3-+H+\n  K 1", "plus with spaces round it"),
    ("reaction §2H2O = H3O+ + OH-\n  K 1", "write '2 H2O'"),
    ("solute A\nreaction §A + B = A\n  K 1", "one side of this reaction is empty"),
    ("solute A\nreaction 1000 A = B\n  K 1\nreaction 2 B = §C\n  K 1", "beyond the limits"),
    ("reaction §H2O\n  K 1", "two sides"),
    ("amine B\nreaction BH+ = B + §H+\n  pK 9", "water reaction is missing"),
    (BASE.replace("MEAH+ =", "§MEAH+ ="), "needs its constant"),
    (BASE + "  §log K = -9", "ambiguous"),
    (BASE + "  ln K §- 3/T", "Write '='"),
    (BASE + "  pK 9\n  §pK 10", "stated twice"),
    (BASE + "  ln K = 1§,5", "decimals with a point"),
    (BASE + "  ln K = 2 §T", "Write * for a product"),
    (BASE + "  ln K = 2*ln §T", "parentheses"),
    (BASE + "  ln K = (1 + T§", "closing parenthesis"),
    (BASE + "  ln K = 10⁻³×T² − §alpah\nparameter alpha = 1", "Did you mean 'alpha'?"),
    (BASE + "  ln K = §austgn(1, 2, 3, 4)", "Did you mean 'austgen'?"),
    (BASE + "  ln K = §austgen(1, 2)", "takes 4 coefficients"),
    (BASE + "  ln K = fit §austgen + 1", "one form and nothing else"),
    (BASE + "  ln K = §f(1)\nform f = f(a)", "uses itself"),
    (BASE + "  ln K = [§MEAH]", "Did you mean 'MEAH+'?"),
    (BASE + "  ln K = §total(MEAH+)", "has a total"),
    (BASE + "  ln K = §P_total", "P_system"),
    (BASE + "  K = §-1e-9", "must be positive"),
    (BASE + "  ln K = §ln(200 - T)", "no finite value at 298.15 K"),
    (BASE + "  ln K = §1e999", "too large"),
    (BASE + "  ln K = loading/§0", "divides by zero"),
    (BASE + "  ln K = 9^9^§9^9", "exponent is beyond the limit"),
    (BASE + "  ln K = §" + "-" * 3000 + "T", "nested deeper"),
    (BASE + "  ln K = §" + "exp(" * 1500 + "T" + ")" * 1500, "nested deeper"),
    (BASE + "  ln K = __import__(§'os').system('x')", "Unexpected"),
    (BASE + "  ln K = 1§\x1b[2J", "U+001B"),
    (WHOLE + "  valid §298 .. 333", "needs a unit"),
    (WHOLE + "  valid §333 K .. 298 K", "lower end"),
    (WHOLE + "  valid §P_C02 1 .. 2 kPa", "Did you mean 'P_CO2'?"),
    (WHOLE + "§reaction K1: MEACOO- + H2O = MEA + HCO3-\n  K 1", "named K1"),
    (
        WHOLE + "reaction §MEA2H+ = 2 MEA + H+\n  K 1\nspecies MEA2H+\n  formula C4H14N2O2",
        "H           14     15",
    ),
    (WHOLE + "activity davies\nreaction §MEACOO- = MEA + HCO3-\n  K 1", "holds 1 H2O"),
    (WHOLE + "species §MEACOO-\n  r 1", "No reaction forms MEACOO-"),
    (WHOLE + "species MEA\n  density = §1000*loading", "not on loading_CO2"),
    (WHOLE + "pair H2O §MAE\n  u 1", "Did you mean 'MEA'?"),
    (WHOLE + "pair H2O MEA\n  u 1\n§pair MEA H2O\n  u 2", "stated twice"),
    (WHOLE + "pair §MEAH+ H2O OH-\n  alpha 1", "a molecule, then"),
    (WHOLE + "parameter §T = 1", "variable of the state"),
    (WHOLE + "parameter §loading = 1", "variable of the state"),
    (WHOLE + "parameter a = §5 fit 0 .. 1", "outside"),
    (WHOLE + "parameter a = 5 §free", "A parameter is written"),
    (WHOLE + "override parameter §a = 5", "no parameter 'a'"),
    (WHOLE + "override reaction K2: CO2 + H2O = HCO3- + H+\n  ln K = fit §hu_chakma", "there are none"),
    (WHOLE + "balance §total(MEA) = [MEA]", "total(MEA) = [MEA] + [MEAH+]"),
    (WHOLE + "balance charge: §[H+] + [MEAH+] = [OH-] + [HCO3-] + [CO3-2]", "2*[CO3-2]"),
    (WHOLE + "parameter a = 1\nfitted\n  covariance §a = 1 2", "each needs 1"),
    ("gas CO2\n  P 1 kPa\nsolute A\n§reaction 2 A = A2\n  K 1", "no reactions"),
]


@pytest.mark.parametrize(("marked", "cause"), MISTAKES, ids=[f"{i}" for i in range(len(MISTAKES))])
def test_a_mistake_is_named_and_pointed_at(marked, cause):
    with pytest.raises(SystemFileError) as caught:
        parse_text(marked.replace("§", ""), path="my.rxn")
    before = marked[: marked.index("§")].split("\n")
    assert cause in caught.value.message
    assert str(caught.value).startswith(f"my.rxn:{len(before)}:{len(before[-1]) + 1}: ")
    assert str(caught.value).replace("\n", "").isprintable()


@pytest.mark.parametrize("text", ["", "# nothing\n", 'title "only"'])
def test_a_file_without_chemistry_says_so(text):
    with pytest.raises(SystemFileError, match="no amine, solute, gas or reaction"):
        parse_text(text)


def test_a_redundant_reaction_names_its_cycle_and_the_disagreement():
    text = load_file("kontos2023/mpa_mdea").text + "reaction Kc: CO2 + MPA = MPACOO- + H+\n  ln K = -10"
    # At 298.15 K, ln K2 - ln K5 = -14.642 + 3.695.
    with pytest.raises(SystemFileError, match=r"K2, K5, Kc form a cycle.*0\.94[67]"):
        parse_text(text)


@pytest.mark.parametrize(
    "text",
    [
        "#" * 2_000_001,
        'source "x"\n' * 10_001,
        "title " + "x" * 10_001,
        "".join(f"solute A{i}\n" for i in range(501)),
        "solute " + "A" * 101,
        BASE + "  ln K = " + "f(" * 40 + "T" + ")" * 40 + "\nform f = a + a",
    ],
    ids=["file", "lines", "line", "species", "name", "expansion"],
)
def test_limits_are_refused_by_name(text):
    with pytest.raises(SystemFileError, match="limit"):
        parse_text(text)
