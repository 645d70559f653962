import html
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy
import pytest

import reactnet
from reactnet import InputError, ReactnetWarning
from reactnet.base.errors import warn
from reactnet.cli import main
from reactnet.report import fits, notices, provenance


def words(path):
    """What a reader sees."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", Path(path).read_text(encoding="utf-8"))).split())


@pytest.fixture
def unplotted(monkeypatch):
    """Spares the time of the plots that the page of a fit already tests."""
    monkeypatch.setattr(fits, "_pictures", lambda *_: ())


def test_a_fit_has_its_figures_file_sources_and_versions(fit, fit_page, hostile):
    text = words(fit_page)
    assert f"in-sample AARD is {fit.aard:.3g} %" in text
    assert f"b_MDEA −{-fit.parameters['b_MDEA']:.7g} " in text
    assert "reaction K5: MPACOO- + H2O = MPA + HCO3-" in text
    cited = text.partition("source for")[2]
    assert "Kontos et al. 2023, Table 12 K11, K12 (b_MDEA refitted), K13, K5" in cited
    assert "Edwards et al. 1978 K4, K2, K3" in cited
    assert f"Data {hostile} data" in cited
    assert f"numpy {numpy.__version__}" in cited
    assert "IPOPT" in cited


def test_no_path_of_this_machine_is_told(fit_page, monkeypatch):
    for place in (Path(reactnet.__file__).parents[1], sys.prefix, fit_page.parent):
        assert f"{place}/" not in fit_page.read_text(encoding="utf-8")
    monkeypatch.setattr("reactnet.solvers.ipopt.describe_ipopt", lambda: "IPOPT executable /home/me/ipopt")
    assert provenance.versions().paragraphs[0].endswith("; IPOPT executable.")


def test_failing_plots_and_equations_do_not_cost_the_page(fit, monkeypatch):
    def fail(*_, **__):
        raise OSError("/private/font.ttf")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fail)
    monkeypatch.setattr(reactnet.System, "derive", fail)
    with pytest.warns(ReactnetWarning, match="lacks a plot"):
        reactnet.write_report(fit, "page.html")
    text = words("page.html")
    assert "Not drawn: Parity, in-sample. OSError." in text
    assert "could not be derived" in text
    assert "standard error" in text
    assert "/private" not in text


def test_a_derivation_needs_its_system_only_for_the_file(blends):
    reactnet.write_report(blends.derive(), "bare.html")
    reactnet.write_report(blends.derive(), "whole.html", system=blends)
    assert "Balances" in words("bare.html")
    assert ["System file" in words(name) for name in ("bare.html", "whole.html")] == [False, True]


@pytest.mark.usefixtures("unplotted")
def test_a_comparison_says_which_errors_are_cross_validated(comparison):
    reactnet.write_report(comparison, "page.html")
    best = comparison.table.iloc[0]
    errors = f"{best['in-sample AARD [%]']:.4g} {best['cross-validated AARD [%]']:.4g}"
    assert "in-sample AARD [%] cross-validated AARD [%]" in words("page.html")
    assert f"{best['form']} {best['coefficients']} {errors}" in words("page.html")
    assert Path("page.html").read_text(encoding="utf-8").count("<img") == 4


@pytest.mark.usefixtures("unplotted")
def test_a_study_tells_fitted_data_from_checks(blends, data):
    blends.save("system.rxn")
    data.to_csv("data.csv", index=False)
    Path("my.study").write_text(
        "system system.rxn\n"
        "data fitted\n  file data.csv\n  where series=Table 11\n"
        "data unseen\n  file data.csv\n  where series=Table 10\n  check\n"
        "stage only\n  parameters a_MDEA\n"
    )
    reactnet.write_report(reactnet.run_study("my.study"), "page.html")
    text = words("page.html")
    assert "fitted loading Table 11 in-sample 36" in text
    assert "unseen loading Table 10 check 24" in text
    assert "Stage only" in text


@pytest.mark.filterwarnings("ignore:.*xtrapolat")
@pytest.mark.parametrize(
    ("bounds", "blend", "plots"),
    [({"MPA": 1, "MDEA": 1}, "1 wt% MPA + 1 wt% MDEA", 3), ({"MPA": 0, "MDEA": (20, 20)}, "20 wt% MDEA", 2)],
)
def test_an_optimum_has_its_blend_warnings_and_plots(bounds, blend, plots):
    optimum = reactnet.optimize(reactnet.load("kontos2023/mpa_mdea"), bounds=bounds, starts=1)
    reactnet.write_report(optimum, "page.html")
    assert f"The best blend is {blend}, with a cyclic capacity of {optimum.capacity:.4g}" in words(
        "page.html"
    )
    assert optimum.warnings[0] in words("page.html")
    assert Path("page.html").read_text(encoding="utf-8").count("<img") == plots


def test_other_objects_and_missing_folders_are_refused(blends):
    with pytest.raises(InputError, match="not of a System"):
        reactnet.write_report(blends, "page.html")
    with pytest.raises(InputError, match="folder does not exist"):
        reactnet.write_report(blends.derive(), "missing/page.html")


@pytest.mark.usefixtures("unplotted")
def test_a_fit_shows_its_cross_validation_and_bootstrap(blends, one_blend, fit):
    held_out = reactnet.cross_validate(blends, one_blend, parameters="b_MDEA", folds=2)
    resampled = fit.bootstrap(5)
    reactnet.write_report(fit, "page.html", cross_validation=held_out, bootstrap=resampled)
    text = words("page.html")
    assert f"cross-validated AARD is {held_out.aard:.3g} %" in text
    assert f"fold 2 cross-validated 18 {held_out.groups['AARD [%]'][1]:.4g}" in text
    assert "mean bias [%] log error [%] log bias [%]" in text
    assert f" {resampled.estimates['standard error']['b_MDEA']:.3g} " in text.partition("from 5 refits")[2]

    other = reactnet.fit(blends, one_blend, parameters="a_MDEA")
    for checks in ({"cross_validation": held_out}, {"bootstrap": resampled}):
        with pytest.raises(InputError, match="is of another fit"):
            reactnet.write_report(other, "page.html", **checks)
        with pytest.raises(InputError, match="to report with"):
            reactnet.write_report(blends.derive(), "page.html", **checks)


@pytest.mark.usefixtures("unplotted")
def test_a_warning_of_several_forms_is_given_once(comparison):
    fits = {form: replace(fit, warnings=["Mind the gap."]) for form, fit in comparison.fits.items()}
    reactnet.write_report(replace(comparison, fits=fits), "page.html", warnings=["Mind the gap."])
    text = words("page.html")
    assert text.count("Mind the gap.") == 1
    assert f"{', '.join(fits)}: Mind the gap." in text
    assert comparison.verdict in text


def test_a_range_that_several_plots_exceed_is_named_once():
    excess = "T is outside 298 to 333 K"
    with pytest.warns(ReactnetWarning) as caught, notices.warning_once():
        warn(f"The plot extrapolates: {excess} (K11, K5).")
        warn(f"The plot extrapolates: {excess} (K11, K12).")
    (message,) = (str(item.message) for item in caught)
    assert message == f"The plot extrapolates: {excess} (K11, K5, K12)."
    earlier = f"Extrapolation at the optimum: {excess} (K11, K5, K12)."
    assert notices.without_repeats([earlier, message]) == [earlier]


@pytest.mark.usefixtures("unplotted")
def test_the_command_reports_the_checks_that_it_ran(capsys):
    line = "fit kontos2023/blends kontos2023/data --target P_CO2 --parameter a_MDEA --folds 2 --bootstrap 3"
    assert main([*line.split(), "--report", "page.html"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"cross-validated +log error .*, log bias .*\n +AARD .*, mean bias", printed)
    for phrase in ("cross-validated log error is", "points log error [%] log bias [%] AARD", "from 3 refits"):
        assert phrase in words("page.html")
