"""IDAES's own unit models with `idaes_properties`, against `flash`, which has other unknowns and solvers."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent
from scipy.integrate import quad

import reactnet
from reactnet.system import chemistry_of, joined_for

core = pytest.importorskip("idaes.core", reason="needs the extra 'idaes'")
units = pytest.importorskip("idaes.models.unit_models")
statistics = pytest.importorskip("idaes.core.util.model_statistics")
exceptions = pytest.importorskip("idaes.core.util.exceptions")
pytestmark = pytest.mark.filterwarnings("ignore::reactnet.ReactnetWarning")

LOOP = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "examples" / "regeneration_loop.py")))
RICH = {"H2O": 55.0, "MEA": 7.0, "CO2": 3.4}
LEAN = {"H2O": 55.0, "MEA": 7.0, "CO2": 1.5}
FLUE = {"inert": 8.2, "CO2": 1.2, "H2O": 0.6}
R = 8.314462618


@pytest.fixture(scope="module")
def mea():
    return reactnet.load("MEA")


def unit_of(kind, system, package=None, **options):
    model = pyo.ConcreteModel()
    model.sheet = core.FlowsheetBlock(dynamic=False)
    own = model.sheet.package = reactnet.idaes_properties(system, **(package or {}))
    sides = {side: {"property_package": own} for side in ("hot_side", "cold_side")}
    model.sheet.unit = kind(
        **(sides if kind is units.HeatExchanger else {"property_package": own}), **options
    )
    return model, model.sheet.unit


def solve(model, unit):
    assert statistics.degrees_of_freedom(model) == 0
    unit.initialize()
    pyo.assert_optimal_termination(reactnet.ipopt_solver(tol=1e-9).solve(model))


def molar_mass(system, name):
    return chemistry_of(system).species[name].molar_mass / 1000


def flashed(system, flows, temperature, pressure):
    """What `flash` makes of a stream: its row, the mol/s of vapour, and the W from a liquid at 313.15 K."""
    water = flows["H2O"] * molar_mass(system, "H2O")
    table = {f"{name} [mol/kg]": flow / water for name, flow in flows.items() if name != "H2O"}
    table = {"CO2 [mol/kg]": 0, **table, "T [K]": temperature, "P_system [kPa]": pressure / 1000}
    row = system.flash(table | {"T_feed [K]": 313.15}, properties=["duty", "H_liquid", "H_vapour"]).iloc[0]
    system = joined_for(system, table)
    mass = sum(flow * molar_mass(system, name) for name, flow in flows.items() if name != "inert")
    return row, row["vapour [mol/kg]"] * water, 1000 * row["duty [kJ/kg]"] * mass


def assert_agrees(system, state):
    """Compare a solved stream with `flash`, and return the latter's enthalpy flow."""
    flows = {name: max(flow.value, 0) for name, flow in state.flow_mol_comp.items()}
    flows = {name: flow if flow > 1e-13 else 0 for name, flow in flows.items()}
    row, vapour, enthalpy = flashed(system, flows, state.temperature.value, state.pressure.value)
    margin = 1e-8 * sum(flows.values())
    assert pyo.value(state.flow_mol_phase["Vap"]) == pytest.approx(vapour, rel=1e-6, abs=margin)
    for name in state.vapour_flow if vapour > margin else ():
        found = pyo.value(state.flow_mol_phase_comp["Vap", name])
        assert found == pytest.approx(vapour * row[f"y({name})"], rel=1e-6, abs=1e-12)
    assert pyo.value(state.result["loading"]) == pytest.approx(row["loading [mol/mol]"], rel=1e-6, abs=1e-9)
    return enthalpy


def heat_taken(system, volume):
    return assert_agrees(system, volume.properties_out[0]) - assert_agrees(system, volume.properties_in[0])


@pytest.mark.parametrize(
    ("flows", "temperature", "duty"),
    [
        (RICH, 313.15, 1e5),
        (RICH, 313.15, 9e5),
        (RICH, 390, -5e5),
        (RICH | {"inert": 1}, 313.15, 3e5),
        ({"H2O": 55, "MEA": 7}, 300, 8e5),
        ({"H2O": 5, "CO2": 5, "MEA": 0.5}, 365, -6e4),
    ],
    ids=["liquid", "boils", "condenses", "inert gas", "no CO2", "mostly vapour"],
)
def test_a_heater_agrees_with_flash(mea, flows, temperature, duty):
    model, heater = unit_of(units.Heater, mea)
    LOOP.fix_stream(heater.inlet, flows, temperature, 150e3)
    heater.heat_duty.fix(duty)
    solve(model, heater)
    assert heat_taken(mea, heater.control_volume) == pytest.approx(duty, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "flows", "include"),
    [
        ("MEA", RICH, ()),
        ("MDEA+PZ", {"H2O": 55, "MDEA": 4, "PZ": 1, "CO2": 1.8, "H2S": 0.5, "inert": 0.2}, "H2S"),
        ("use vivier2012/mdea\noverride vapour ideal", {"H2O": 55, "MDEA": 4, "CO2": 2}, ()),
    ],
    ids=["MEA", "two gases and an inert one", "eNRTL"],
)
def test_a_let_down_flash_agrees_with_flash(text, flows, include):
    system = reactnet.parse(text) if "\n" in text else reactnet.load(text)
    model, flash = unit_of(units.Flash, system, {"include": include})
    LOOP.fix_stream(flash.inlet, flows, 385, 20e5)
    flash.heat_duty.fix(0)
    flash.deltaP.fix(-18.5e5)
    solve(model, flash)
    assert heat_taken(system, flash.control_volume) == pytest.approx(0, abs=0.01)  # W, of 3e5
    for component, flow in flows.items():
        vapour, liquid = (
            pyo.value(x.flow_mol_comp[0, component]) for x in (flash.vap_outlet, flash.liq_outlet)
        )
        assert vapour + liquid == pytest.approx(flow, rel=1e-9)
        assert vapour > 0 or component == "MDEA"


def test_a_mixer_releases_the_heat_of_absorption(mea):
    """Two liquids, whose enthalpies `solve` gives on a common scale."""
    model, mixer = unit_of(units.Mixer, mea)
    inlets = [({"H2O": 55, "MEA": 7}, 330), ({"H2O": 30, "MEA": 3, "CO2": 2}, 300)]
    for port, (flows, temperature) in zip((mixer.inlet_1, mixer.inlet_2), inlets, strict=True):
        LOOP.fix_stream(port, flows, temperature, 20e5)
    solve(model, mixer)

    def enthalpy(flows, temperature):
        water = flows["H2O"] * molar_mass(mea, "H2O")
        table = {"T [K]": temperature} | {f"{x} [mol/kg]": flows.get(x, 0) / water for x in ("MEA", "CO2")}
        mass = sum(flow * molar_mass(mea, name) for name, flow in flows.items())
        return mass * mea.solve(table, properties=["H_liquid"])["H_liquid [kJ/kg]"][0]

    mixed = enthalpy({"H2O": 85, "MEA": 10, "CO2": 2}, mixer.outlet.temperature[0].value)
    assert mixed == pytest.approx(sum(enthalpy(*inlet) for inlet in inlets), abs=1e-4)  # kW
    assert_agrees(mea, mixer.mixed_state[0])


def test_a_heat_exchanger_that_boils_its_cold_side_agrees_with_flash(mea):
    model, exchanger = unit_of(units.HeatExchanger, mea)
    LOOP.fix_stream(exchanger.hot_side_inlet, LEAN, 392, 3e5)
    LOOP.fix_stream(exchanger.cold_side_inlet, RICH, 320, 1.5e5)
    exchanger.area.fix(25)
    exchanger.overall_heat_transfer_coefficient.fix(1000)
    solve(model, exchanger)
    duty = exchanger.heat_duty[0].value
    assert pyo.value(exchanger.cold_side.properties_out[0].phase_frac["Vap"]) > 1e-4
    assert heat_taken(mea, exchanger.cold_side) == pytest.approx(duty, rel=1e-6)
    assert heat_taken(mea, exchanger.hot_side) == pytest.approx(-duty, rel=1e-6)


def carbon_dioxide_heat_capacity(t):
    """Poling et al. 2001, in J/(mol K)."""
    return R * (3.259 + 1.356e-3 * t + 1.502e-5 * t**2 - 2.374e-8 * t**3 + 1.056e-11 * t**4)


@pytest.mark.parametrize("flows", [{"inert": 2}, {"CO2": 1}, {"inert": 2, "CO2": 1}], ids=" and ".join)
def test_a_dry_gas_is_heated_as_an_ideal_gas_at_low_pressure(mea, flows):
    model, heater = unit_of(units.Heater, mea)
    LOOP.fix_stream(heater.inlet, flows, 300, 100)
    heater.outlet.temperature.fix(400)
    solve(model, heater)
    expected = flows.get("inert", 0) * 350 * R
    expected += flows.get("CO2", 0) * quad(carbon_dioxide_heat_capacity, 300, 400)[0]
    assert heater.heat_duty[0].value == pytest.approx(expected, rel=2e-5)  # what is left of the non-ideality
    assert pyo.value(heater.control_volume.properties_out[0].phase_frac["Vap"]) == pytest.approx(1, abs=1e-9)


def test_a_vapour_is_superheated_and_condensed_with_the_enthalpies_of_flash(mea):
    """The vapour of a flash, fed on as a stream of its own, superheated and cooled back into two phases."""
    row, vapour, _ = flashed(mea, RICH, 385, 150e3)
    flows = {name: vapour * row[f"y({name})"] for name in RICH}
    duties = []
    for start, end in ((385, 420), (420, 350)):
        model, heater = unit_of(units.Heater, mea)
        LOOP.fix_stream(heater.inlet, flows, start, 150e3)
        heater.outlet.temperature.fix(end)
        solve(model, heater)
        duties.append(heater.heat_duty[0].value)
        if start == 420:
            assert pyo.value(heater.control_volume.properties_in[0].phase_frac["Liq"]) < 1e-12
    water = flows["H2O"] * molar_mass(mea, "H2O")
    table = {f"{name} [mol/kg]": flows[name] / water for name in ("MEA", "CO2")}
    end = mea.flash(table | {"T [K]": 350, "P_system [kPa]": 150}, properties=["H_liquid", "H_vapour"]).iloc[
        0
    ]
    left = end["vapour [mol/kg]"] * water
    before, after = (
        sum(n * x[f"y({y})"] * molar_mass(mea, y) for y in RICH) for n, x in ((vapour, row), (left, end))
    )
    cooled = after * end["H_vapour [kJ/kg]"] + (before - after) * end["H_liquid [kJ/kg]"]
    assert sum(duties) / 1000 == pytest.approx(cooled - before * row["H_vapour [kJ/kg]"], rel=1e-6)


def test_a_flowsheet_has_consistent_units_and_its_clone_takes_an_initializer(mea):
    from idaes.core.initialization import SingleControlVolumeUnitInitializer

    model, heater = unit_of(units.Heater, mea, {"parameters": "MEA.carbamate"})
    assert_units_consistent(model)
    copy = model.clone()
    heater = copy.sheet.unit
    LOOP.fix_stream(heater.inlet, RICH, 313.15, 150e3)
    heater.heat_duty.fix(3e5)
    copy.sheet.package.parameter["MEA.carbamate"].fix(-2.0)
    SingleControlVolumeUnitInitializer(solver="ipopt", always_estimate_states=True).initialize(heater)
    changed = mea.with_parameters({"MEA.carbamate": -2.0})
    assert heat_taken(changed, heater.control_volume) == pytest.approx(3e5, rel=1e-6)


def test_an_ideal_system_without_an_enthalpy_is_flashed_at_a_given_temperature():
    system = reactnet.load("kontos2023/mpa_mdea")
    with pytest.raises(reactnet.InputError, match="cannot have an energy balance"):
        unit_of(units.Heater, system)
    model, flash = unit_of(units.Flash, system, energy_balance_type=core.EnergyBalanceType.none)
    water = 55 * molar_mass(system, "H2O")
    flows = {"MPA": 1, "MDEA": 1, "CO2": 1.4, "inert": 0.5}
    LOOP.fix_stream(flash.inlet, flows | {"H2O": 55}, 320, 1e5)
    flash.control_volume.properties_out[0].temperature.fix(340)
    flash.deltaP.fix(0)
    solve(model, flash)
    table = {f"{name} [mol/kg]": flow / water for name, flow in flows.items()}
    expected = system.flash(table | {"T [K]": 340, "P_system [kPa]": 100})["vapour [mol/kg]"][0] * water
    assert sum(map(pyo.value, flash.vap_outlet.flow_mol_comp.values())) == pytest.approx(expected, rel=1e-6)


def test_the_regeneration_loop_is_at_its_least_heat_and_agrees_with_flash(mea):
    model = LOOP.main()
    plant = model.plant
    stripper, circulation = plant.stripper, plant.contactor.lean.flow_mol_comp[0, "MEA"]
    assert heat_taken(mea, stripper.control_volume) == pytest.approx(stripper.heat_duty[0].value, rel=1e-6)
    assert_agrees(mea, plant.contactor.mixed_state[0])
    assert_agrees(mea, plant.absorber.control_volume.properties_out[0])
    slip = pyo.value(plant.absorber.vap_outlet.flow_mol_comp[0, "CO2"])
    assert slip == pytest.approx((1 - LOOP.CAPTURE) * FLUE["CO2"], rel=1e-7)

    least, best = pyo.value(plant.heat), circulation.value
    for factor in (0.98, 1.02):
        circulation.fix(factor * best)
        LOOP.solve(model, "Beside the optimum")
        assert pyo.value(plant.heat) > least


def test_wet_steam_passes_a_port_with_a_trace_of_inert_gas_and_is_refused_without(mea):
    model, boiler = unit_of(units.Heater, mea)
    condenser = model.sheet.condenser = units.Heater(property_package=model.sheet.package)
    model.sheet.steam = Arc(source=boiler.outlet, destination=condenser.inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    boiler.heat_duty.fix(2e4)
    condenser.outlet.temperature.fix(300)

    def boil_and_condense(flows):
        LOOP.fix_stream(boiler.inlet, flows, 300, 101325)
        boiler.initialize()
        LOOP.propagate_state(model.sheet.steam)
        solve(model, condenser)

    with pytest.raises(exceptions.InitializationError, match="pure water at its boiling point"):
        boil_and_condense({"H2O": 1})
    boil_and_condense({"H2O": 1, "inert": 1e-6})
    assert condenser.heat_duty[0].value == pytest.approx(-2e4, rel=1e-6)


def test_bad_input_is_named(mea):
    with pytest.raises(reactnet.InputError, match="SO2"):
        reactnet.idaes_properties(mea, include="SO2")
    _, heater = unit_of(units.Heater, mea)
    LOOP.fix_stream(heater.inlet, RICH | {"CO2": -1}, 313.15, 1e5)
    heater.heat_duty.fix(0)
    with pytest.raises(exceptions.InitializationError, match="flow of CO2 .* is negative"):
        heater.initialize()


def test_a_pcsaft_vapour_is_refused():
    pytest.importorskip("feos", reason="needs the extra 'pcsaft'")
    with pytest.raises(reactnet.InputError, match="redlich_kwong"):
        reactnet.idaes_properties(reactnet.load("vivier2012/mdea"))


def test_without_idaes_the_extra_is_named(mea, monkeypatch):
    monkeypatch.setitem(sys.modules, "idaes", None)
    with pytest.raises(reactnet.InputError, match=r"pip install 'reactnet\[idaes\]'"):
        reactnet.idaes_properties(mea)
