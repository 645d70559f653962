import pytest
from matplotlib.figure import Figure

import reactnet
from reactnet import plot

ACID = "use water\nscale molarity\nsolute Na+\nsolute HA\nreaction HA = A- + H+\n  pK = 5\n"


def test_each_sample_has_its_line_and_its_readings_although_the_temperature_drifts():
    data = {"T [K]": [298, 298.3, 298.1, 298.2], "HA [mol/L]": [0.1, 0.1, 0.2, 0.2], "V_sample [mL]": 10}
    data |= {"titrant(Na+) [mol/L]": 0.1, "V_titrant [mL]": [0, 5, 0, 10], "pH": [3, 5.1, 2.8, 4.9]}
    ax = plot.titration(reactnet.parse(ACID), data, ax=Figure().add_subplot())
    lines, points = ax.lines[::2], ax.lines[1::2]
    assert [line.get_ydata()[-1] for line in lines] == pytest.approx([5, 5], abs=1e-3)
    assert [list(x.get_ydata()) for x in points] == [[3, 5.1], [2.8, 4.9]]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["0.1 mol/L HA", "0.2 mol/L HA"]


def test_the_species_cross_at_the_pka():
    states = {"T [K]": 298.15, "HA [mol/L]": 0.1, "pH": [4, 5, 6]}
    ax = plot.speciation(reactnet.parse(ACID), states, ["HA", "A-"], adjust="Na+", ax=Figure().add_subplot())
    assert [line.get_ydata()[1] for line in ax.lines] == pytest.approx([0.05, 0.05])
