import sys

import casadi
import numpy as np
import pytest

from reactnet.base.errors import InputError, SystemFileError
from reactnet.model.constants import GAS_CONSTANT
from reactnet.thermo.activity import default_data
from reactnet.thermo.conditions import Conditions
from reactnet.thermo.vapour import vapour, volatile

# PC-SAFT constants: Vivier 2012, Table 1. Vapour pressure: Choi 2021, Table 1.
MDEA_PCSAFT = """
  pcsaft_m = 3.3044
  pcsaft_sigma = 3.5975
  pcsaft_epsilon = 237.44
  pcsaft_epsilon_ab = 3709.9
  pcsaft_kappa_ab = 0.066454"""
TEXT = f"""
amine MDEA
  molar_mass 119.16
  density [kg/m^3] = 1030
  vapour_pressure [kPa] = 10^(10.182 - 3578.6/(T - 8.91))/7.50061{MDEA_PCSAFT}
amine Heavy
gas CO2
  ln H = 8
  unit kPa kg/mol
  partial_volume [cm^3/mol] = 33
  critical_temperature [K] = 304.13
  critical_pressure [kPa] = 7377.3
  pcsaft_m = 2.5692
  pcsaft_sigma = 2.5637
  pcsaft_epsilon = 152.10
"""


class Phase:
    """A vapour model evaluated as a solver does it, at pressures of CO2, water and MDEA."""

    def __init__(self, chemistry):
        self.chemistry, self.state = chemistry, casadi.SX.sym("state", 4)
        T, *pressures = self.state.elements()
        self.model = vapour(
            Conditions(chemistry, T, {}), dict(zip(volatile(chemistry), pressures, strict=True))
        )
        self.ln_phi = casadi.vcat(list(self.model.ln_phi.values()))
        self.ln_correction = casadi.vcat(list(self.model.ln_correction.values()))

    def __call__(self, expression, T, *pressures):
        model, state = self.model, [T, *pressures]
        inputs = [self.state, casadi.SX(casadi.vcat(model.unknowns)), casadi.SX(casadi.vcat(model.anchors))]
        anchors = model.refresh(np.array([T]), np.array([pressures], dtype=float).T) if model.refresh else []
        update, unknowns = (
            casadi.Function("f", inputs, [casadi.SX(casadi.vcat(model.updates))]),
            [1.0] * len(model.unknowns),
        )
        for _ in range(30):
            unknowns = update(state, unknowns, anchors)
        return casadi.Function("f", inputs, [expression])(state, unknowns, anchors).full().squeeze()

    def saturation(self, name, T):
        return float(Conditions(self.chemistry, T, {}).datum(name, "vapour_pressure"))


@pytest.fixture(scope="module")
def redlich_kwong(parse):
    return Phase(parse(f"vapour redlich_kwong\n{TEXT}"))


@pytest.fixture(scope="module")
def pcsaft(parse):
    pytest.importorskip("feos")
    return Phase(parse(f"vapour pcsaft\n{TEXT}"))


def test_kent_eisenberg_has_no_corrections(parse):
    model = Phase(parse(TEXT)).model
    assert list(model.ln_correction) == ["CO2", "H2O", "MDEA"]
    assert all(value.is_zero() for value in model.ln_correction.values())


def test_poynting_factors(parse):
    phase = Phase(parse(f"activity davies\n{TEXT}"))
    water, amine = (phase.saturation(name, 298.15) for name in ("H2O", "MDEA"))
    work = [0.033 * (5003 - water), 18.01528 / 997.0 * (5003 - water), 119.16 / 1030 * (5003 - amine)]
    expected = np.array(work) / (GAS_CONSTANT * 298.15)
    assert phase(phase.ln_correction, 298.15, 5000, 3, 0) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("T", "pressures"), [(313.15, (5000, 7)), (393.15, (300, 200)), (298.15, (12000, 3))]
)
def test_redlich_kwong_agrees_with_the_thermo_package(redlich_kwong, T, pressures):
    thermo = pytest.importorskip("thermo")
    total = sum(pressures)
    constants = {"Tcs": [304.13, 647.096], "Pcs": [7377.3e3, 22064e3], "omegas": [0, 0]}
    peer = thermo.RKMIX(zs=[p / total for p in pressures], T=T, P=1000 * total, **constants)
    expected = peer.lnphis_g if hasattr(peer, "lnphis_g") else peer.lnphis_l
    assert redlich_kwong(redlich_kwong.ln_phi, T, *pressures, 0) == pytest.approx([*expected, 0], rel=1e-9)
    assert redlich_kwong(redlich_kwong.model.residuals[0], T, *pressures, 0) == pytest.approx(0, abs=1e-15)


def test_redlich_kwong_is_finite_in_a_vacuum(redlich_kwong):
    slopes = casadi.jacobian(redlich_kwong.ln_correction, redlich_kwong.state)
    assert np.isfinite(redlich_kwong(casadi.jacobian(slopes, redlich_kwong.state), 300, 0, 0, 0)).all()
    assert redlich_kwong(redlich_kwong.ln_phi, 300, 0, 0, 0) == pytest.approx([0, 0, 0], abs=1e-15)


@pytest.mark.parametrize("model", ["redlich_kwong", "pcsaft"])
@pytest.mark.parametrize("T", [300.0, 450.0])
def test_pure_water_boils_at_its_vapour_pressure(request, model, T):
    phase = request.getfixturevalue(model)
    state = (T, 0, phase.saturation("H2O", T), 0)
    assert phase(phase.ln_phi, *state)[1] < -1e-4
    assert phase(phase.ln_correction, *state)[1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("T", "pressures", "phi"),
    [
        (313.15, (100, 0, 0), [0.99560096]),
        (313.15, (1000, 0, 0), [0.95642907]),
        (313.15, (5000, 0, 0), [0.79020458]),
        (393.15, (5000, 0, 0), [0.89899340]),
        (393.15, (325, 175, 0), [0.99537436, 0.95707132]),
        (393.15, (325, 174.75, 0.25), [0.99548692, 0.95687182, 0.70930046]),
    ],
)
def test_pcsaft_fugacity_coefficients(pcsaft, T, pressures, phi):
    assert np.exp(pcsaft(pcsaft.ln_phi, T, *pressures))[: len(phi)] == pytest.approx(phi, abs=1e-8)


def test_pcsaft_residual_enthalpy(pcsaft):
    enthalpy = -GAS_CONSTANT * 313.15**2 * casadi.gradient(pcsaft.ln_phi[0], pcsaft.state)[0]
    results = [pcsaft(enthalpy, 313.15, pressure, 0, 0) for pressure in (100, 1000, 5000)]
    assert results == pytest.approx([-34.9242, -359.4785, -2136.2368], abs=1e-4)


@pytest.mark.parametrize("amine", [MDEA_PCSAFT, ""])
def test_the_pcsaft_planes_are_tangent(parse, amine):
    pytest.importorskip("feos")
    phase = Phase(parse(f"vapour pcsaft\n{TEXT.replace(MDEA_PCSAFT, amine)}"))
    state, correction = np.array([393.15, 800, 170, 0.2]), phase.ln_correction
    differences = [
        (phase(correction, *state + h) - phase(correction, *state - h)) / 2e-3 for h in 1e-3 * np.eye(4)
    ]
    slopes = phase(casadi.jacobian(correction, phase.state), *state)
    assert slopes == pytest.approx(np.transpose(differences), rel=1e-5, abs=1e-10)


def test_a_bad_state_spares_the_others_and_zero_anchors_are_ideal(pcsaft):
    pressures = np.array([[100, np.nan, -5, 100], [7, 7, 7, 7], [0, 0, 0, 0]])
    anchors = pcsaft.model.refresh(np.array([313.15, 313.15, 313.15, np.nan]), pressures)
    assert np.isfinite(anchors[:, 0]).all() and np.isnan(anchors[:, 1:]).all()
    symbols = casadi.vcat(pcsaft.model.anchors)
    assert casadi.substitute(pcsaft.ln_phi, symbols, casadi.SX.zeros(len(anchors))).is_zero()


def test_what_is_missing_is_assumed_for_an_amine_and_refused_for_a_gas(parse, redlich_kwong):
    notes = default_data(redlich_kwong.chemistry)
    assert "critical_temperature, critical_pressure of MDEA: an ideal gas" in notes
    assert "vapour_pressure of Heavy: not volatile" in notes
    with pytest.raises(SystemFileError, match="'critical_pressure' of CO2"):
        Phase(parse("vapour redlich_kwong\n" + TEXT.replace("  critical_pressure [kPa] = 7377.3\n", "")))


def test_pcsaft_without_feos_says_what_to_install(parse, monkeypatch):
    monkeypatch.setitem(sys.modules, "feos", None)
    with pytest.raises(InputError, match=r"reactnet\[pcsaft\]"):
        Phase(parse(f"vapour pcsaft\n{TEXT}"))
