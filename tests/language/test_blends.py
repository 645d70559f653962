"""Files of blend terms. Their numbers here are made up, and the table that is fitted is synthetic."""

import pytest

import reactnet
from reactnet.base.errors import SystemFileError
from reactnet.language import copy_text, load_file, parse_text

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

PAIR = "pair MDEAH+ PZCOO-\n  beta_offset = centred(x, 0)\nparameter x = {}\n"
TERMS = "blend MDEA + PZ\n" + PAIR
STATE = {"T [K]": 313.15, "MDEA [mol/kg]": 5, "PZ [mol/kg]": 1, "loading": [0.1, 0.2, 0.4]}


@pytest.fixture(autouse=True)
def folder(shipped_copy, tmp_path, monkeypatch):
    (shipped_copy / "blends/MDEA+PZ.rxn").write_text(TERMS.format(0.05) + "fitted\n  varied x\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def offsets(system):
    return {name: value for name, value in system.parameters.items() if name.split(".")[-1] == "x"}


def pressures(system):
    return list(system.solve(STATE)["P_CO2 [kPa]"])


@pytest.mark.parametrize("name", ["MDEA+PZ", "PZ+MDEA", "PZ+AMP+MDEA"])
def test_shipped_terms_join_their_amines(name):
    assert offsets(reactnet.load(name)) == {"MDEA_PZ.x": 0.05}
    assert load_file(name).chemistry.fits[-1].varied == ("MDEA_PZ.x",)


@pytest.mark.parametrize("name", ["MDEA", "AMP+PZ", "edition1/MDEA+PZ"])
def test_they_stay_out_of_other_systems_and_are_not_read(name):
    assert not any(path.parent.name == "blends" for path in load_file(name).files)


def test_they_do_not_join_a_users_amines_of_the_same_names():
    assert not offsets(reactnet.parse("use MDEA\namine PZ\nreaction PZH+ = PZ + H+\n  pK = 9"))


def test_they_act_as_the_same_pair_in_the_file_would(folder):
    (folder / "off.rxn").write_text("blend PZ + MDEA")
    without = 'use MDEA\nuse PZ\nuse "off.rxn"\n'
    joined = pressures(reactnet.load("MDEA+PZ"))
    assert joined == pytest.approx(pressures(reactnet.parse(without + PAIR.format(0.05))), rel=1e-9)
    assert joined != pytest.approx(pressures(reactnet.parse(without)), rel=0.01)
    restated = reactnet.parse("use MDEA\nuse PZ\n" + PAIR.format(0))
    assert pressures(restated) == pytest.approx(pressures(reactnet.parse(without)), rel=1e-9)


def test_an_override_of_them_holds_in_a_larger_blend(folder):
    reactnet.load("MDEA+PZ").with_parameters({"MDEA_PZ.x": 0.01}).save(folder / "mine.rxn")
    assert offsets(reactnet.parse('use AMP\nuse "mine.rxn"')) == {"MDEA_PZ.x": 0.01}


def test_a_forgotten_edition_is_named_as_the_cause():
    with pytest.raises(SystemFileError, match="keeps edition 1.*'library 2'"):
        reactnet.parse("use MDEA\nuse PZ\noverride parameter MDEA_PZ.x = 0")


def test_a_copy_has_them_once():
    original = load_file("MDEA+PZ")
    copy = parse_text(copy_text(original))
    assert copy.chemistry.dormant == original.chemistry.dormant
    assert copy.chemistry.pairs == original.chemistry.pairs
    assert copy.chemistry.values == original.chemistry.values


def test_a_users_file_is_fitted_by_itself_and_then_replaces_the_shipped_one(folder):
    table = STATE | {"P_CO2 [kPa]": pressures(reactnet.parse(TERMS.format(0.02)))}
    reactnet.fit(reactnet.parse(TERMS.format("0 fit")), table, target="P_CO2").system.save(folder / "own.rxn")
    larger = reactnet.parse('use "own.rxn"\nuse PZ\nuse AMP\nuse MDEA')
    assert offsets(larger) == {"own.x": pytest.approx(0.02, rel=1e-4)}
    alone = reactnet.parse('use "own.rxn"\nuse PZ')
    assert (alone.amines, alone.title, offsets(alone)) == (("PZ",), "PZ", {})


def test_a_blend_with_a_users_amine_brings_it_only_when_loaded_by_itself(folder):
    (folder / "new.rxn").write_text("use aqueous_amine\namine NEW\nreaction NEWH+ = NEW + H+\n  pK = 9")
    terms = 'blend NEW + piperazine\nuse "new.rxn"\n' + PAIR.format(0.1).replace("MDEA", "NEW")
    (folder / "both.rxn").write_text(terms)
    assert set(reactnet.load("both.rxn").amines) == {"NEW", "PZ"}
    assert reactnet.parse('use PZ\nuse "both.rxn"').amines == ("PZ",)
    assert offsets(reactnet.parse('use "both.rxn"\nuse PZ\nuse "new.rxn"')) == {"both.x": 0.1}


@pytest.mark.parametrize(
    ("head", "message"),
    [("MDEA", "two or more"), ("PZ + piperazine", "two or more"), ("PZ + NEW", "1:12: 'NEW' is no library")],
)
def test_a_wrong_head_is_refused(head, message):
    with pytest.raises(SystemFileError, match=message):
        reactnet.parse(f"blend {head}")
