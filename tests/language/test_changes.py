"""Measurements vouch for a model only as long as it is the one that was fitted to them."""

import random
import re

import pytest

import reactnet
from benchmarks.library_size import CORE_AMINES
from reactnet.language import copy_text, library
from reactnet.system import chemistry_of, document_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

ALL = {"MDEA", "PZ", "MDEA+PZ"}


def vouched(system, gas="CO2"):
    solvents = (x for record in chemistry_of(system).fits for x in record.solvents)
    return {"+".join(x.components) for x in solvents if gas in x.gases}


@pytest.fixture(scope="module")
def copy():
    return copy_text(document_of(reactnet.load("MDEA+PZ")))


@pytest.mark.parametrize(
    ("addition", "left"),
    [
        ("", ALL),
        ("reaction X: MDEACOO- + H2O = MDEA + HCO3-\n  ln K = -3", {"PZ"}),
        ("pair PZH+ CO3-2\n  beta = 0.5", {"MDEA"}),
        ("pair MDEA PZH2+2\n  beta = 0.5", {"MDEA", "PZ"}),
        ("species HCO3-\n  beta_charge = 0.2", set()),
        ("amine B\n  formula C4H11NO\nreaction X: Y+ = B + H+\n  ln K = -22\npair Y+ CO2\n  beta = 1", ALL),
    ],
)
def test_an_addition_changes_the_solvents_that_hold_its_species(addition, left):
    assert vouched(reactnet.parse(f"library 2\nuse MDEA\nuse PZ\n{addition}")) == left


def test_a_new_reaction_is_not_passed_off_as_measured():
    system = reactnet.parse("use MDEA\nreaction X: MDEACOO- + H2O = MDEA + HCO3-\n  ln K = -3")
    row = system.solve({"T [K]": 313.15, "MDEA [wt%]": 40, "loading": 0.3}, interval=0.9).iloc[0]
    assert row["evidence"] == "estimated"


@pytest.mark.parametrize(
    ("name", "left"),
    [("MDEA.salt", {"PZ"}), ("MDEA_PZ.MDEA_PZ", {"MDEA", "PZ"}), ("aqueous_amine.amine", set())],
)
def test_an_edited_value_of_a_copy_changes_every_solvent_that_rests_on_it(copy, name, left):
    assert vouched(reactnet.parse(copy)) == ALL
    assert vouched(reactnet.parse(re.sub(rf"(parameter {name} = )\S+", r"\g<1>0.3", copy))) == left


def test_refitting_one_amine_of_a_copy_keeps_what_is_known_of_the_other():
    copy = reactnet.parse(copy_text(document_of(reactnet.load("MDEA+MEA"))))
    data = reactnet.read_data("vivier2012/mdea_co2_vle").iloc[::20]
    assert vouched(reactnet.fit(copy, data, "pressure", parameters="MDEA.salt").system) == {"MDEA", "MEA"}


@pytest.mark.parametrize("folder", ["", "edition1/"])
def test_the_library_amines_do_not_change_one_another(folder):
    names = sorted(path.stem for path in (library.SYSTEMS / folder / "amines").glob("*.rxn"))
    further = [name for name in names if name not in CORE_AMINES]
    names = [*CORE_AMINES, *random.Random(0).sample(further, min(len(further), 5))]
    together = document_of(reactnet.load(folder + "+".join(names))).mentioning(["H2S", "HSS-"]).chemistry
    apart = [
        x
        for name in names
        for record in chemistry_of(reactnet.load(folder + name)).fits
        for x in record.solvents
    ]
    assert len(apart) > 5 and {(x.components, x.gases) for x in apart} <= {
        (x.components, x.gases) for record in together.fits for x in record.solvents
    }
