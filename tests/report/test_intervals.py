import re
from pathlib import Path

import numpy as np
import pytest

import reactnet
from reactnet import plot
from reactnet.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

SOLVENT = {"T [K]": 333.15, "MEA [wt%]": 30}


@pytest.fixture(scope="module")
def mea():
    return reactnet.load("edition1/MEA")


def corners(band):
    return np.unique(np.vstack([path.vertices for path in band.get_paths()]), axis=0)


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("given", "outline"),
    [
        ({"loading [mol/mol]": [0.3, 0.4]}, ("loading [mol/mol]", "P_CO2 {} [kPa]")),
        ({"P_CO2 [kPa]": [1, 10]}, ("loading {} [mol/mol]", "P_CO2 [kPa]")),
    ],
)
def test_an_isotherm_has_the_band_of_what_was_calculated(mea, ax, given, outline):
    plot.isotherms(mea, states=SOLVENT | given, interval=0.8, ax=ax)
    solved = mea.solve(SOLVENT | given, interval=0.8)
    ends = np.vstack([solved[[x.format(side) for x in outline]] for side in ("low", "high")])
    (band,) = ax.collections
    assert corners(band) == pytest.approx(np.unique(ends, axis=0))
    assert (band.get_hatch(), legend(ax)) == (None, ["80 % interval"])


def test_a_band_is_hatched_from_the_last_state_within_the_data(mea, ax):
    states = {"T [K]": [380, 400, 420, 440, 460], "MEA [wt%]": 30, "P_CO2 [kPa]": 100}
    plot.curves(mea, states, "loading", ax=ax)
    spans = {bool(band.get_hatch()): set(corners(band)[:, 0]) for band in ax.collections}
    assert spans == {False: {380, 400, 420}, True: {420, 440, 460}}
    assert legend(ax) == ["90 % interval", "90 % interval, extrapolated"]


def test_the_band_of_a_capacity_is_its_interval(mea, ax):
    plot.capacity(mea, {"MEA": [20, 30]}, objective="per_kg", ax=ax)
    cycles = reactnet.cyclic_capacity(mea, {"MEA": [20, 30]}, interval=0.9)
    ends = cycles[["cyclic_capacity low [mol/kg]", "cyclic_capacity high [mol/kg]"]]
    assert corners(ax.collections[0])[:, 1] == pytest.approx(ends.to_numpy().ravel())


def test_no_band_is_drawn_without_an_interval(mea, blends, ax):
    states = SOLVENT | {"loading [mol/mol]": [0.3, 0.4]}
    plot.curves(mea, states, "pH", ax=ax)
    plot.curves(mea, states, "P_CO2", interval=None, ax=ax)
    plot.isotherms(blends, states={"T [K]": 313.15, "MPA [mol/kg]": 1}, ax=ax)
    assert not ax.collections


def test_the_command_sets_the_level_or_drops_the_band():
    def code(level):
        return main(f"plot isotherms edition1/MEA T=40C MEA=30wt% --interval {level} -o {level}.svg".split())

    assert [code(level) for level in ("0.8", "none", "wide", "0")] == [0, 0, 2, 2]
    assert "80 % interval" in Path("0.8.svg").read_text(encoding="utf-8")
    assert "% interval" not in Path("none.svg").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def laboratories(one_blend, hostile):
    """One solvent's points, shared out among synthetic laboratories."""
    return one_blend.assign(source=np.resize([hostile, *(f"place {n}" for n in range(11))], len(one_blend)))


def cells_of(page, title):
    chapter = re.search(rf"(?s)<h2[^>]*>{title}</h2>.*?</table>", page)[0]
    return [re.findall(r"(?s)<td[^>]*>(.*?)</td>", row) for row in chapter.split("<tr")[2:]]


def test_a_page_shows_the_laboratories_and_what_the_errors_allow_for(blends, laboratories, fit_page):
    fit = reactnet.fit(blends, laboratories, parameters=["b_MDEA"], laboratories="source")
    reactnet.write_report(fit, "fit.html", bootstrap=fit.bootstrap(3))
    page = Path("fit.html").read_text(encoding="utf-8")
    shown = [[float(x.replace("−", "-")) for x in row[3:5]] for row in cells_of(page, "Laboratories")]
    assert np.array(shown) == pytest.approx(fit.laboratories[["offset", "scatter"]].to_numpy(), rel=6e-3)
    assert "<script" not in page
    assert "refits to laboratories" in page
    assert "errors as independent" not in page
    ordinary = fit_page.read_text(encoding="utf-8")
    assert "errors as independent" in ordinary
    assert "Laboratories" not in ordinary


def test_the_page_of_a_study_shows_its_calibration(blends, laboratories):
    blends.save("my.rxn")
    laboratories.to_csv("my.csv", index=False)
    top = 'system "my.rxn"\nlaboratories source\ncalibrate yes\n'
    Path("my.study").write_text(f'{top}data vle\n  file "my.csv"\nstage one\n  parameters b_MDEA\n')
    result = reactnet.run_study("my.study")
    reactnet.write_report(result, "study.html")
    page = Path("study.html").read_text(encoding="utf-8")
    shown = {row[0]: float(row[1]) for row in cells_of(page, "Calibration of the intervals")}
    assert shown == pytest.approx(dict(result.calibration[["error", "value"]].to_numpy()))
    assert "pressure" in shown
    assert len(cells_of(page, "Laboratories of stage one")) == 12
