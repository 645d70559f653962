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


def test_labels_give_the_true_strengths_of_the_sample_and_the_titrant():
    text = ACID.replace("HA\n", "HA\n  sample_factor = a\n").replace("Na+\n", "Na+\n  titrant_factor 0.9\n")
    system = reactnet.parse(f"{text}parameter a = 1.24 fit\n")
    sample = {"T [K]": 298.15, "HA [mol/L]": 0.05, "V_sample [mL]": 10, "titrant(Na+) [mol/L]": 0.1}
    for draw in (plot.titration, plot.speciation):
        ax = draw(system, sample | {"V_titrant [mL]": [0, 5]}, ax=Figure().add_subplot())
        title = ax.get_title("left").replace("\n", " ")
        assert "0.062 mol/L HA" in title and "titrant 0.09 mol/L" in title
    ax = plot.ph(system, {"T [K]": [298, 308], "HA [mol/L]": 0.05}, ax=Figure().add_subplot())
    assert ax.get_title("left") == "0.05 mol/L HA"  # the factors hold in titrations alone


def test_a_curve_under_a_gas_of_given_mole_fraction_is_that_at_its_partial_pressure():
    system = reactnet.parse(
        f"{ACID}gas CO2\n  H 30 atm L/mol\nreaction CO2 + H2O = HCO3- + H+\n  pK = 6.35\n"
    )
    sample = {"T [K]": 298.15, "HA [mol/L]": 0.05, "V_sample [mL]": 10, "titrant(Na+) [mol/L]": 0.1}
    sample |= {"V_titrant [mL]": [0, 10]}
    ax = plot.titration(system, sample | {"y(CO2)": 0.1, "P_system [kPa]": 100}, ax=Figure().add_subplot())
    expected = system.solve(sample | {"P_CO2 [kPa]": 10})["pH"]
    assert ax.lines[0].get_ydata()[[0, -1]] == pytest.approx(expected.to_numpy())
