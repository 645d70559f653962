"""Figures of a given size, resolution and unit of temperature, and the LaTeX table of a fit."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import image

import reactnet
from reactnet import InputError, plot
from reactnet.cli import main
from reactnet.model.expression import value_at
from reactnet.system import chemistry_of

pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

BLEND = {"MPA [mol/kg]": 1, "MDEA [mol/kg]": 1}
STUDY = """system kontos2023/blends
data all
  file data.csv
stage first
  parameters b_MDEA
stage second
  parameters b_MDEA b_MPA
"""
DOCUMENT = r"\documentclass{article}\usepackage{amsmath,longtable}\begin{document}%s\end{document}"


def test_a_figure_has_exactly_the_size_and_resolution_asked_for():
    words = "plot ph kontos2023/blends T=40C,60C MPA=1mol/kg loading=0.1..0.9:5 --size 3.5x3in --celsius"
    assert main([*words.split(), "--dpi", "200", "-o", "ph.png"]) == 0
    assert image.imread("ph.png").shape[:2] == (600, 700)
    assert main([*words.split(), "-o", "ph.svg"]) == 0
    drawn = Path("ph.svg").read_text(encoding="utf-8")
    assert 'width="252pt" height="216pt"' in drawn and "60 °C" in drawn


def test_a_long_title_stays_within_a_narrow_figure():
    words = "plot ph kontos2023/blends T=40C MPA=1mol/kg loading=0.1..0.9:5 --size 8.5x8cm -o ph.png --title"
    assert main([*words.split(), "The pH of aqueous aminopropanol as it takes up more carbon dioxide"]) == 0
    assert (image.imread("ph.png")[:, [0, 1, -2, -1], :3] == 1).all()


def test_celsius_changes_the_labels_and_ticks_but_only_within_the_block(blends, ax):
    states = BLEND | {"T [K]": np.linspace(298.15, 333.15, 8), "P_CO2 [kPa]": 15}
    with plot.style(celsius=True):
        plot.ph(blends, states, ax=ax)
    ax.figure.draw_without_rendering()
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert ax.get_xlabel() == "Temperature [°C]" and ticks["40"] == pytest.approx(313.15)
    assert plot.ph(blends, states, ax=ax.figure.add_subplot()).get_xlabel() == "Temperature [K]"


def test_a_narrow_figure_has_its_legend_below_and_within_the_figure(blends, one_blend, ax):
    ax.figure.set_size_inches(8.5 / 2.54, 8 / 2.54)
    with plot.style("85 x 80 mm", celsius=True):
        plot.isotherms(blends, one_blend, ax=ax)
        ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert 0 <= box.y0 < box.y1 < ax.xaxis.label.get_window_extent().y0 and box.x1 <= ax.figure.bbox.x1
    assert ax.get_legend().get_texts()[0].get_text() == "24.95 °C"


@pytest.mark.parametrize("options", [{"size": "8x6"}, {"size": "8x6mm"}, {"size": (8, 6)}, {"dpi": math.nan}])
def test_a_size_without_a_unit_or_beyond_reason_is_refused(options):
    with pytest.raises(InputError, match="size|side|resolution"), plot.style(**options):
        pass


def test_the_table_of_a_fit_compiles_and_keeps_a_title_as_text(fit, pdflatex):
    table = fit.latex()
    assert "<script>" not in table and "$x^2$" not in table and "In-sample" in table
    assert re.search(r"\$K_\{\\mathrm\{12\}\}\$ & \$a_.* & -- & fixed", table)
    pdflatex(DOCUMENT % table)


def test_the_digits_of_the_table_give_back_the_fitted_constant(blends, one_blend):
    fit = reactnet.fit(blends.with_form("K12", "austgen"), one_blend, parameters=["K12.*"])
    rows = [line.split(" & ") for line in fit.latex().splitlines() if line.startswith("$K_")]
    printed = [float(row[2].strip("$}").replace(r"\times 10^{", "e")) for row in rows]
    (ln_k,) = (item.ln_k for item in chemistry_of(fit.system).reactions if item.name == "K12")
    short = dict(zip(fit.parameters, printed, strict=True))
    assert value_at(ln_k, 320, short) == pytest.approx(value_at(ln_k, 320, fit.parameters), abs=1e-4)


def test_the_command_prints_the_table_of_a_fit_and_of_a_study(capsys, pdflatex):
    Path("one.study").write_text(STUDY, encoding="utf-8")
    reactnet.read_data("kontos2023/data").to_csv("data.csv", index=False)
    for words in ("kontos2023/blends data.csv --parameter b_MDEA", "one.study"):
        assert main(["fit", *words.split(), "--format", "latex"]) == 0
        table = capsys.readouterr().out
        assert table.count(r"& $b_{\mathrm{MDEA}}$ &") == 1
    pdflatex(DOCUMENT % table)
    assert main(["fit", "kontos2023/blends", "data.csv", "--format", "latex", "--folds", "2"]) == 2
