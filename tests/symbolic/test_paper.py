"""What a reader gets: symbols, short numbers, the compact form, and three pages."""

import math
import re
from dataclasses import replace

import pytest
import sympy

import reactnet
from reactnet import CalculationError, SystemFileError
from reactnet.language import load_file, parse_text
from reactnet.language.writing import to_text
from reactnet.model.constant_symbols import constant_symbols
from reactnet.model.expression import value_at
from reactnet.symbolic import derive, polynomial
from reactnet.symbolic.compact import agreement, compact_form
from reactnet.symbolic.numbers import rounded
from reactnet.symbolic.printing import RESULTANT

AMINE = "use carbonate\namine B\n  molar_mass 90\nreaction {name}: BH+ = B + H+\n  pK = 9\n{more}\n"


def equations_of(derivation, key):
    return next(item.equations for item in derivation.sections if item.key == key)


def expanded_from_print(derivation):
    """The last compact equation with its named factors put in, worked out by SymPy alone."""
    printed = [x.content for key in ("factors", "polynomial") for x in equations_of(derivation, key)]
    names = {left: right for left, right in printed if left.is_Symbol}
    compact = next(left for left, right in printed if right == 0)
    compact = compact.xreplace(names).xreplace(names)

    def resultant(first, second, unknown):
        (f, below_f), (g, below_g) = (sympy.fraction(sympy.cancel(x)) for x in (first, second))
        scale = below_f ** sympy.degree(g, unknown) * below_g ** sympy.degree(f, unknown)
        return sympy.resultant(f, g, unknown) / scale

    return sympy.cancel(compact.replace(RESULTANT, resultant))


@pytest.mark.parametrize(
    "name", ["yu2024/nmm_kent_eisenberg", "kontos2023/mpa_mdea", "zhao2023/kent_eisenberg"]
)
def test_at_a_pressure_the_printed_compact_form_expands_to_the_polynomial(name):
    chemistry = load_file(name).chemistry
    assert sympy.expand(expanded_from_print(derive(chemistry)) - polynomial(chemistry).as_expr()) == 0


def test_at_a_loading_the_printed_resultant_is_the_polynomial_times_constants(synthetic):
    chemistry = synthetic(1, 1)
    exact = polynomial(chemistry, "loading")
    ratio = sympy.cancel(expanded_from_print(derive(chemistry, "loading")) / exact.as_expr())
    assert ratio != 0 and not ratio.has(sympy.Add, exact.gen)


def test_the_false_factors_of_two_carbamates_are_mentioned(synthetic):
    chemistry = synthetic(2, 2)
    assert "vanish together" in " ".join(derive(chemistry, "loading").text().split())


@pytest.mark.parametrize("kind", ["pressure", "loading"])
def test_a_compact_form_with_a_wrong_term_is_caught(blend, kind):
    form, exact = (
        compact_form(blend, {"CO2": kind}),
        polynomial(blend, "P_CO2" if kind == "pressure" else kind),
    )
    assert agreement(form, exact).multiplier is not None
    name = sympy.Symbol("Z_MDEA")
    with pytest.raises(CalculationError, match="differ"):
        agreement(replace(form, factors={**form.factors, name: 2 * form.factors[name]}), exact)


@pytest.mark.parametrize(("given", "degree"), [("P_CO2", 7), ("loading", 15)])
def test_zhaos_blend_compiles_to_three_pages(pdflatex, given, degree):
    latex = reactnet.load("zhao2023/kent_eisenberg").derive(given).latex()
    log = pdflatex(latex)
    assert int(re.search(r"\((\d+) pages?,", log)[1]) <= 3
    assert "Overfull" not in log and f"degree {degree}" in latex
    assert r"\_" not in latex and not re.search(r"\d{9}", latex)


def test_the_expansion_stays_available(blend):
    short, full = derive(blend, "loading"), derive(blend, "loading", expand=True)
    assert "c_10 =" not in short.text() and "c_10 =" in full.text()
    assert "b_MPA = -6168.01" in full.text() and "ln(K11) = -3.4131 - 6168.01/T" in short.text()
    assert short.json()["polynomial"] == full.json()["polynomial"]
    records = {item["key"]: item for item in short.json()["sections"]}
    assert list(records)[:7] == [
        "components", "constants", "balances", "mass_action", "species", "polynomial", "loading",
    ]  # fmt: skip
    assert (
        records["polynomial"]["equations"][1]["text"]
        == "A = " + short.json()["polynomial"]["coefficients"][0]
    )


def test_a_library_blend_has_symbols_and_short_numbers():
    derivation = reactnet.load("edition1/MDEA+PZ").derive()
    formulas = "".join(item.latex for section in derivation.sections for item in section.equations)
    assert not re.search(r"protonation|carbamate|\\_|\d{9}", formulas)
    assert re.search(r"\$K_\{\\mathrm\{\d\}\}\$\} & \{PZ.protonation\}", derivation.latex())


def test_rounding_keeps_the_digits_that_cancelling_terms_need():
    def error_and_numbers(text):
        exact = (
            parse_text(AMINE.format(name="Ka", more="").replace("pK = 9", text)).chemistry.reactions[-1].ln_k
        )
        short = rounded(exact)
        return abs(value_at(short, 330, {}) - value_at(exact, 330, {})), repr(short)

    error, numbers = error_and_numbers("ln K = -3.14159265358979 - 14646.561/T")
    assert error < 1e-4 and "3.1416)" in numbers and "14646.561" in numbers
    assert error_and_numbers("ln K = 1234567.123456789 - 1234580.987654321 - 2000/T")[0] < 1e-4


@pytest.mark.parametrize(
    ("name", "symbol", "piece"),
    [
        ("protonation", None, ("K", "1", "")),
        ("Kontos", None, ("K", "1", "")),
        ("K_2", None, ("K", "1", "")),  # K2 is taken
        ("Ka_B_1", None, ("K", "a,B,1", "")),
        ("protonation", "K_a,B", ("K", "a,B", "")),
        ("protonation", '"beta_{1}^*"', ("β", "1", "*")),
        ("protonation", "κ", ("κ", "", "")),
        ("protonation", "K_2", ("K", "2", "")),
    ],
)
def test_each_constant_gets_a_symbol_of_its_own(name, symbol, piece):
    chemistry = parse_text(AMINE.format(name=name, more=f"  symbol {symbol}" if symbol else "")).chemistry
    found = constant_symbols(chemistry)
    assert found[name] == piece and len(set(found.values())) == 4
    assert constant_symbols(parse_text(to_text(chemistry)).chemistry) == found


def test_a_chosen_symbol_is_typeset_and_the_name_stays_for_programs(pdflatex):
    system = reactnet.parse(AMINE.format(name="protonation", more="  symbol beta_a,1^*\nactivity davies"))
    assert r"\beta _{\mathrm{a},\mathrm{1}}" in system.derive().latex()
    assert "protonation'" in map(str, system.polynomial().free_symbols)
    pdflatex(system.derive().latex())


@pytest.mark.parametrize(
    ("symbol", "cause"), [(r"\input{x}", "no LaTeX"), ("word_1", "one Latin"), ("H_1", "use the")]
)
def test_a_symbol_that_is_none_or_is_taken_is_refused(symbol, cause):
    with pytest.raises(SystemFileError, match=cause):
        parse_text(AMINE.format(name="Ka", more=f"  symbol {symbol}"))


def test_a_reaction_may_have_the_name_of_a_factor_or_of_the_new_key():
    assert "D_B* = 1 + [H+]/D_B" in derive(parse_text(AMINE.format(name="D_B", more="")).chemistry).text()
    chemistry = parse_text(AMINE.format(name="symbol", more="").replace("pK = 9", "symbol = 1e-9")).chemistry
    assert value_at(chemistry.reactions[-1].ln_k, 300, {}) == pytest.approx(math.log(1e-9))
