"""From a SMILES to a system: its species, its priors, its refusals, and a fit from there."""

import math
import re
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.cli import main
from reactnet.language import shipped_path
from reactnet.structure.molecule import read_molecule
from reactnet.structure.priors import estimate
from reactnet.structure.rules import read_increments
from reactnet.system import chemistry_of

pytest.importorskip("rdkit", reason="needs the extra 'structure'")
pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

LOADING, LOW, HIGH = (f"loading{side} [mol/mol]" for side in ("", " low", " high"))
STATE = {"T [K]": 313.15, "X [wt%]": 20, "P_CO2 [kPa]": 12}


@pytest.mark.parametrize(
    ("smiles", "formula", "kinds"),
    [
        ("OCCN", "C2H7NO", ["primary"]),
        ("CC(C)(N)CO", "C4H11NO", ["hindered primary"]),
        ("CC(C)NCCO", "C5H13NO", ["hindered secondary"]),
        ("CN(CCO)CCO", "C5H13NO2", ["tertiary"]),
        ("NCCN1CCNCC1", "C6H15N3", ["cyclic secondary", "cyclic tertiary", "primary"]),
        ("CC(=O)NCCN", "C4H10N2O", ["primary"]),
        ("NCc1cccnc1", "C6H8N2", ["primary"]),
        ("C[NH2+]CC(=O)[O-]", "C3H6NO2", ["secondary"]),
    ],
)
def test_each_basic_nitrogen_is_found_with_its_class(smiles, formula, kinds):
    molecule = read_molecule(smiles)
    assert molecule.formula == formula and sorted(site.kind for site in molecule.sites) == kinds


@pytest.mark.parametrize(
    ("smiles", "species"),
    [
        ("CCN(C)CCO", {"XH+"}),
        ("CCNCCO", {"XH+", "XCOO-"}),
        ("NCCCCN", {"XH+", "XH2+2", "XCOO-", "H+XCOO-", "X(COO-)2"}),
        ("CN(C)CCCN", {"XH+", "XH2+2", "XCOO-", "H+XCOO-"}),
    ],
)
def test_the_species_follow_from_the_sites(smiles, species):
    assert {name for name in reactnet.from_smiles(smiles, "X").species if "X" in name} == {"X", *species}


def test_like_sites_that_do_not_interact_differ_by_the_statistical_factors():
    shipped = read_increments()
    alone = {name: 0.0 for name in shipped.values if name.startswith(("repulsion.", "pKa.amine", "pKa.beta"))}
    increments = replace(shipped, values={**shipped.values, **alone})

    def levels(smiles):
        steps = estimate(read_molecule(smiles), increments, {}, every_form=True).steps
        return {step.level.name: step.level.mean for step in steps}

    one, three = levels("CCCN"), levels("NCCC(CCN)CCN")
    pka, hydrolysis = one["pKa1"], one["carbamate"]
    assert three == pytest.approx(
        {
            "pKa1": pka + math.log10(3),
            "pKa2": pka,
            "pKa3": pka - math.log10(3),
            "pKa1_carbamate": pka + math.log10(2),
            "pKa2_carbamate": pka - math.log10(2),
            "pKa1_dicarbamate": pka,
            "carbamate": hydrolysis - math.log(3),
            "dicarbamate": hydrolysis,
            "tricarbamate": hydrolysis + math.log(3),
        }
    )


def test_the_forms_that_are_left_out_of_a_pentamine_hardly_move_its_loading(monkeypatch):
    states = {"T [K]": 313.15, "X [wt%]": 20, "P_CO2 [kPa]": [0.1, 10, 300]}

    def ideal():
        text = reactnet.from_smiles("NCCNCCNCCNCCN", "X").text
        return reactnet.parse(f"{text}\nactivity ideal\nvapour ideal")

    lumped = ideal()
    monkeypatch.setattr("reactnet.structure.priors.notable_forms", list)
    whole = ideal()
    assert sum("X" in name for name in whole.species) == 21 > 15 > sum("X" in name for name in lumped.species)
    assert list(lumped.solve(states)[LOADING]) == pytest.approx(list(whole.solve(states)[LOADING]), rel=0.03)


@pytest.mark.parametrize(
    ("smiles", "name", "parts", "mass"),
    [
        ("CNCC(=O)O", "KSar", {"K+": 1, "Sar-": 1}, 127.18),
        ("NCCS(=O)(=O)[O-].[Na+]", "taurate", {"Na+": 1, "taurate-": 1}, 147.13),
        ("NCC(=O)O", "NaGly", {"Na+": 1, "Gly-": 1}, 97.05),
        ("NC(CCC(=O)O)C(=O)O", "glu", {"K+": 2, "glu-2": 1}, 223.31),
    ],
)
def test_an_amino_acid_is_weighed_as_its_salt(smiles, name, parts, mass):
    system = reactnet.from_smiles(smiles, name)
    salt = chemistry_of(system).reagents[name]
    assert salt.dissolves_into == parts and salt.molar_mass == pytest.approx(mass, abs=0.02)
    assert 0.4 < system.solve({"T [K]": 313.15, f"{name} [wt%]": 10, "P_CO2 [kPa]": 12})[LOADING][0] < 1


def test_an_amino_acid_says_which_salt_it_is_and_its_name_must_agree():
    with pytest.warns(reactnet.ReactnetWarning, match=r"the salt NCC\(=O\)\[O-\]\.\[K\+\].*further off"):
        reactnet.from_smiles("NCC(=O)O", "Namesake")
    with pytest.raises(reactnet.InputError, match=r"salt of K\+, but the SMILES has Na\+"):
        reactnet.from_smiles("NCC(=O)[O-].[Na+]", "KGly")
    with pytest.raises(reactnet.InputError, match=r"salt of Li\+, but only K\+ and Na\+"):
        reactnet.from_smiles("NCC(=O)O", "LiGly")
    assert reactnet.from_smiles("CCNCCO", "LiX").amines == ("LiX",)


@pytest.mark.parametrize(
    ("smiles", "message"),
    [
        ("CC(=O)NC", "no basic site. A nitrogen that is an amide"),
        ("c1ccncc1", "no basic site. A nitrogen that is part of an aromatic ring"),
        ("Nc1ccccc1", "bound to an aromatic ring"),
        ("CCO", "no basic site"),
        ("N", "has ammonia as NH3"),
        ("NCC(=O)O[Na]", "Write a salt as"),
        ("CCN(CCO", "no valid SMILES"),
        ("CN(C)(C)(C)C", "no valid SMILES. Explicit valence"),
        ("", "no valid SMILES"),
        ("CCN\nuse MEA", "no valid SMILES"),
        ("CCN x", "no valid SMILES"),
        ("C" * 300 + "N", "longer than the limit"),
        ("CC[N]", "radical"),
        ("CCN.Cl", "not one molecule"),
        ("CCN.[K+]", "no carboxylate"),
        ("NC(=N)NCCN", "guanidine"),
        ("C[N+](C)(C)CCN", "charge"),
        ("NCCNCCNCCNCCNCCN", "6 basic sites"),
        ("NCC(F)(F)F", "halogen.*--pka"),
        ("NCC(N)=O", "amide.*--pka"),
        (None, "not a NoneType"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_its_reason(smiles, message):
    with pytest.raises(reactnet.InputError, match=message):
        reactnet.from_smiles(smiles, "X")


@pytest.mark.parametrize("name", ['X"\nuse MEA', "X # y", "{{ 7*7 }}", "", "CO2", "H2O", "T", None])
def test_a_name_that_is_no_plain_name_is_refused(name):
    with pytest.raises(reactnet.InputError, match="cannot name"):
        reactnet.from_smiles("CCNCCO", name)


@pytest.mark.parametrize("pka", [[9, 7, 5], [7, 9], 25, "9", math.nan, True])
def test_pkas_that_cannot_be_meant_are_refused(pka):
    with pytest.raises(reactnet.InputError, match="pKa"):
        reactnet.from_smiles("CNCCCN", "X", pka=pka)


@pytest.mark.parametrize(
    ("smiles", "pka", "message"),
    [
        ("N#CCCN", 7.8, "No fitted amine holds a double or triple bond"),
        ("CCCCCCCCCCN", None, "may not mix with water"),
        ("CCNCCO", 4.1, "not a pKb"),
        ("OCCN", None, "library has this amine as MEA"),
    ],
)
def test_a_doubtful_estimate_is_written_with_a_warning(smiles, pka, message):
    with pytest.warns(reactnet.ReactnetWarning, match=message):
        system = reactnet.from_smiles(smiles, "X", pka=pka)
    assert chemistry_of(system).species["X"].text["smiles"] == read_molecule(smiles).smiles


@pytest.mark.parametrize(("smiles", "pkas"), [("CCNCCN", [10.2, 7.1]), ("C1CN2CCN1CC2", [8.8, 3.0])])
def test_measured_pkas_are_the_constants_at_25_degrees_even_of_a_negligible_form(smiles, pkas):
    system = reactnet.from_smiles(smiles, "X", pka=pkas)
    constants = ["pK(protonation)", "pK(second_protonation)"]
    result = system.solve({**STATE, "T [K]": 298.15}, properties=constants)
    assert list(result[constants].iloc[0]) == pytest.approx(pkas)


def test_a_name_from_the_library_brings_a_warning_and_none_of_its_constants():
    with pytest.warns(reactnet.ReactnetWarning, match="'PZ' also names the library's PZ"):
        named = reactnet.from_smiles("C1CNCCNC1", "PZ", blend_with="MDEA")
    assert named.parameters == reactnet.from_smiles("C1CNCCNC1", "X", blend_with="MDEA").parameters


def test_the_file_explains_its_forms_as_the_library_defines_them():
    text = reactnet.from_smiles("CCNCCO", "X").text
    library = shipped_path("common/aqueous_amine").read_text(encoding="utf-8")
    for form in ("centred", "from_25C"):
        assert re.search(rf"(?m)^form {form} (= .*)", library)[1] in text


def test_the_interval_of_an_estimate_holds_the_variance_of_its_priors():
    text = reactnet.from_smiles("CCNCCO", "X", blend_with=["piperazine"]).text
    system = reactnet.parse(re.sub(r"(?m)^(parameter \w*_\w* = \S+) fit", r"\1", text))
    assert chemistry_of(system).free_parameters == ("pKa1", "carbamate", "salt")
    states = {**STATE, "PZ [wt%]": [0, 5]}
    result = system.solve(states, interval=0.9)
    certain = reactnet.parse(system.text.replace(" fit prior", " prior")).solve(states, interval=0.9)
    variance = 0
    for name in chemistry_of(system).free_parameters:
        mean, deviation = chemistry_of(system).parameters[name].prior
        moved = system.with_parameters({name: mean + 1e-4 * deviation}).solve(states)
        variance += (np.log(moved[LOADING] / result[LOADING]) / 1e-4) ** 2
    wide, narrow = ((np.log(x[HIGH] / x[LOW]) / 2 / 1.64485) ** 2 for x in (result, certain))
    assert list(result["evidence"]) == ["estimated"] * 2
    assert list(wide - narrow) == pytest.approx(list(variance), rel=2e-3)


def test_a_default_fit_to_five_synthetic_points_finds_the_amine_but_not_their_noise(tmp_path):
    prior = reactnet.from_smiles("CCNCCO", "X")
    values = prior.parameters
    true = prior.with_parameters({"pKa1": values["pKa1"] - 0.4, "carbamate": values["carbamate"] + 1})
    points = {"T [K]": [313, 313, 333, 353, 393], "X [wt%]": 30, "P_CO2 [kPa]": [0.3, 100, 10, 30, 100]}
    data = pd.DataFrame(points).assign(loading=true.solve(points)[LOADING] * [1.02, 0.98, 1.03, 0.99, 0.98])
    reactnet.fit(prior, data).save(tmp_path / "fitted.rxn")
    fitted = reactnet.load(tmp_path / "fitted.rxn")
    states = {"T [K]": [323, 373, 298], "X [wt%]": 30, "P_CO2 [kPa]": [3, 50, 3]}
    before, after, wanted = (system.solve(states, interval=0.9) for system in (prior, fitted, true))
    assert (before[LOADING] / wanted[LOADING] - 1).abs().max() > 0.2
    assert list(after[LOADING]) == pytest.approx(list(wanted[LOADING]), rel=0.05)
    assert list(after["evidence"]) == ["measured", "measured", "extrapolated"]
    assert (after[HIGH] / after[LOW] < before[HIGH] / before[LOW]).all()
    assert fitted.evaluate(data).aard > 0.3
    own, of_library = (chemistry_of(fitted).fits[place].errors["pressure"] for place in (-1, 0))
    assert own >= of_library


def test_the_interval_of_a_fit_to_two_laboratories_that_disagree_reaches_both():
    prior = reactnet.from_smiles("CCCCCN", "X")
    states = pd.DataFrame({"T [K]": 313.15, "X [wt%]": 20, "P_CO2 [kPa]": np.geomspace(1, 100, 12)})
    synthetic = prior.solve(states)[LOADING]
    data = pd.concat(states.assign(source=x, loading=synthetic * k) for x, k in (("A", 1.0), ("B", 0.7)))
    table = reactnet.fit(prior, data).system.evaluate(data, interval=0.9).table
    assert table["measured"].between(table["low"], table["high"]).mean() >= 0.9


def test_an_estimated_amine_has_heats_and_takes_molarities():
    system = reactnet.from_smiles("CCNCCO", "X")
    result = system.solve(
        {"T [K]": 313.15, "X [mol/L]": 2, "loading": 0.3}, properties=["dH_differential", "Cp"]
    )
    assert -100 < result["dH_differential [kJ/mol]"][0] < -50
    assert 3 < result.filter(like="Cp").iloc[0, 0] < 4.2


def test_the_command_writes_the_same_file_and_refuses_options_that_do_not_go_together(capsys):
    assert main(["new", "1-X", "MDEA", "--smiles", "CCNCCN", "--pka", "10.2,7.1"]) == 0
    system = reactnet.from_smiles("NCCNCC", "1-X", pka=(10.2, 7.1), blend_with="MDEA")
    assert capsys.readouterr().out.strip() == system.text.strip() and set(system.amines) == {"1-X", "MDEA"}
    for wrong in (
        ["--pka", "9"],
        ["--smiles", "CCN", "--kind", "primary"],
        ["--smiles", "CCN", "--pka", "x"],
    ):
        assert main(["new", "X", *wrong]) == 2
    assert set(reactnet.from_smiles("CCN", "X", blend_with="MDEA+PZ").amines) == {"X", "MDEA", "PZ"}
    assert main(["new", "X", "Y", "--smiles", "CCN"]) == 2 and "'Y' is no library" in capsys.readouterr().err


def test_without_rdkit_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(reactnet.InputError, match=r"pip install 'reactnet\[structure\]'"):
        reactnet.from_smiles("CCNCCO", "X")
