"""The fits behind the increments, and the library's amines that are built on them."""

import re
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reactnet
from benchmarks import further_amines, structure
from benchmarks.accuracy import table_text
from reactnet.cli import main
from reactnet.regression.structure.acidity import fit_pkas, protonations
from reactnet.regression.structure.amines import rebuild_amines, studies
from reactnet.regression.structure.measured_pka import ROOM_TEMPERATURE, read_table
from reactnet.regression.structure.population import _without_priors
from reactnet.regression.structure.pure_liquids import fit_pure_liquids
from reactnet.structure.rules import read_increments
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture(scope="module")
def left_out(shared):
    pytest.importorskip("rdkit", reason="needs the extra 'structure'")
    return structure.LeftOut(shared / "data")


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_dividing_a_fit_by_its_priors_leaves_the_normal_equations_of_its_data():
    generator = np.random.default_rng(0)
    matrix, observed = 3 * generator.normal(size=(3, 5)), generator.normal(size=3)
    means, deviations = generator.normal(size=5), generator.uniform(0.5, 2, size=5)
    covariance = np.linalg.inv(matrix.T @ matrix + np.diag(deviations**-2))
    values = covariance @ (matrix.T @ observed + means / deviations**2)
    found, seen = _without_priors(values, np.linalg.cholesky(covariance), means, deviations)
    assert found.T @ found == pytest.approx(matrix.T @ matrix)
    assert found.T @ seen == pytest.approx(matrix.T @ observed)


def test_the_shipped_increments_are_those_that_the_data_give(left_out):
    shipped, found = read_increments(), left_out.of_pkas | fit_pure_liquids()
    assert found.values == pytest.approx({name: shipped.values[name] for name in found.values}, rel=1e-3)


def test_the_first_pka_of_257_amines_is_predicted_with_a_tenth_of_them_left_out_at_a_time(left_out, shared):
    table, errors = read_table(shared / "data", ROOM_TEMPERATURE), []
    for fold in range(10):
        held = table.iloc[fold::10]
        keys = {molecule.key for molecule in held["molecule"]}
        increments = fit_pkas([x for key, x in left_out.pkas.items() if key not in keys])
        errors += [protonations(x.molecule, increments)[1].log_constant - x.pKa for x in held.itertuples()]
    assert len(errors) == 257 and rms(errors) <= 0.4


def test_the_first_pka_of_each_alkanolamine_of_the_library_is_predicted_without_it(left_out):
    errors = structure.first_pka_errors(left_out, *structure.library_pkas(left_out, alkanolamines=True))
    assert len(errors) >= 18 and rms(errors) <= 0.3


def test_false_data_of_an_amine_move_the_priors_of_others_but_not_its_own_when_it_is_left_out(left_out):
    key, falsified = "CNCCO", copy(left_out)
    steps = {1: replace(left_out.pkas[key].steps[1], pka=12.0, slope=-1.0)}
    falsified.pkas = left_out.pkas | {key: replace(left_out.pkas[key], steps=steps)}
    falsified.of_pkas = fit_pkas(falsified.pkas.values())
    fits = [replace(x, observed=x.observed + 3) if x.name == "MAE" else x for x in left_out._amines()]
    falsified._amines = lambda: fits
    assert falsified.system("X", key).parameters == pytest.approx(left_out.system("X", key).parameters)
    other = falsified.system("X", "CCNCCO").parameters
    assert other != pytest.approx(left_out.system("X", "CCNCCO").parameters)


def test_every_amine_with_enough_solubilities_is_in_the_library(shared):
    folder = shared / "data" / structure.COLLECTED
    for name in pd.read_csv(folder / "abbreviations.csv")["amine"]:
        rows = pd.read_csv(folder / f"{name.lower()}_co2_vle.csv")
        if len(rows) >= 15 and rows["T [K]"].round().nunique() > 1:
            assert any(record.solvents for record in chemistry_of(reactnet.load(name)).fits), name


def test_the_manual_has_the_errors_of_the_predicted_blends(shared):
    page = (DOCS / "library-further.md").read_text(encoding="utf-8")
    assert table_text(further_amines.blend_table(shared / "data")) in page


def test_a_rebuild_from_the_priors_gives_the_shipped_amine_and_a_failed_one_changes_nothing(
    left_out, shared, shipped_copy, monkeypatch
):
    monkeypatch.setattr("reactnet.regression.structure.amines.measured_pkas", lambda _: left_out.pkas)
    path = shipped_copy / "amines" / "PAE.rxn"
    text, before = path.read_text(encoding="utf-8"), reactnet.load(path).parameters
    with pytest.raises(reactnet.InputError, match="no file"):
        list(rebuild_amines(shipped_copy, ["PAE"]))
    assert path.read_text(encoding="utf-8") == text
    path.write_text(re.sub(r"(parameter \w+ =) \S+", r"\1 0", text), encoding="utf-8")
    assert main(["rebuild", "amines", "PAE", "--data-folder", str(shared / "data"), "--force"]) == 0
    assert reactnet.load(path).parameters == pytest.approx(before, rel=0.02, abs=0.002)
    assert path.read_text(encoding="utf-8").partition("\nreaction")[0] == text.partition("\nreaction")[0]


def test_a_rebuild_needs_its_data_and_force(capsys):
    assert main(["rebuild", "increments", "--data-folder", "."]) == 2 and "--force" in capsys.readouterr().err
    assert main(["rebuild", "amines", "MEA", "--data-folder", ".", "--force"]) == 2


def test_each_built_amine_states_its_errors_and_claims_no_more_than_the_joint_fit():
    for name in studies():
        chemistry = chemistry_of(reactnet.load(name))
        of_library, own = (next(x for x in chemistry.fits if bool(x.solvents) == y) for y in (False, True))
        assert re.search(r"held out.*Data: \w", chemistry.species[name].text["accuracy"])
        assert {"density", "heat_capacity"} <= chemistry.species[name].data.keys()
        assert all(own.errors[x] >= of_library.errors[x] for x in ("pressure", "loading"))
        assert own.shared_covariance and not chemistry.free_parameters
