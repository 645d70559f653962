"""A study of two amines in files of their own, fitted to synthetic data and written back."""

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

COMMON = "library 2\nuse carbonate\nparameter slope = -4400 fit\n"
AMINE = """library 2
use "common.rxn"
amine {0}  # stays
  formula C5H13NO2
reaction K: {0}H+ = {0} + H+
  ln K = level + common.slope*(1/T - 1/330)
parameter level = {1} fit
"""
STUDY = """system both.rxn
laboratories source
calibrate
write_back "covariance.csv"
data first
  file A.csv
  solvent A
  target P_CO2
data second
  file B.csv
  solvent B
  target P_CO2
"""


@pytest.fixture
def folder(tmp_path):
    random = np.random.default_rng(0)
    (tmp_path / "common.rxn").write_text(COMMON)
    for name, level in (("A", -18.5), ("B", -20)):
        (tmp_path / f"{name}.rxn").write_text(AMINE.format(name, level))
        table = pd.DataFrame(
            {"source": np.repeat([f"{name}{n}" for n in range(6)], 12), f"{name} [mol/kg]": 2.0}
        )
        table["T [K]"], table["loading"] = random.choice([303, 333, 363], 72), random.uniform(0.1, 0.8, 72)
        errors = np.repeat(0.15 * random.normal(size=6), 12) + 0.03 * random.normal(size=72)
        exact = reactnet.load(tmp_path / f"{name}.rxn").solve(table)["P_CO2 [kPa]"]
        table.assign(**{"P_CO2 [kPa]": exact * np.exp(errors)}).to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "both.rxn").write_text('library 2\nuse "A.rxn"\nuse "B.rxn"\n')
    (tmp_path / "joint.study").write_text(STUDY)
    return tmp_path


def test_the_files_give_the_intervals_of_the_joint_fit(folder):
    result = reactnet.run_study(folder / "joint.study")
    result.save()
    assert (
        "amine A  # stays" in (folder / "A.rxn").read_text()
        and "fitted" not in (folder / "both.rxn").read_text()
    )
    states = {"T [K]": [333, 420, 333], "A [mol/kg]": [2, 2, 1], "B [mol/kg]": [0, 0, 1], "loading": 0.4}
    moved = folder.rename(folder.with_name(folder.name + "-moved"))
    saved, direct = (
        x.solve(states, interval=0.9) for x in (reactnet.load(moved / "both.rxn"), result.system)
    )
    assert saved["evidence"].tolist() == ["measured", "extrapolated", "mixed"]
    for column in ("P_CO2 low [kPa]", "P_CO2 high [kPa]"):
        np.testing.assert_allclose(saved[column], direct[column], rtol=5e-3)
    alone = reactnet.load(moved / "A.rxn").solve(
        {"T [K]": 333, "A [mol/kg]": 2, "loading": 0.4}, interval=0.9
    )
    assert alone["P_CO2 high [kPa]"][0] == pytest.approx(saved["P_CO2 high [kPa]"][0], rel=1e-6)


def test_calibration_finds_the_error_of_a_new_laboratory(folder):
    table = reactnet.run_study(folder / "joint.study").calibration.set_index("error")
    assert table.at["pressure", "hold-outs"] == 12 and 89 <= table.at["pressure", "inside [%]"] <= 92
    assert 0.06 < np.hypot(table.at["pressure", "value"], 4 * table.at["loading", "value"]) < 0.25
    assert "unfitted_blend" not in table.index


def test_naming_the_solvent_changes_no_result(folder):
    system, data = reactnet.load(folder / "both.rxn"), [reactnet.read_data(folder / f"{x}.csv") for x in "AB"]
    fits = [
        reactnet.fit(
            system, [reactnet.Dataset(x, "P_CO2", solvent=name) for x, name in zip(data, names, strict=True)]
        )
        for names in ("AB", (None, None))
    ]
    pd.testing.assert_frame_equal(fits[0].estimates, fits[1].estimates, rtol=1e-6)
    with pytest.raises(reactnet.InputError, match="The data hold A, which is not in their solvent B"):
        reactnet.fit(system, [reactnet.Dataset(data[0], "P_CO2", solvent="B")])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("laboratories source\n", "", "Calibrating needs"),
        ("calibrate\n", "output x.rxn\n", "takes the place of 'output'"),
        ("system both.rxn", "system shipped.rxn", "belongs to the shipped file"),
    ],
)
def test_a_mistake_is_named(folder, old, new, message):
    (folder / "shipped.rxn").write_text(
        'use "both.rxn"\nuse MDEA\noverride parameter MDEA.dilute = 0 fit\nlibrary 2\nscale molality'
    )
    text = STUDY.replace(old, new) + "stage all\n  parameters *\n" * ("shipped" in new)
    (folder / "joint.study").write_text(text)
    with pytest.raises(reactnet.InputError, match=message):
        reactnet.load_study(folder / "joint.study")


def test_a_fit_that_cannot_be_written_back_is_still_shown(folder, monkeypatch, capsys):
    def refuse(result):
        raise OSError("the disk is full")

    monkeypatch.setattr(reactnet.StudyResult, "save", refuse)
    assert main(["fit", str(folder / "joint.study"), "--force"]) != 0
    shown = capsys.readouterr()
    assert "the disk is full" in shown.err
    assert "A.level" in shown.out
