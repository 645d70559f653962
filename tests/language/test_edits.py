"""Edits keep a user's comments and layout."""

import math
from dataclasses import replace

import pytest

from reactnet.base.errors import InputError
from reactnet.language import load_file, parse_text, text_at, with_form, with_free, with_values
from reactnet.model.chemistry import FitRecord, Range

TEXT = """# My amine, at 25 °C
library 2
use carbonate
amine X
reaction K1: XH⁺ ⇌ X + H⁺   # protonation
\tln K = a + b/T
\tsource "old"
reaction K5: XCOO- + H2O = X + HCO3-
\tln K = fit vant_hoff   # carbamate
parameter a =   −3×10⁰ fit  # intercept
parameter b = -6000 fit -9000 .. 0 prior -6000 +- 100
"""
VALUES = {"a": 0.1 + 0.2, "K5.A": 1 / 3, "K5.B": -2e-20}
RECORD = FitRecord(
    'data "1".csv',
    (Range("T", 298.15, 333.1, "K"), Range("loading_CO2", 0, 1, "mol/mol"), Range("X", 1, 2, "wt%")),
    ("a", "K5.A"),
    ((0.04, -1e-7), (-1e-7, 2.5)),
)


@pytest.fixture
def outer(tmp_path):
    (tmp_path / "inner.rxn").write_text(TEXT, encoding="utf-8")
    return parse_text('scale molarity\nuse "inner.rxn"  # mine\n', path=tmp_path / "outer.rxn")


def test_values_are_written_in_place_and_exactly():
    edited = with_values(parse_text(TEXT), VALUES)
    expected = TEXT.replace("−3×10⁰", "0.30000000000000004")
    assert edited.text == expected.replace("vant_hoff", "vant_hoff(0.3333333333333333, -2e-20)")
    assert edited.chemistry.values == VALUES | {"b": -6000}
    assert edited.chemistry.free_parameters == parse_text(TEXT).chemistry.free_parameters
    assert with_values(edited, {"K5.B": 7}).text == edited.text.replace("-2e-20", "7")


def test_one_coefficient_can_be_given_before_the_others():
    edited = with_values(parse_text(TEXT), {"K5.A": 2})
    assert edited.chemistry.values["K5.A"] == 2
    assert math.isnan(edited.chemistry.values["K5.B"])
    assert with_values(edited, VALUES).chemistry.values == VALUES | {"b": -6000}


def test_values_of_a_used_file_become_overrides_that_are_updated(outer):
    first = with_values(outer, {"inner.b": -5000, "inner.K5.A": 1, "inner.K5.B": 2})
    assert first.text.startswith(f"library 2\n{outer.text}")
    assert "override parameter inner.b = -5000 fit -9000 .. 0 prior -6000 +- 100\n" in first.text
    assert with_values(first, {"inner.b": -4000}).text == first.text.replace("-5000", "-4000")
    assert first.chemistry.reactions == outer.chemistry.reactions


@pytest.mark.parametrize("values", [{"b": 1}, {"a": math.nan}, {"c": 1}])
def test_values_that_cannot_hold_are_refused(values):
    with pytest.raises(InputError):
        with_values(parse_text(TEXT), values)


def test_the_record_of_a_fit_is_written_and_then_replaced():
    first = with_values(parse_text(TEXT), VALUES, RECORD)
    (record,) = first.chemistry.fits
    assert replace(record, solvents=()) == RECORD
    assert [(x.components, x.gases) for x in record.solvents] == [(("X",), ("CO2",))]  # implied by the ranges
    second = with_values(first.with_text(first.text + "# the end\n"), {}, FitRecord("other"))
    assert second.chemistry.fits == (FitRecord("other"),)
    assert second.text.endswith('fitted\n  source "other"\n# the end\n')


def test_exactly_the_named_parameters_become_free_and_bounds_survive():
    document = with_values(parse_text(TEXT), VALUES)
    edited = with_free(document, ["a", "K5.B"])
    assert edited.chemistry.parameters == document.chemistry.with_free(("a", "K5.B")).parameters
    assert "# intercept" in edited.text
    assert with_free(edited, document.chemistry.free_parameters).chemistry == document.chemistry
    with pytest.raises(InputError, match="K5.A, K5.B cannot be held fixed"):
        with_free(parse_text(TEXT), ["a"])


@pytest.mark.parametrize("reaction", ["K1", "X + H+ = XH+"])
def test_a_reaction_gets_a_form_by_name_or_equation(reaction):
    edited = with_form(parse_text(TEXT), reaction, "austgen")
    assert edited.text == TEXT.replace('a + b/T\n\tsource "old"', "fit austgen")
    assert edited.chemistry.free_parameters[:4] == ("K1.B1", "K1.B2", "K1.B3", "K1.B4")


def test_a_new_form_forgets_the_old_coefficients():
    fitted = with_free(with_values(parse_text(TEXT), VALUES, RECORD), ["K5.A"])
    chemistry = with_form(fitted, "K5", "kent_eisenberg").chemistry
    assert chemistry.free_parameters == ("K5.A", "K5.B", "K5.C", "K5.D", "K5.E")
    assert math.isnan(chemistry.values["K5.B"])
    assert chemistry.fits == ()


def test_a_reaction_of_a_used_file_keeps_its_scale_under_a_new_form(outer, tmp_path):
    fitted = with_free(with_values(parse_text(TEXT), VALUES, RECORD), ["a", "K5.A"])
    (tmp_path / "inner.rxn").write_text(fitted.text, encoding="utf-8")
    edited = with_form(with_form(outer, "K5", "austgen"), "K5", "vant_hoff")
    reaction = edited.chemistry.reactions[-1]
    assert (reaction.name, reaction.form, reaction.scale) == ("K5", "vant_hoff", "molality")
    assert edited.chemistry.free_parameters == ("inner.a", "K5.A", "K5.B")
    assert edited.chemistry.fits == (replace(RECORD, parameters=("inner.a",), covariance=((0.04,),)),)


@pytest.mark.parametrize(
    ("reaction", "form", "hint"), [("K11", "liu", "'K1'"), ("K1", "austgn", "'austgen'")]
)
def test_an_unknown_reaction_or_form_gets_a_suggestion(reaction, form, hint):
    with pytest.raises(InputError, match=f"Did you mean {hint}"):
        with_form(parse_text(TEXT), reaction, form)


def test_a_saved_file_loads_from_another_folder(outer, tmp_path):
    document = with_values(outer, {"inner.K5.A": 1, "inner.K5.B": 2})
    destination = tmp_path / "results" / "fitted.rxn"
    destination.parent.mkdir()
    destination.write_text(text_at(document, destination))
    assert 'use "../inner.rxn"  # mine' in destination.read_text()
    assert load_file(destination).chemistry == document.chemistry
    with pytest.raises(InputError, match="cannot be saved there"):
        text_at(document, tmp_path / "inner.rxn")
