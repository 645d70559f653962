import json

import openpyxl
import pytest

import reactnet
from reactnet import ReactnetWarning, SystemFileError, load_study, run_study

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

STUDY = """format 1
system mine.rxn
output mine.rxn
seed 1

data heats
  file heats.csv
  target dH_integral

data vle
  file vle.csv
  target pressure
  where T<330K
  column amine = MDEA [mol/kg]

data hot
  file vle.csv
  target loading, P_CO2
  exclude T<330K
  column amine = MDEA [mol/kg]
  check

stage slope
  data heats
  parameters b

stage level
  data vle
  parameters a*
  method de
  generations 5
"""


@pytest.fixture
def folder(tmp_path, amine, truth, synthetic, noisy):
    amine().save(tmp_path / "mine.rxn")
    noisy["source"] = ["one", "two"] * 12
    noisy.rename(columns={"MDEA [mol/kg]": "amine"}).to_csv(tmp_path / "vle.csv", index=False)
    loaded = {"MDEA [mol/kg]": [2], "loading [mol/mol]": [0.2, 0.5]}
    synthetic(truth, "dH_integral [kJ/mol]", temperatures=[298], **loaded).to_csv(
        tmp_path / "heats.csv", index=False
    )
    return tmp_path


def written(folder, text=STUDY):
    (folder / "fit.study").write_text(text)
    return folder / "fit.study"


def test_stages_run_in_order_and_checks_are_only_reported(folder):
    before, steps = (folder / "mine.rxn").read_text(), []
    result = run_study(written(folder), progress=lambda done, total, cost: steps.append(done / total))
    assert [(list(fit.parameters), fit.method) for fit in result.stages] == [
        (["b"], "least_squares"),
        (["a"], "de"),
    ]
    study = load_study(folder / "fit.study")
    first = reactnet.fit(study.system, study.datasets[0], parameters="b")
    second = reactnet.fit(first.system, study.datasets[1], parameters="a")
    assert result.parameters == pytest.approx(first.parameters | second.parameters)
    kinds = dict(zip(result.errors["dataset"], result.errors["kind"], strict=True))
    assert kinds == {"heats": "in-sample", "vle": "in-sample", "hot: loading": "check", "hot: P_CO2": "check"}
    assert result.errors["points"].tolist() == [2, 8, 8, 4, 4, 4, 4]
    assert steps == sorted(steps) and steps[-1] == 1
    assert (folder / "mine.rxn").read_text() == before
    json.dumps(result.summary(), allow_nan=False)


def test_the_result_goes_back_into_its_own_file_with_one_record_of_all_stages(folder):
    for _ in range(2):
        result = run_study(written(folder))
        result.save()
    text = (folder / "mine.rxn").read_text()
    assert "# the amine's own" in text and text.count("\nfitted\n") == 1
    assert "valid 298 .. 323 K" in text and "covariance a" in text and "covariance b" in text
    assert load_study(folder / "fit.study").evaluate().equals(result.errors)


@pytest.mark.parametrize("start", ["start prior", "start a = -4.4\nstart b = -4000"])
def test_a_start_makes_a_rerun_independent_of_the_file(folder, start):
    path = written(folder, STUDY.split("stage slope")[0] + start)
    first = run_study(path)
    first.save()
    assert run_study(path).parameters == first.parameters


def test_a_study_is_cross_validated_through_all_its_stages(folder, monkeypatch):
    monkeypatch.setenv("REACTNET_THREADS", "1")
    result = load_study(written(folder)).cross_validate(by="source", data="vle", method="least_squares")
    alone = run_study(written(folder, STUDY.replace("where T<330K", "where T<330K\n  exclude source=one")))
    assert list(result.scores) == ["vle"]
    assert result.parameters.loc["one"].to_dict() == pytest.approx(alone.parameters)


def test_data_that_are_not_shipped_come_from_a_data_folder(folder):
    (folder / "data").mkdir()
    (folder / "heats.csv").rename(folder / "data" / "heats.csv")
    with pytest.raises(SystemFileError, match="no file 'heats.csv' beside the study, in a data folder"):
        load_study(written(folder))
    assert len(load_study(written(folder), data_folder=folder / "data").datasets) == 2


def test_a_check_without_its_file_is_skipped(folder):
    with pytest.warns(ReactnetWarning, match="The check 'far' is skipped"):
        assert len(load_study(written(folder, STUDY + "data far\n  file far.csv\n  check")).checks) == 2


def test_shipped_systems_and_data_are_named_and_a_stage_is_optional(folder):
    result = run_study(written(folder, "system kontos2023/blends\ndata all\n  file kontos2023/data"))
    assert result.stages[0].aard == pytest.approx(1.588, abs=5e-4)
    with pytest.raises(reactnet.InputError, match="no 'output' line"):
        result.save()


def test_ctrl_c_skips_the_stages_that_are_left(folder):
    def progress(done, total, cost):
        raise KeyboardInterrupt

    result = run_study(written(folder), progress=progress)
    assert result.interrupted and len(result.stages) == 1
    assert set(result.errors["kind"][result.errors["dataset"] == "vle"]) == {"check"}


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("format 1", "format 2", 1, "reads format 1 only"),
        ("system mine.rxn", "system min.rxn", 2, "Did you mean 'mine.rxn'"),
        ("output mine.rxn", "output vle.csv", 3, "ends in .rxn"),
        ("seed 1", "sed 1", 4, "Did you mean 'seed'"),
        ("seed 1", "seed -1", 4, "whole number"),
        ("seed 1", "seed 1\nseed 2", 5, "stated twice"),
        ("target dH_integral", "target dH_integrl", 8, "Did you mean 'dH_integral'"),
        ("  target dH_integral", "target dH_integral", 8, "Indent it"),
        ("target dH_integral", "weight 0", 8, "must be positive"),
        ("data vle\n  file", "data heats\n  file", 10, "another 'data heats'"),
        ("  data heats", "  data heat", 24, "Did you mean 'heats'"),
        ("  data heats", "  data hot", 24, "marked 'check'"),
        ("  data heats", "  data vle", 6, "No stage fits 'heats'"),
        ("parameters b", "parameters b c", 25, "No parameter matches 'c'"),
        ("parameters b", "parameters b\n  start a = 1", 26, "is not fitted"),
        ("method de", "method anealing", 30, "Did you mean 'annealing'"),
    ],
)
def test_a_mistake_is_shown_at_its_line(folder, old, new, line, message):
    with pytest.raises(SystemFileError, match=message) as caught:
        load_study(written(folder, STUDY.replace(old, new)))
    assert caught.value.position.line == line


def test_a_study_names_sheets_a_range_and_the_meaning_of_blanks(folder):
    book = openpyxl.Workbook()
    for title in ("300 K", "320 K", "340 K"):
        sheet = book.create_sheet(title)
        for row in [["MDEA [mol/kg]", "P_CO2 [kPa]", "loading [mol/mol]", "pH"], [2, 1, 0.1], [None, 9, 0.3]]:
            sheet.append(row)
    book.save(folder / "runs.xlsx")
    options = "  sheet 300 K\n  sheet 340 K\n  cells A:C\n  blanks MDEA=above\n"
    study = load_study(written(folder, f"system mine.rxn\ndata runs\n  file runs.xlsx\n{options}"))
    table = study.datasets[0].data
    assert (list(table["T [K]"]), list(table["MDEA [mol/kg]"])) == ([300, 300, 340, 340], [2] * 4)
    assert "pH" not in table
