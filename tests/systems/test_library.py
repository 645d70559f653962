"""The amine library: its entries, its errors on published measurements, and its behaviour in any blend."""

import re

import numpy as np
import pandas as pd
import pytest

import reactnet
from benchmarks.library_size import CORE_AMINES, PRESSURES, isotherms
from benchmarks.synthetic import synthetic_points
from reactnet.language.library import edition_folder
from reactnet.model.expression import value_at
from reactnet.system import chemistry_of
from reactnet.thermo.activity import default_pairs, unused_pairs
from reactnet.thermo.stability import least_curvature

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

WELL_FOUNDED = ("MEA", "DEA", "MDEA", "AMP", "PZ")
STUDIES = (*WELL_FOUNDED, "DIPA", "MPA", "DEEA+HMDA")  # of the first edition
AMINES = CORE_AMINES  # test_library_names.py takes the others
LOADING = "loading [mol/mol]"
LIBRARY, FIRST_EDITION = (edition_folder(edition) / "amines" for edition in (2, 1))


@pytest.fixture(scope="module")
def measured(shared):
    """All tables of a name, from 293 to 423 K and below 8 MPa, without suspect rows."""

    def read(name):
        table = pd.concat(
            map(reactnet.read_data, sorted(shared.glob(f"data/*/{name}.csv"))), ignore_index=True
        )
        keep = table["T [K]"].between(293, 423.2)
        keep &= ~(table.filter(regex="^P_(CO2|H2S|total)") >= 8000).any(axis=1)
        if "note" in table:
            keep &= ~table["note"].fillna("").str.contains("suspect")
        return table[keep]

    return read


def score(name, table, target="pressure"):
    """The errors of the first edition."""
    found = reactnet.load(f"edition1/{name}").evaluate(table, target)
    assert found.points == len(table) and not found.unsolved
    return found


@pytest.mark.parametrize("amine", AMINES)
def test_an_entry_says_what_it_is_and_is_found_by_every_name(amine):
    chemistry = chemistry_of(reactnet.load(amine.lower()))
    species = chemistry.species[amine]
    assert species.text["source"] and all(reaction.source for reaction in chemistry.reactions)
    assert ("held out" in species.text["accuracy"]) == (amine not in ("NEM", "NH3"))
    ranges = {item.quantity for holder in (species, *chemistry.fits) for item in holder.valid}
    assert {"T", amine} <= ranges
    assert not chemistry.free_parameters and not unused_pairs(chemistry)
    for name in (species.text["name"], species.text["cas"], *species.text["synonyms"].split("; ")):
        assert reactnet.load(name.upper()).amines == (amine,)
    *digits, check = map(int, species.text["cas"].replace("-", ""))
    assert sum(place * digit for place, digit in enumerate(reversed(digits), 1)) % 10 == check


@pytest.mark.parametrize(
    ("amine", "reaction", "pk"),
    [
        ("MEA", "protonation", 9.498),
        ("DEA", "protonation", 8.883),
        ("MDEA", "protonation", 8.550),
        ("AMP", "protonation", 9.694),
        ("PZ", "protonation", 9.731),
        ("PZ", "second_protonation", 5.333),
        ("TEA", "protonation", 7.762),
        ("NEM", "protonation", 7.77),
        ("NMM", "protonation", 7.38),
        ("NH3", "protonation", 9.245),
    ],
)
def test_a_measured_pka_is_kept(amine, reaction, pk):
    state = {"T [K]": 298.15, f"{amine} [mol/kg]": 1e-5, "pH": pk}
    system = reactnet.parse(f"use {amine}\nsolute Na+")
    # A trace of base lets CO2 set the pH from above.
    row = system.solve({**state, "Na+ [mol/kg]": 1e-4}).iloc[0]
    acid, base = system.reactions[reaction].removesuffix(" + H+").split(" = ")
    activities = [row[f"m({name}) [mol/kg]"] * row[f"gamma({name})"] for name in (acid, base)]
    assert activities[0] == pytest.approx(activities[1], rel=3e-3)


def test_the_henry_constant_is_that_of_iapws():
    henry = chemistry_of(reactnet.load("MEA")).species["CO2"].henry["H"]
    found = [np.exp(value_at(henry.ln_value, T, {})) / 1000 for T in (298.15, 313.15, 373.15, 393.15)]
    assert henry.scale == "mole_fraction"
    assert found == pytest.approx([165.6, 234.2, 507.7, 565.6], rel=2e-3)


@pytest.mark.parametrize("amine", WELL_FOUNDED)
def test_an_amine_blended_with_a_renamed_copy_is_the_same_solvent(amine, tmp_path):
    text = (LIBRARY / f"{amine}.rxn").read_text(encoding="utf-8")
    (tmp_path / "copy.rxn").write_text(re.sub(r"\n  (name|synonyms) .*", "", text).replace(amine, "Twin"))
    (tmp_path / "blend.rxn").write_text(f'use {amine}\nuse "copy.rxn"')
    states = {"T [K]": [313.15, 393.15], "P_CO2 [kPa]": [1, 500], "P_H2S [kPa]": 5, "HSS [mol/kg]": 0.2}
    properties = ["dH_differential", "Cp"]
    alone = reactnet.load(amine).solve({**states, f"{amine} [mol/kg]": 7}, properties=properties)
    blend = reactnet.load(tmp_path / "blend.rxn").solve(
        {**states, f"{amine} [mol/kg]": 2, "Twin [mol/kg]": 5}, properties=properties
    )
    names = [
        "pH",
        LOADING,
        "loading_H2S [mol/mol]",
        "P_total [kPa]",
        "dH_differential [kJ/mol]",
        "Cp [J/(g K)]",
    ]
    np.testing.assert_allclose(blend[names], alone[names], rtol=1e-7, equal_nan=False)


def test_cross_terms_are_reported_as_coming_from_the_rule():
    pairs = {
        frozenset(pair): text for pair, text in default_pairs(chemistry_of(reactnet.load("edition1/MDEA+PZ")))
    }
    assert pairs[frozenset(["MDEAH+", "PZCOO-"])] == "beta by the combining rule"


def test_a_second_gas_and_a_strong_acid_join_and_take_up_amine():
    system = reactnet.load("MDEA+PZ")
    state = {"T [K]": 313.15, "MDEA [mol/kg]": 6, "PZ [mol/kg]": 1, "P_CO2 [kPa]": 12}
    plain = system.solve(state).iloc[0]
    sour = system.solve({**state, "P_H2S [kPa]": [0, 10]})
    salted = system.solve({**state, "HSS [mol/kg]": [0, 0.5]})
    for table in (sour, salted):
        assert table[LOADING][0] == pytest.approx(plain[LOADING], rel=1e-9)
        assert table[LOADING][1] < 0.95 * plain[LOADING]
    assert sour["loading_H2S [mol/mol]"][1] > 0.05
    assert salted["m(HSS-) [mol/kg]"][1] == pytest.approx(0.5, rel=0.1)


def test_a_solve_warns_outside_the_range_only(recwarn):
    system, state = reactnet.load("MDEA+PZ"), {"MDEA [wt%]": 40, "PZ [wt%]": 5, "P_CO2 [kPa]": 12}
    system.solve({"T [K]": 313.15, **state})
    assert not recwarn.list
    with pytest.warns(reactnet.ReactnetWarning, match="Extrapolation"):
        system.solve({"T [K]": 440, **state})


def test_mdea_follows_the_three_consistent_sources(measured):
    table = measured("mdea_co2_vle")
    assert score("MDEA", table[table["source"].str.match("Ermatchkov|Kuranov|Kamps")]).aard <= 8


@pytest.mark.parametrize(("amine", "limit"), [("MEA", 22), ("PZ", 20), ("AMP", 20)])
def test_the_error_over_all_sources(measured, amine, limit):
    assert score(amine, measured(f"{amine.lower()}_co2_vle")).aard <= limit


def test_the_heats_of_mea(measured):
    table = measured("mea_co2_heat_of_absorption").query("source == 'Kim 2007' and `T [K]` < 360")
    for _, isotherm in table[table[LOADING].between(0.1, 0.45)].groupby("T [K]"):
        assert score("MEA", isotherm, "dH_differential").aard <= 10


def test_dea_is_within_20_percent_at_the_median_where_its_data_contradict_themselves(measured):
    table = measured("dea_co2_vle")
    assert score("DEA", table).median <= 20
    # A lean pressure can rise with the square of the loading at most, whatever the constants.
    lean = table[(table["T [K]"] > 370) & (table[LOADING] <= 0.011)]
    assert np.polyfit(np.log(lean[LOADING]), np.log(lean["P_CO2 [kPa]"]), 1)[0] > 3


def test_h2s_in_mdea_is_within_25_percent_where_the_laboratories_agree(measured):
    table, loading = measured("mdea_h2s_vle"), "loading_H2S [mol/mol]"
    is_lean_jou = (table["source"] == "Jou 1982") & (table[loading] < 0.1)
    assert score("MDEA", table[~is_lean_jou]).aard <= 25
    assert score("MDEA", table).median <= 25
    jou, huttenhuis = (
        table[rows & (table["T [K]"] < 300) & table[loading].between(0.06, 0.063)]["P_H2S [kPa]"].item()
        for rows in (table["MDEA [mol/L]"] == 4.28, table["MDEA [wt%]"] == 50)
    )
    assert huttenhuis > 3 * jou


def test_the_blend_of_amp_and_mdea_is_predicted():
    table = reactnet.read_data("kontos2023/data", where=["series=Table 9"]).drop(columns="MPA [wt%]")
    assert score("AMP+MDEA", table, "loading").aard <= 4
    assert not any("kontos2023" in path.read_text(encoding="utf-8") for path in FIRST_EDITION.glob("*.study"))


@pytest.fixture(scope="module")
def library():
    """All amines in one system, in which a blend is a row whose other amines are zero."""
    return reactnet.load("+".join(AMINES))


def test_every_pair_and_triple_solves_with_loading_rising_with_pressure(library):
    result = library.solve(isotherms(AMINES, [1, 2, 3]))
    assert (result["status"] == "ok").all()
    assert (np.diff(result[LOADING].to_numpy().reshape(-1, len(PRESSURES))) > 0).all()


def unstable_states(system, strength):
    result = system.solve(isotherms(AMINES, [1, 2], [strength]))
    amounts = {name: result[f"m({name}) [mol/kg]"].to_numpy() for name in system.species if name != "H2O"}
    curvature = least_curvature(chemistry_of(system), result["T [K]"].to_numpy(), {**amounts, "H2O": 55.508})
    columns = ["T [K]", "P_CO2 [kPa]", *(f"{name} [wt%]" for name in AMINES)]
    return [row[row > 0].to_dict() for _, row in result.loc[~(curvature > 0), columns].iterrows()]


@pytest.mark.parametrize("strength", [5, 15, 30, 50])
def test_every_amine_and_pair_is_a_stable_liquid(library, strength):
    assert unstable_states(library, strength) == []


def test_every_amine_and_pair_of_the_first_edition_is_stable_at_50_per_cent():
    assert unstable_states(reactnet.load("edition1/" + "+".join(AMINES)), 50) == []


def test_piperazine_stays_stable_and_monotonic_at_12_mol_per_kg():
    system = reactnet.load("PZ")
    for T in (298, 403):
        result = system.solve({"T [K]": T, "PZ [mol/kg]": 12, "loading": np.linspace(0.05, 0.9, 18)})
        amounts = {name: result[f"m({name}) [mol/kg]"].to_numpy() for name in system.species if name != "H2O"}
        assert (np.diff(result["P_CO2 [kPa]"]) > 0).all()
        assert (least_curvature(chemistry_of(system), T, {**amounts, "H2O": 55.508}) > 0).all()


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_gives_the_shipped_values_from_its_priors(shared, name):
    study = reactnet.load_study(f"edition1/amines/{name}", data_folder=shared / "data")
    result = study.run()
    assert result.converged
    for parameter, value in result.parameters.items():
        _, deviation = chemistry_of(study.system).parameters[parameter].prior
        assert study.system.parameters[parameter] == pytest.approx(value, abs=0.02 * deviation)


@pytest.mark.parametrize("name", ["MPA", "DEEA+HMDA"])
def test_the_synthetic_points_are_those_of_the_published_model(name):
    pd.testing.assert_frame_equal(
        pd.read_csv(FIRST_EDITION / f"{name}_synthetic.csv"), synthetic_points(name)
    )
