import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import sympy

from reactnet.language import parse_text
from reactnet.model.species_typesetting import split_species
from reactnet.symbolic import Equation, derive, polynomial, system_latex
from reactnet.symbolic.document import prose

AWKWARD = r"50% & <b>$x_1$</b> #1 \input{absent} ~^ é α ₂ 胺" + "\x1b[2J"


def section(derivation, key):
    (found,) = (item for item in derivation.sections if item.key == key)
    return found


@pytest.fixture(scope="module")
def at_loading(blend, state_of):
    return derive(blend, state=state_of(blend, {"MPA": 1, "MDEA": 1, "CO2": 1}))


@pytest.fixture(scope="module")
def awkward(synthetic):
    """A non-ideal system whose title, a source and a reaction's name are full of markup."""
    chemistry = synthetic(1, 1, "activity davies\n")
    first, *rest = chemistry.reactions
    reactions = (replace(first, name=AWKWARD, source=AWKWARD), *rest)
    return derive(replace(chemistry, title=AWKWARD, reactions=reactions))


@pytest.mark.parametrize(
    ("name", "pieces"),
    [
        ("H+", [("H", "", "+")]),
        ("CO3-2", [("CO", "3", "2−")]),
        ("CO3--", [("CO", "3", "2−")]),
        ("H2O", [("H", "2", ""), ("O", "", "")]),
        ("PZH2+2", [("PZH", "2", "2+")]),
        ("H+PZCOO-", [("H", "", "+"), ("PZCOO", "", "−")]),
        ("PZ(COO-)2", [("PZ(COO", "", "−"), (")", "2", "")]),
        ("1DMA2PH+", [("1DMA2PH", "", "+")]),
        ("2-MPZH2+2", [("2-MPZH", "2", "2+")]),
        ("NH3", [("NH", "3", "")]),
    ],
)
def test_a_species_name_splits_into_text_subscripts_and_charges(name, pieces):
    assert list(split_species(name, ["PZ", "1DMA2P", "2-MPZ", "NH3"])) == pieces


def test_the_text_shows_each_step_and_fits_a_terminal(at_loading):
    text = at_loading.text()
    assert [item.key for item in at_loading.sections] == [
        "components", "constants", "balances", "mass_action", "species", "factors", "compact", "polynomial",
        "state",
    ]  # fmt: skip
    assert re.search(r"K5 +MPACOO- \+ H2O = MPA \+ HCO3- +molality +1\.60", text)
    assert "K11 = [H+]*[MPA]/[MPAH+]" in text
    assert "degree 10" in text
    assert re.search(r"8\.828674 +yes +every concentration is positive", text)
    assert re.search(r"11\.3390\d+ +no +negative .*\[CO2\]", text)
    assert max(map(len, text.splitlines())) <= 100


def test_the_printed_coefficients_are_those_of_the_polynomial(blend):
    exact = polynomial(blend)
    values = {symbol.name: 3 + 2 * i for i, symbol in enumerate(sorted(exact.free_symbols, key=str))}

    def value(text):
        total = 0
        for term in text.replace(" - ", " + -").split(" + "):
            product = -1 if term.startswith("-") else 1
            for base, _, power in (factor.partition("^") for factor in term.lstrip("-").split("*")):
                product *= int(values.get(base, base)) ** int(power or 1)
            total += product
        return total

    numbers = {symbol: values[symbol.name] for symbol in exact.free_symbols}
    printed = derive(blend).json()["polynomial"]["coefficients"]
    assert list(map(value, printed)) == [c.xreplace(numbers) for c in exact.all_coeffs()]


def test_brackets_and_signs_survive_printing(blend):
    a, b, c = sympy.symbols("a b c", real=True)
    with sympy.evaluate(False):
        expression = a - (b - c) + a / (b * c) - (a + b) ** 2 / (b / c) + a * sympy.Float(-2.5e-9)
    assert Equation(blend, (a, expression)).text == "a = a - (b - c) + a/(b*c) - (a + b)^2/(b/c) - 2.5e-9*a"


def test_json_holds_the_roots_as_numbers(at_loading):
    data = json.loads(json.dumps(at_loading.json(), allow_nan=False))
    assert data["polynomial"]["degree"] == 10
    assert len(data["state"]["coefficients"]) == 11
    assert [r["pH"] for r in data["state"]["roots"] if r["physical"]] == pytest.approx([8.828674], abs=1e-6)


def test_without_a_polynomial_the_rest_is_derived_and_the_reason_given(synthetic, state_of):
    chemistry = synthetic(12, 1)
    derivation = derive(chemistry, state=state_of(chemistry, dict.fromkeys(chemistry.amines, 0.1), CO2=10))
    assert "too large" in derivation.json()["polynomial"]["reason"]
    assert len(section(derivation, "balances").equations) == 14
    assert [root["physical"] for root in derivation.json()["state"]["roots"]] == [True] + [False] * 15


def test_a_system_without_ions_is_derived_as_far_as_it_goes():
    text = derive(parse_text("solute A\n  molar_mass 50\nreaction K: 2 A = A2\n  K = 1e6\n").chemistry).text()
    assert "[A]_t = [A] + 2*[A2]" in text
    assert "no ions" in text


def test_a_non_ideal_derivation_defines_its_apparent_constants(synthetic):
    derivation = derive(synthetic(1, 0, "activity davies\n"))
    assert "in apparent constants" in section(derivation, "polynomial").paragraphs[0]
    defined = [item.text for item in section(derivation, "apparent_constants").equations]
    assert "K4' = [H+]*[OH-] = K4*a(H2O)/(f(molality)^2*gamma(H+)*gamma(OH-))" in defined


def test_species_are_typeset(blend):
    latex = system_latex(blend)
    assert r"\mathrm{CO}_{\mathrm{3}}^{\mathrm{2}- }" in latex
    assert latex.count(r"\rightleftharpoons") == len(blend.reactions)
    charge = section(derive(blend), "balances").equations[-1].mathml
    assert "<msubsup><mi>CO</mi><mi>3</mi><mi>2−</mi></msubsup>" in charge.replace(
        ' mathvariant="normal"', ""
    )


def test_markup_in_a_users_text_stays_text(awkward):
    allowed = {"math", "mrow", "mi", "mn", "mo", "mspace", "mfrac", "msub", "msup", "msubsup"}
    shown = ""
    equations = [item for each in awkward.sections for item in each.equations]
    named = Equation(equations[0].chemistry, AWKWARD)
    assert "<b>" not in prose(named.chemistry, AWKWARD, named).__html__()
    for equation in (*equations, named):
        tree = ElementTree.fromstring(equation.mathml)
        assert {node.tag.partition("}")[2] for node in tree.iter()} <= allowed
        shown += "".join(tree.itertext())
    assert "<b>$x_1$</b>" in shown
    assert r"50\% \& \textless{}b\textgreater{}\$x\_1\$" in awkward.latex()
    for output in (awkward.latex(), awkward._repr_latex_(), awkward._repr_markdown_()):
        assert r"\input" not in output and "<b>" not in output
    assert "\x1b" not in awkward.text()


@pytest.mark.parametrize("name", ["at_loading", "awkward"])
def test_the_latex_compiles(request, pdflatex, name):
    log = pdflatex(request.getfixturevalue(name).latex())
    assert name == "awkward" or r"Overfull \hbox" not in log


def test_an_explicit_correlation_is_shown_with_the_reason_why_it_has_no_polynomial():
    text = "amine B\n  molar_mass 90\ngas CO2\n  ln P = 30 - 9000/T + 2*ln(loading)\n  unit kPa\n"
    chemistry = parse_text(text).chemistry
    shown = derive(chemistry).text()
    assert "ln(P_CO2) = 30 - 9000/T + 2*ln(loading)" in shown
    assert "explicit correlation" in shown
    assert r"\operatorname{ln}(\alpha )" in system_latex(chemistry)
