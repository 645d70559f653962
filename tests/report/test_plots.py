import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import reactnet
from reactnet import InputError, ReactnetWarning, plot
from reactnet.report import canvas

BLEND = {"T [K]": 313.15, "MPA [mol/kg]": 1, "MDEA [mol/kg]": 1}
LOADINGS = BLEND | {"loading [mol/mol]": [0.05, 0.5, 0.8]}
RATIOS = {"MPA [mol/kg]": np.linspace(0, 2, 11), "MDEA [mol/kg]": np.linspace(2, 0, 11)}


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def test_isotherms_draw_each_point_with_its_bar_and_a_line_per_temperature(blends, one_blend, ax):
    assert plot.isotherms(blends, one_blend, ax=ax) is ax
    assert legend(ax) == ["298.1 K", "313.1 K", "323.1 K", "333.1 K"]
    assert (ax.get_yscale(), ax.get_title("left")) == ("log", "11.83 wt% MDEA + 7.46 wt% MPA")
    rows = one_blend[one_blend["T [K]"] == 298.1]
    points, _, (bars,) = ax.containers[0].lines
    assert points.get_xydata() == pytest.approx(rows[["loading [mol/mol]", "P_CO2 [kPa]"]].to_numpy())
    assert [np.ptp(bar[:, 0]) / 2 for bar in bars.get_segments()] == pytest.approx(
        list(rows["u(loading) [mol/mol]"])
    )
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x0 > ax.get_window_extent().x1


def test_an_isotherm_without_data_has_the_known_loadings(blends, ax):
    plot.isotherms(blends, states=BLEND | {"P_CO2 [kPa]": [100, 15]}, ax=ax)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[0.5843056, 15], [0.8056080, 100]]), rel=1e-6)


def test_nearly_equal_temperatures_are_one_isotherm_and_undrawn_rows_are_counted(blends, one_blend, ax):
    rows = one_blend[one_blend["T [K]"] == 313.1].copy()
    rows["T [K]"] += np.linspace(-0.2, 0.2, len(rows))
    rows.loc[rows.index[4], "P_CO2 [kPa]"] = np.nan
    with pytest.warns(ReactnetWarning, match="1 rows are not drawn"):
        plot.isotherms(blends, rows, ax=ax)
    assert legend(ax) == ["model", "measured"]


def test_ph_and_heat_have_the_known_values(blends):
    left, right = Figure().subplots(1, 2)
    assert plot.ph(blends, LOADINGS, ax=left).lines[0].get_ydata()[:2] == pytest.approx([10.893606, 8.828674])
    assert plot.heat(blends, LOADINGS, ax=right).lines[0].get_ydata()[1] == pytest.approx(-54.647, abs=1e-3)
    assert right.get_ylabel() == "Differential enthalpy of absorption [kJ/mol]"


def test_a_result_can_be_on_the_horizontal_axis(blends, ax):
    plot.curves(blends, BLEND | {"P_CO2 [kPa]": [15, 100]}, "pH", x="loading", ax=ax)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[0.5843056, 8.619582], [0.8056080, 8.047674]]))


def test_speciation_closes_the_balance_and_omits_absent_species(blends, ax):
    plot.speciation(blends, LOADINGS, log=True, ax=ax)
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert lines["MPA"] + lines["MPAH⁺"] + lines["MPACOO⁻"] == pytest.approx(1)
    assert "AMP" not in lines
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in ax.lines}) == len(lines)


def test_a_blend_ratio_has_a_line_for_each_state_and_one_warning(blends, ax):
    states = pd.DataFrame(RATIOS).merge(
        pd.DataFrame({"T [K]": [360, 383], "P_CO2 [kPa]": [15, 100]}), "cross"
    )
    with pytest.warns(ReactnetWarning, match="extrapolates") as caught:
        plot.speciation(blends, states, "HCO3-", ax=ax)
    assert len(caught) == 1
    assert legend(ax) == ["360 K, 15 kPa CO₂", "383 K, 100 kPa CO₂"]
    assert ax.get_xlabel() == "MPA [mol/kg], with MPA + MDEA = 2 mol/kg"


def test_activity_coefficients_follow_davies(ax):
    system = reactnet.parse("activity davies\n  A 0.509\nuse water\nsolute Na+\nsolute Cl-\n")
    states = {"T [K]": 298.15, "Na+ [mol/kg]": [0.01, 0.1], "Cl- [mol/kg]": [0.01, 0.1]}
    plot.activity_coefficients(system, states, "Na+", ax=ax)
    assert ax.lines[0].get_ydata()[1] == pytest.approx(0.78159, abs=1e-4)


def test_unsolved_states_leave_a_gap_and_a_reason(blends, ax):
    with pytest.warns(ReactnetWarning, match="leaves out 1 of 3 states"):
        plot.curves(blends, BLEND | {"pH": [8, 9, 12.5]}, "loading", ax=ax)
    assert ax.lines[0].get_ydata()[1:] == pytest.approx([0.436210, np.nan], nan_ok=True, abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*xtrapolat")
def test_the_star_of_capacity_is_the_optimum_of_ipopt(ax):
    system = reactnet.load("choi2021/dipa_mdea")
    plot.capacity(system, {"DIPA [wt%]": np.linspace(0, 30, 7), "MDEA [wt%]": np.linspace(30, 0, 7)}, ax=ax)
    optimum = reactnet.optimize(system, starts=1, draws=0)
    x, y = ax.lines[1].get_xydata()[0]
    assert x == pytest.approx(optimum.composition["DIPA [wt%]"], abs=0.1)
    assert y == pytest.approx(optimum.capacity, rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*xtrapolat")
def test_capacity_has_the_known_value_and_the_front_names_its_blends(blends):
    left, right = Figure().subplots(1, 2)
    assert plot.capacity(blends, RATIOS, ax=left).lines[0].get_ydata()[5] == pytest.approx(0.164211, abs=1e-6)
    table = reactnet.cyclic_capacity(blends, {"MPA [wt%]": [30, 10], "MDEA [wt%]": [0, 20]})
    plot.pareto(table, objective="per_kg", ax=right)
    assert legend(right) == ["30 wt% MPA", "10 wt% MPA + 20 wt% MDEA"]
    assert list(right.lines[0].get_ydata()) == list(table["cyclic_capacity [mol/kg]"])


@pytest.mark.filterwarnings("ignore:.*xtrapolat")
@pytest.mark.filterwarnings("ignore:The plot extrapolates")
def test_isotherms_leave_out_a_row_whose_second_gas_is_a_mole_fraction(ax):
    data = {"T [K]": 313, "MDEA [wt%]": 30, "loading [mol/mol]": [0.1, 0.2, 0.3], "P_CO2 [kPa]": [1, 3, 9]}
    data |= {"y(H2S)": [0, 0, 0.1], "P_system [kPa]": 100}
    with pytest.warns(ReactnetWarning, match="1 rows are not drawn"):
        plot.isotherms(reactnet.load("MDEA"), data, interval=None, ax=ax)
    assert list(ax.containers[0].lines[0].get_xdata()) == [0.1, 0.2]


@pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")
def test_a_ternary_map_of_a_property_has_every_gas_of_the_absorber(ax):
    cycle = reactnet.Cycle(absorber_P_H2S="50kPa")
    triangle = plot.ternary(reactnet.load("MDEA+MEA"), "pH", cycle=cycle, ax=ax)
    assert triangle.get_title() == "323.15 K, 15 kPa CO₂, 50 kPa H₂S"


def test_a_ternary_map_is_of_the_water_rich_corner(blends, ax):
    figure = ax.figure
    triangle = plot.ternary(blends, amines=["MPA", "MDEA"], objective="per_kg", ax=ax)
    assert figure.axes == [triangle]
    assert [*triangle.get_tlim(), *triangle.get_llim()] == pytest.approx([60, 100, 0, 40])
    assert triangle.get_rlabel() == "MDEA [wt%]"
    (star,) = triangle.lines
    water, mpa, mdea = triangle.transProjection.inverted().transform(star.get_xydata())[0]
    total = water + mpa + mdea
    there = reactnet.cyclic_capacity(
        blends, {"MPA [wt%]": [round(100 * mpa / total)], "MDEA [wt%]": [round(100 * mdea / total)]}
    )
    assert f"grid: {there['cyclic_capacity [mol/kg]'][0]:.3g} at" in triangle.get_title()


def test_plots_of_a_fit_say_that_they_are_in_sample(fit):
    parity, residuals, histogram = Figure().subplots(1, 3)
    plot.parity(fit, by="blend", ax=parity)
    assert parity.lines[0].get_xydata() == pytest.approx(fit.table[["measured", "predicted"]].to_numpy())
    assert parity.get_xlim() == parity.get_ylim()
    assert "in-sample" in parity.get_title("left")
    plot.residuals(fit, x="P_CO2", by="blend", ax=residuals)
    assert np.abs(residuals.lines[0].get_ydata()).mean() == pytest.approx(fit.aard)
    assert sum(bar.get_height() for bar in plot.residual_distribution(fit, ax=histogram).patches) == 36


def test_a_comparison_has_a_bar_for_each_error(comparison):
    errors, spread, parts = Figure().subplots(1, 3)
    plot.comparison(comparison, ax=errors)
    assert legend(errors) == ["cross-validated", "in-sample"]
    assert list(errors.containers[0].datavalues) == list(comparison.table["cross-validated AARD [%]"])
    plot.comparison_residuals(comparison, ax=spread)
    assert [label.get_text() for label in spread.get_yticklabels()] == list(comparison.table["form"])
    plot.contributions(comparison, ax=parts)
    assert sorted(bar.get_width() for bar in parts.patches) == pytest.approx(
        sorted(comparison.contributions["increase [%]"].dropna())
    )


def test_names_that_look_like_formulas_are_drawn_as_text(blends, one_blend, ax):
    sources = np.resize([r"$\frac{$", "_hidden"], len(one_blend))
    plot.parity(blends.evaluate(one_blend.assign(source=sources)), ax=ax)
    assert [text.strip() for text in legend(ax)[:2]] == [r"\$\frac{\$", "_hidden"]
    assert canvas.rendered(ax.figure, "png").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda s, ax: plot.ph(s, BLEND | {"P_CO2 [kPa]": 15}, ax=ax), "needs several values"),
        (lambda s, ax: plot.curves(s, LOADINGS, ["pH", "P_CO2"], ax=ax), "different units"),
        (lambda s, ax: plot.speciation(s, LOADINGS, "HCO3", ax=ax), "Did you mean 'HCO3-'"),
        (lambda s, ax: plot.ternary(s, ax=ax), "needs two amines"),
        (lambda s, ax: plot.isotherms(s, ax=ax), "need data"),
        (lambda s, ax: plot.isotherms(s, LOADINGS, ax=ax), "P_CO2 .kPa., which the data lack"),
        (lambda s, ax: plot.parity(s, ax=ax), "not a System"),
        (lambda s, ax: plot.ph(s, LOADINGS, ax=[ax]), "one matplotlib Axes"),
    ],
)
def test_bad_requests_name_their_cause(blends, ax, draw, message):
    with pytest.raises(InputError, match=message):
        draw(blends, ax)
