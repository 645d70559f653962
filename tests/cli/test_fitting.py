"""evaluate, fit and compare, on the data of Kontos et al. 2023."""

import re
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

import reactnet
from reactnet.cli import terminal

KONTOS = "kontos2023/blends kontos2023/data"
MDEA = "examples/mdea_kent_eisenberg vivier2012/mdea_co2_vle --where source~Ermatchkov"


def test_evaluate_gives_the_errors_of_each_table(run):
    score = run(f"evaluate {KONTOS} --by series --format json").json
    assert [x["AARD [%]"] for x in score["groups"]] == pytest.approx([2.742, 5.010, 2.612, 2.281], abs=0.01)
    assert score["aard"] == pytest.approx(2.999, abs=0.01)
    assert score["smape"] > 0


def test_evaluate_does_not_pass_off_fitted_rows_as_predictions(run):
    assert "in-sample" in run("evaluate choi2021/dipa_mdea choi2021/data --target P_CO2").out


def test_evaluate_and_fit_leave_out_the_same_suspect_rows(run, own_files):
    table = pd.read_csv("my.csv")
    table.assign(note=["Suspect: misprint"] * 3 + [""] * 97).to_csv("my.csv", index=False)
    for command in ("evaluate", "fit"):
        score = run(f"{command} my.rxn my.csv --exclude T>330K --format json").json
        assert score["left_out"] == {"exclude T>330K": 25, "the note says suspect": 3}
        assert score["points"] == 72
    assert "3 rows: the note says suspect" in run("evaluate my.rxn my.csv").out


def test_fit_advises_folds_only_where_there_are_points_to_split(run, own_files):
    pd.read_csv("my.csv").head(5).to_csv("five.csv", index=False)
    assert "--folds 5" in run("fit my.rxn my.csv --parameter a_MDEA").out
    few = run("fit my.rxn five.csv --parameter a_MDEA").out
    assert "--folds" not in few and "too few" in few


def test_a_correlation_is_labelled_and_stands_beside_the_prediction(run):
    fit = run(f"fit {MDEA} --form K1=helei_liu_2 --measured-loading -o fed.rxn").out
    assert re.search(r"in-sample +AARD.*\n(.*\n)? +log error.*\ncorrelation +AARD", fit)
    line = f"evaluate fed.rxn {MDEA.split(maxsplit=1)[1]} --measured-loading --by T"
    assert re.search(
        r"prediction +AARD.*\n(.*\n)? +log error.*\ncorrelation +AARD", run(f"{line} -o rows.csv").out
    )
    assert {"predicted", "correlation predicted"} <= set(pd.read_csv("rows.csv"))
    score = run(f"{line} --format json").json
    assert (score["kind"], score["predictive"]["kind"]) == ("correlation", "prediction")


def test_a_fit_reaches_the_minimum_and_its_file_reproduces_it(run):
    fit = run(f"fit {KONTOS} --format json -o fitted.rxn").json
    assert fit["objective"] == pytest.approx(0.0419914, abs=5e-8)
    assert fit["aard"] == pytest.approx(1.588, abs=1e-3)
    assert len(fit["parameters"]) == 8
    assert any("a_AMP" in message for message in fit["warnings"])
    again = run("evaluate fitted.rxn kontos2023/data --format json").json
    assert (again["aard"], again["smape"]) == pytest.approx((fit["aard"], fit["smape"]))


def test_cross_validation_and_bootstrap_are_reported_apart_from_the_fit(run):
    line = f"fit {KONTOS} --parameter a_MDEA,a_AMP --leave-out T --bootstrap 4"
    fit, text = run(f"{line} --format json").json, run(line).out
    assert list(fit["parameters"]) == ["a_MDEA", "a_AMP"]
    assert fit["cross_validation"]["aard"] > fit["aard"]
    assert fit["bootstrap"]["samples"] == 4
    assert re.search(rf"cross-validated +AARD {fit['cross_validation']['aard']:.3f}", text)
    assert max(map(len, text.splitlines())) <= 80


def test_each_table_may_have_its_own_target(run, own_files):
    line = "fit my.rxn my.csv kontos2023/data --target loading --target P_CO2 --parameter a_MDEA"
    errors = run(f"{line} --format json").json["errors"]
    assert {(x["dataset"], x["property"]) for x in errors} == {
        ("my.csv", "loading"),
        ("kontos2023/data", "P_CO2"),
    }


def test_ctrl_c_keeps_prints_and_saves_the_best_so_far(run, monkeypatch):
    def interrupt(done, total, best):
        if done >= 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(terminal, "progress_bar", contextmanager(lambda label: iter([interrupt])))
    fit = run(f"fit {KONTOS} --folds 3 --format json -o best.rxn", code=130).json
    assert fit["interrupted"]
    assert fit["aard"] < 2.999
    assert reactnet.load("best.rxn").parameters == pytest.approx(fit["parameters"])


@pytest.mark.parametrize(
    "output", ["-o missing/fitted.rxn", "-o .", "--report missing/fit.html", "-o a --report a"]
)
def test_an_impossible_output_is_refused_before_the_fit(run, monkeypatch, output):
    monkeypatch.setattr(reactnet, "fit", lambda *_, **__: pytest.fail("the fit started"), raising=False)
    run(f"fit {KONTOS} {output}", code=2)


def test_a_fit_outlives_a_folder_that_vanishes(run, monkeypatch, tmp_path):
    Path("results").mkdir()
    fit = reactnet.fit

    def fit_and_remove(*arguments, **options):
        Path("results").rmdir()
        return fit(*arguments, **options)

    monkeypatch.setattr(reactnet, "fit", fit_and_remove)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    outcome = run(f"fit {KONTOS} --format json -o results/fitted.rxn", code=2)
    spare = re.search(r"kept in '(.*)'", outcome.err)[1]
    assert reactnet.load(spare).parameters == pytest.approx(outcome.json["parameters"])


@pytest.mark.parametrize("inputs", [KONTOS, "my.study"])
def test_a_misspelt_group_is_refused_before_the_fit(run, own_files, inputs):
    outcome = run(f"fit {inputs} --leave-out seris -o fitted.rxn", code=2)
    assert "no column 'seris'" in outcome.err
    assert not Path("fitted.rxn").exists()


def test_check_does_not_credit_a_refitted_constant_to_its_old_source(run):
    run(f"fit {KONTOS} --parameter a_MPA -o fitted.rxn")
    reactions = run("check fitted.rxn --format json").json["files"][0]["reactions"]
    sources = {item["reaction"]: item["source"] for item in reactions}
    assert sources["K11"] == sources["K12"] + "; a_MPA refitted"


def test_a_fit_outlives_a_failure_of_its_cross_validation(run, monkeypatch):
    def fail(*_, **__):
        raise reactnet.CalculationError("No fold converged.")

    monkeypatch.setattr(reactnet, "cross_validate", fail, raising=False)
    outcome = run(f"fit {KONTOS} --folds 2 -o fitted.rxn", code=1)
    assert "AARD 1.588" in outcome.out
    assert Path("fitted.rxn").exists()


def test_a_study_writes_its_own_output(run, own_files):
    fit = run("fit my.study --format json").json
    assert fit["aard"] == pytest.approx(1.588, abs=1e-3)
    assert reactnet.load("out.rxn").parameters == pytest.approx(fit["parameters"])
    assert "Stage fit" in run("fit my.study --folds 2").out
    assert "2.742" in run("evaluate my.study").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fit my.rxn", "needs a table"),
        ("fit my.study my.csv", "--data-folder"),
        ("fit my.study --method de", "states its own"),
        ("fit my.study -o my.csv", "would overwrite"),
        ("fit my.rxn my.csv --folds 3 --leave-out T", "not with both"),
        ("fit my.rxn my.csv --method least_square", "least_squares"),
        ("fit my.rxn my.csv --form austgen", "equals sign"),
        ("evaluate my.rxn my.csv --where T<250K", "No row is left"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, own_files, words, cause):
    assert cause in run(words, code=2).err


def test_compare_ranks_by_the_cross_validated_error(run):
    text = run(f"compare {MDEA} --forms vant_hoff,hu_chakma,liu --folds 2 -o forms.csv").out
    table = pd.read_csv("forms.csv")
    assert sorted(table["form"]) == ["hu_chakma", "vant_hoff"]
    assert table["cross-validated AARD [%]"].is_monotonic_increasing
    assert re.search("skipped +liu: .*P_system", text)


def test_a_scale_lets_the_data_outweigh_the_priors_of_a_library_blend(run):
    """The first edition does not know its laboratories' errors. The newest does, and needs no scale."""
    options = "kontos2023/data --where series~9 --parameter AMP.cation_charge --format json"
    bare, scaled = (run(f"fit edition1/AMP+MDEA {options} {scale}") for scale in ("", "--scale 0.02"))
    newest = run(f"fit AMP+MDEA {options}")
    assert "--scale" not in newest.err
    assert newest.json["aard"] < 0.7 * bare.json["aard"]
    assert "--scale" in bare.err
    assert "--scale" not in scaled.err
    assert scaled.json["aard"] < 0.7 * bare.json["aard"]
