"""The shipped files hold the papers' numbers: a small solver of its own gives the published check values."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from reactnet.base.errors import InputError
from reactnet.language import load_file, parse_text, shipped_forms, shipped_systems, template, template_kinds
from reactnet.model.expression import Number, Reference, evaluate, value_at
from reactnet.model.network import build_network

TEMPERATURE = 313.15


def value(expression, chemistry, state):
    def leaf(item):
        if isinstance(item, Number):
            return item.value
        return chemistry.values[item.name] if isinstance(item, Reference) else state[str(item)]

    return evaluate(expression, leaf, math)


def ideal_loading(chemistry, pressure, totals, supplied=None):
    """Bisection on the charge balance, with the state inside each K found by substitution."""
    network = build_network(chemistry)
    gas = pressure / math.exp(value_at(chemistry.species["CO2"].henry["H"].ln_value, TEMPERATURE, {}))
    state = {"T": TEMPERATURE, "P_CO2": pressure, "P_system": 101.3, "[CO2]": gas}
    state["loading_CO2"] = supplied or 0.5
    state |= {key: total for name, total in totals.items() for key in (f"[{name}]", f"total({name})")}

    def amounts(ln_proton):
        known = {"CO2": math.log(gas), "H+": ln_proton}
        unit = {
            name: math.exp(
                sum(float(n) * ln_k[reaction] for reaction, n in network.recipe[name].items())
                + sum(float(n) * known.get(part, 0) for part, n in network.content[name].items())
            )
            for name in network.solutes
        }
        for amine, total in totals.items():
            free = total / sum(unit[name] for name in network.carriers(amine))
            unit |= {name: unit[name] * free for name in network.carriers(amine)}
        return unit

    def charge(ln_proton):
        return sum(chemistry.species[name].charge * x for name, x in amounts(ln_proton).items())

    for _ in range(15):
        ln_k = {reaction.name: value(reaction.ln_k, chemistry, state) for reaction in chemistry.reactions}
        found = amounts(brentq(charge, -35, -5, xtol=1e-13))
        loading = sum(float(n) * found[name] for name, n in network.carriers("CO2").items()) / sum(
            totals.values()
        )
        state |= {f"[{name}]": found[name] for name in totals} | {"loading_CO2": supplied or loading}
    return loading


@pytest.mark.parametrize(
    ("name", "totals", "loading", "tolerance"),
    [
        ("kontos2023/blends", {"MPA": 1, "MDEA": 1, "AMP": 0}, 0.5843056, 1e-7),
        ("kontos2023/mpa_mdea", {"MPA": 1, "MDEA": 1}, 0.5843056, 1e-7),
        ("zhao2023/kent_eisenberg", {"DEEA": 2, "HMDA": 1}, 0.72549, 1e-5),
        ("yu2024/nmm_kent_eisenberg", {"NMM": 1}, 0.2383, 1e-4),
        ("yu2024/nmm_austgen", {"NMM": 1}, 0.2379, 1e-4),
        ("yu2024/nmm_helei_liu_1", {"NMM": 1}, 0.2388, 1e-4),
        ("yu2024/nmm_hu_chakma", {"NMM": 1}, 0.2316, 1e-4),
        ("yu2024/nmm_li_shen", {"NMM": 1}, 0.2346, 1e-4),
        ("yu2024/nmm_helei_liu_2", {"NMM": 1}, 0.2342, 1e-4),
    ],
)
def test_loading_at_15_kpa(name, totals, loading, tolerance):
    assert ideal_loading(load_file(name).chemistry, 15, totals) == pytest.approx(loading, abs=tolerance)


@pytest.mark.parametrize("model", ["austgen", "helei_liu", "hu_chakma", "liu"])
def test_the_printed_blend_models_lie_near_the_empirical_correlation(model):
    # The paper has most points within 15 % of its measurements.
    loading = ideal_loading(load_file(f"zhao2023/{model}").chemistry, 15, {"DEEA": 2, "HMDA": 1})
    assert loading == pytest.approx(0.74826, rel=0.15)


def test_the_general_form_echoes_the_loading_that_it_is_given():
    chemistry = load_file("yu2024/nmm_general").chemistry
    returned = [ideal_loading(chemistry, 15, {"NMM": 1}, supplied) for supplied in (0.1, 0.3, 0.6)]
    np.testing.assert_allclose(returned, [0.096, 0.305, 0.600], atol=6e-4)


def test_the_empirical_correlation_gives_its_check_value():
    chemistry = load_file("zhao2023/empirical").chemistry
    state = {"T": TEMPERATURE, "loading_CO2": 0.74826, "total(DEEA)": 2, "total(HMDA)": 1}
    assert math.exp(value(chemistry.species["CO2"].ln_pressure, chemistry, state)) == pytest.approx(
        15, rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "reaction", "pk"),
    [
        ("carbonate", "Kw", 13.998),
        ("carbonate", "K2", 6.359),
        ("carbonate", "K3", 10.333),
        ("sulfide", "K_H2S", 7.003),
    ],
)
def test_the_common_constants_give_the_known_pk(name, reaction, pk):
    (ln_k,) = (item.ln_k for item in load_file(name).chemistry.reactions if item.name == reaction)
    assert -value_at(ln_k, 298.15, {}) / math.log(10) == pytest.approx(pk, abs=1e-3)


@pytest.mark.parametrize("name", shipped_systems())
def test_a_shipped_system_has_a_title_and_its_text_loads_anywhere(name, tmp_path):
    document = load_file(name)
    assert document.chemistry.title
    assert parse_text(document.text, path=tmp_path / "copy.rxn").chemistry == document.chemistry


@pytest.mark.parametrize("form", shipped_forms().values(), ids=shipped_forms())
def test_every_form_has_a_source_and_fits_any_amine(form):
    text = f"use carbonate\namine X\nreaction K1: XH+ = X + H+\n  ln K = fit {form.name}"
    assert form.source
    assert parse_text(text).chemistry.free_parameters == tuple(f"K1.{name}" for name in form.coefficients)


@pytest.mark.parametrize("kind", sorted(set(template_kinds()) - {"carbonate", "amino_acid_salt"}))
def test_a_template_solves_as_written_with_every_constant_free(kind):
    chemistry = parse_text(template({"2-MX": kind, "Y": "tertiary"})).chemistry
    assert chemistry.free_parameters == tuple(chemistry.parameters)
    assert 0.3 < ideal_loading(chemistry, 15, {"2-MX": 1, "Y": 1}) < 1


@pytest.mark.parametrize("amines", [{}, {"X": "quaternary"}, {"X\nuse water": "primary"}, {"CO2": "primary"}])
def test_a_template_refuses_what_cannot_load(amines):
    with pytest.raises(InputError):
        template(amines)
