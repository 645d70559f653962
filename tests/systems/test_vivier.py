"""The shipped eNRTL system of MDEA: its errors, its consistency, and checks that it was not fitted to."""

import numpy as np
import pandas as pd
import pytest

import reactnet
from reactnet.system import chemistry_of
from reactnet.thermo.stability import least_curvature

pytest.importorskip("feos", reason="needs the extra 'pcsaft'")
pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")


@pytest.fixture(scope="module")
def study():
    return reactnet.load_study("vivier2012/mdea")


@pytest.fixture(scope="module")
def system(study):
    return study.system


@pytest.fixture(scope="module")
def errors(study):
    return study.evaluate()


def grid(temperatures, strengths, loadings):
    axes = {"T [K]": temperatures, "MDEA [wt%]": strengths, "loading [mol/mol]": loadings}
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


@pytest.mark.parametrize(
    ("dataset", "source", "points", "limit"),
    [
        ("pressure", "Ermatchkov 2006", 101, 10),
        ("pressure", "Kuranov 1996", 81, 10),
        ("pressure", "Kamps 2001", 28, 10),
        ("binary_pressure", "Kim 2008", 60, 3),
        ("vapour_pressure", "Kim 2008", 7, 1),
        ("heat", "Carson 2000", 40, 5),
        ("heat_capacity", "Weiland 1997", 35, 3),
        ("binary_heat_capacity", "Weiland 1997", 4, 3),
    ],
)
def test_one_parameter_set_fits_every_source(errors, dataset, source, points, limit):
    row = errors.set_index(["dataset", "source"]).loc[dataset, source]
    assert (row["points"], row["unsolved"]) == (points, 0)
    assert row["AARD [%]"] <= limit


def test_speciation_errors_are_reported(errors):
    nmr = errors[errors["dataset"].str.startswith("nmr")]
    assert list(nmr["points"]) == [8] * 4 + [53] * 2
    assert (nmr["RMS error"] < 0.006).all()


def test_constants_from_species_match_published_correlations(system):
    temperature = np.array([278.15, 298.15, 323.15, 343.15])
    # Edwards et al. 1978, and for the amine Kamps and Maurer 1996, on the molal scale
    published = {
        "pK(K1)": (140.932, -13445.9, -22.4773),
        "pK(K2)": (235.482, -12092.1, -36.7816),
        "pK(K3)": (220.067, -12431.7, -35.4819),
        "pK(K4)": (-79.4745, -819.7, 10.976),
    }
    states = system.solve({"T [K]": temperature, "MDEA [wt%]": 1, "loading": 0.1}, properties=list(published))
    for name, (a, b, c) in published.items():
        expected = -(a + b / temperature + c * np.log(temperature)) / np.log(10)
        assert states[name].to_numpy() == pytest.approx(expected, abs=0.05), name


def test_mdea_and_water_mix_in_all_proportions(system):
    temperature, x = np.reshape(
        np.meshgrid(np.linspace(273, 423, 16), np.linspace(0.001, 0.999, 300)), (2, -1)
    )
    assert (least_curvature(chemistry_of(system), temperature, {"MDEA": x, "H2O": 1 - x}) > 0).all()


def test_the_loaded_liquid_is_stable_and_its_pressure_rises(system):
    states = system.solve(grid([278, 313, 353, 413], [5, 30, 60], np.linspace(0.001, 0.7, 12)))
    amounts = {name: states[f"x({name})"].to_numpy() for name in system.species}
    assert (least_curvature(chemistry_of(system), states["T [K]"].to_numpy(), amounts) > 0).all()
    assert (np.diff(states["P_CO2 [kPa]"].to_numpy().reshape(-1, 12)) > 0).all()


def test_both_routes_to_the_differential_heat_agree_at_low_pressure(system):
    table = grid([298.15, 313.15, 333.15], [10, 30, 50], [0.01, 0.1, 0.2, 0.4, 0.6])
    states = system.solve(table, properties=["dH_differential", "dH_clausius_clapeyron"])
    low = states[states["P_total [kPa]"] < 50]
    assert len(low) > 30
    balance, slope = low["dH_differential [kJ/mol]"], low["dH_clausius_clapeyron [kJ/mol]"]
    assert balance.to_numpy() == pytest.approx(slope.to_numpy(), rel=0.005)


@pytest.mark.parametrize(("temperature", "strength", "loading"), [(298.15, 30, 0.8), (373.15, 50, 0.3)])
def test_the_integral_heat_is_the_integral_of_the_differential(system, temperature, strength, loading):
    # The nodes crowd towards zero loading, where hydroxide makes the heat change quickly.
    nodes, weights = np.polynomial.legendre.leggauss(60)
    root = (nodes + 1) / 2
    table = grid([temperature], [strength], [*(loading * root**4), loading])
    states = system.solve(table, properties=["dH_differential", "dH_integral"])
    mean = (2 * root**3 * weights) @ states["dH_differential [kJ/mol]"].to_numpy()[:-1]
    assert states["dH_integral [kJ/mol]"].iloc[-1] == pytest.approx(mean, rel=1e-6)


def refitted_taus(system, data, **options):
    """The two taus of water and the salt, fitted from the paper's defaults, over their shipped values."""
    defaults = {"c_water_salt": 8, "c_salt_water": -4}
    fit = reactnet.fit(system, data, parameters=list(defaults), start=defaults, **options)
    assert fit.converged
    return [fit.parameters[name] / system.parameters[name] for name in defaults]


def test_a_fit_to_the_data_of_the_study_finds_the_shipped_taus(study, system):
    # The shipped values minimise this very objective, so only the optimiser's tolerance is left.
    assert refitted_taus(system, list(study.datasets)) == pytest.approx([1, 1], rel=1e-5)


def test_a_quarter_of_the_pressures_gives_nearly_the_same_taus(system):
    data = reactnet.read_data("vivier2012/mdea_co2_vle", exclude=["note~suspect"]).iloc[::4]
    assert refitted_taus(system, data, target="pressure", scale=0.05) == pytest.approx([1, 1], rel=0.005)


def test_the_tables_are_those_that_were_published(shared):
    originals = sorted((shared / "data/shippable").glob("mdea_*.csv"))
    assert len(originals) == 6
    for original in originals:
        pd.testing.assert_frame_equal(
            reactnet.read_data(f"vivier2012/{original.stem}"), reactnet.read_data(original)
        )


def test_unfitted_excess_enthalpies_are_exothermic_and_no_worse_than_documented(system, shared):
    data = reactnet.read_data(shared / "data/external/mdea_h2o_excess_enthalpy.csv")
    score = system.evaluate(data, "H_excess")
    print(f"Excess enthalpy: AARD {score.aard:.1f} % on {score.points} points")
    assert score.points == len(data)
    assert (score.table["predicted"] < 0).all()
    # The manual warns of an error of 44 %. This is a ceiling on that known weakness: a better model passes.
    assert score.aard < 45


def test_unfitted_heats_of_arcis_are_predicted(system, shared):
    data = pd.read_csv(shared / "data/external/mdea_co2_heat_of_absorption.csv")
    solvent, fed = data[["T [K]", "MDEA [wt%]"]], data["CO2 fed [mol/mol]"]
    # The heats are per mole fed, and what is fed beyond saturation stays gas.
    absorbed = np.minimum(fed, system.solve(solvent.join(data["P_total [kPa]"]))["loading [mol/mol]"])
    states = system.solve(solvent.assign(loading=absorbed), properties=["dH_integral"])
    deviation = 100 * (states["dH_integral [kJ/mol]"] * absorbed / fed / data["dH_integral [kJ/mol CO2]"] - 1)
    print(f"Arcis: AARD {deviation.abs().mean():.1f} % on {len(data)} points; bias in % by pressure:")
    print(deviation.groupby(data["P_total [kPa]"].round(-2)).mean().round(1).to_dict())
    assert deviation.abs().mean(skipna=False) < 5


def test_unfitted_pressures_of_other_laboratories_are_within_a_factor_of_two(system, shared):
    score = system.evaluate(reactnet.read_data(shared / "data/external/mdea_co2_vle.csv"), "P_CO2")
    ratios = (score.table["predicted"] / score.table["measured"]).groupby(score.table["source"])
    print(ratios.agg(["size", "count", "median"]))
    assert ratios.median().between(0.5, 2).all()
