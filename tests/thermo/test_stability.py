import numpy as np
import pytest

from reactnet.thermo.stability import least_curvature

VIVIER = """
activity enrtl
amine MDEA
  molar_mass 119.16
pair H2O MDEA
  tau_ij = 12.153 - 1237.9/T
  tau_ji = -1.3781 - 316.46/T
"""


@pytest.mark.parametrize(
    ("members", "gap", "digits"), [("H2O MDEA", [0.018, 0.180], 3), ("MDEA H2O", [0.82, 0.98], 2)]
)
def test_the_parameters_of_vivier_2012_split_the_liquid_read_either_way(parse, members, gap, digits):
    chemistry = parse(VIVIER.replace("H2O MDEA", members))
    x = np.linspace(0.001, 0.999, 4991)
    curvature = least_curvature(chemistry, np.full(len(x), 313.15), {"MDEA": x, "H2O": 1 - x})
    assert x[curvature < 0][[0, -1]] == pytest.approx(gap, abs=10**-digits)


def test_in_a_binary_it_is_the_slope_of_ln_activity_in_ln_x(graph):
    model, x, step = graph(VIVIER), 0.5, 1e-5
    above, below = (model({"MDEA": y, "H2O": 1 - y}, 350)["MDEA"] for y in (x + step, x - step))
    curvature = least_curvature(
        model.chemistry, np.array([350.0]), {"MDEA": np.array([3.0]), "H2O": np.array([3.0])}
    )
    assert curvature[0] > 1
    assert curvature == pytest.approx([1 + x * (above - below) / (2 * step)])


def test_an_ideal_solution_has_one_and_a_failed_state_nan(parse, blend):
    amounts = {"H2O": np.full(3, 55.0), "MEAH+": np.array([1, 0, np.nan]), "HCO3-": np.array([1.0, 0, 1])}
    assert least_curvature(parse(blend), np.full(3, 300.0), amounts) == pytest.approx(
        [1, 1, np.nan], nan_ok=True
    )


def test_only_neutral_changes_count(parse, salts):
    """Both sets give NaCl the same activity, but the second would let the ions separate."""
    amounts = {"H2O": np.array([55.5]), "Na+": np.array([2.0]), "Cl-": np.array([2.0])}
    pairs = "pair Na+ Na+\n  beta = -2\npair Cl- Cl-\n  beta = -2\npair Na+ Cl-\n  beta = 2\n"
    plain, parted = (
        least_curvature(parse(f"activity deshmukh_mather\n{salts}{text}"), np.array([298.15]), amounts)
        for text in ("", pairs)
    )
    assert 0 < parted[0] < 1
    assert parted == pytest.approx(plain)
