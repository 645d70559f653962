"""All readings are synthetic: they come from the charge balance below, which shares no code with ours."""

import numpy as np
import pytest
from scipy.optimize import brentq

import reactnet

ACID = """
scale {scale}
reaction Kw: H2O = H+ + OH-
  pK = 14
solute Na+
  titrant_factor = titre
solute HA
  sample_factor = strength
species H+
  electrode_offset = offset
reaction Ka: HA = A- + H+
  pK = pKa
parameter pKa = 4.2 fit
parameter strength = 1 fit
parameter offset = 0
parameter titre = 1
"""
VOLUME, VOLUMES = "V_titrant [mL]", np.arange(17.0)
LABELS = {"T [K]": 298.15, "HA [mol/L]": 0.05, "V_sample [mL]": 20, "titrant(Na+) [mol/L]": 0.1}

pytestmark = pytest.mark.filterwarnings("ignore:Converting to or from mol/L")


def true_ph(volume, strength=0.062, pka=4.6):
    acid, base = strength * 20 / (20 + volume), 0.1 * volume / (20 + volume)
    return brentq(
        lambda ph: base + 10**-ph - 10 ** (ph - 14) - acid / (1 + 10 ** (pka - ph)), 0, 14, xtol=1e-13
    )


READINGS = {**LABELS, VOLUME: VOLUMES, "pH": np.array([true_ph(volume) for volume in VOLUMES])}


@pytest.fixture(scope="module")
def acid():
    return reactnet.parse(ACID.format(scale="molarity"))


def test_the_titrant_dilutes_the_sample(acid):
    states = acid.solve({**LABELS, VOLUME: VOLUMES})
    assert states["pH"].tolist() == pytest.approx([true_ph(x, 0.05, 4.2) for x in VOLUMES], abs=1e-8)
    assert states["c(Na+) [mol/L]"][0] == 0


def test_on_the_molal_scale_water_and_moles_are_conserved():
    system = reactnet.parse("library 1\nuse MEA\nsolute Cl-")
    sample = {"T [K]": 298.15, "MEA [wt%]": 30, "loading": 0.2}
    before = system.solve(sample, properties=["MEA [mol/L]", "MEA"]).iloc[0]
    table = {**sample, "V_sample [mL]": 5, "titrant(Cl-) [mol/L]": 1, VOLUME: 10}
    after = system.solve(table, properties=["MEA", "Cl-"]).iloc[0]
    moles = 5 * before["MEA [mol/L]"]
    assert after["Cl- [mol/kg]"] / after["MEA [mol/kg]"] == pytest.approx(10 / moles)
    assert moles / after["MEA [mol/kg]"] == pytest.approx(moles / before["MEA [mol/kg]"] + 9.970, abs=1e-3)
    assert after["loading [mol/mol]"] == pytest.approx(0.2)


def test_carbonate_in_the_titrant_counts_and_a_reading_specifies_no_gas(textbook):
    table = {**LABELS, VOLUME: 10, "pH": 7}
    plain, spoilt = (
        textbook.solve(table | x, properties=["CO2", "Na+"]).iloc[0]
        for x in ({}, {"titrant(CO2) [mol/L]": 0.002})
    )
    assert (plain["CO2 [mol/kg]"], plain["measured pH"]) == (0, 7)
    assert spoilt["CO2 [mol/kg]"] / spoilt["Na+ [mol/kg]"] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("method", "target"), [("least_squares", "pH"), ("ipopt", "pH"), ("least_squares", "V_titrant")]
)
def test_a_fit_finds_the_pka_and_the_strength(acid, method, target):
    data = READINGS if target == "pH" else {**LABELS, VOLUME: VOLUMES[1:], "pH": READINGS["pH"][1:]}
    result = reactnet.fit(acid, data, target, method)
    assert result.parameters == pytest.approx({"pKa": 4.6, "strength": 1.24}, abs=1e-6)


def test_a_fit_finds_the_electrodes_offset_which_touches_nothing_but_titrations(acid):
    result = reactnet.fit(
        acid, {**READINGS, "pH": READINGS["pH"] + 0.07}, "pH", parameters="pKa strength offset"
    )
    assert result.parameters == pytest.approx({"pKa": 4.6, "strength": 1.24, "offset": 0.07}, abs=1e-6)
    assert result.system.solve({"T [K]": 298.15, "HA [mol/L]": 0.062})["pH"][0] == pytest.approx(
        true_ph(0), abs=1e-5
    )


def test_the_standard_error_is_the_scatter_of_repeated_titrations(acid):
    random = np.random.default_rng(0)
    fits = [
        reactnet.fit(acid, {**READINGS, "pH": random.normal(READINGS["pH"], 0.01)}, "pH") for _ in range(25)
    ]
    stated = np.mean([fit.estimates["standard error"]["pKa"] for fit in fits])
    assert np.std([fit.parameters["pKa"] for fit in fits], ddof=1) == pytest.approx(stated, rel=0.35)


def test_the_volume_for_a_ph(acid):
    state = acid.solve({**LABELS, "pH": true_ph(7.3, 0.05, 4.2)}, adjust="V_titrant").iloc[0]
    assert state[VOLUME] == pytest.approx(7.3)


@pytest.mark.parametrize("scale", ["molarity", "molality"])
def test_derivatives_by_the_strengths_and_the_offset(check_gradients, scale):
    text = (
        ACID.format(scale=scale)
        .replace("offset = 0", "offset = 0.1 fit")
        .replace("titre = 1", "titre = 1.03 fit")
    )
    check_gradients(reactnet.parse(text), READINGS, "pH")


@pytest.mark.parametrize(
    ("dropped", "options", "message"),
    [
        ("V_sample [mL]", {}, "needs the sample's volume"),
        (VOLUME, {}, "volumes added"),
        ("titrant(Na+) [mol/L]", {}, "the solutes are Na\\+, HA"),
        ("HA [mol/L]", {"adjust": "HA"}, "fit its sample_factor"),
    ],
)
def test_part_of_a_titration_is_refused(acid, dropped, options, message):
    with pytest.raises(reactnet.InputError, match=message):
        acid.solve({x: cells for x, cells in READINGS.items() if x != dropped}, **options)


def test_bad_readings_spare_the_rest(acid):
    states = acid.solve({**LABELS, VOLUME: [1, -1, np.nan]})
    assert states["status"].tolist() == ["ok", "V_titrant is negative", "V_titrant is missing"]


@pytest.mark.parametrize("unit", ["uL", "\u00b5L", "\u03bcL"])
def test_volumes_in_microlitres(acid, unit):
    assert acid.solve({**LABELS, f"V_titrant [{unit}]": 6000})["pH"][0] == pytest.approx(
        true_ph(6, 0.05, 4.2)
    )
