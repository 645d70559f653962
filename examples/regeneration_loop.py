"""A small capture plant from IDAES's own unit models, optimised for the least heat per tonne of CO2.

    flue gas ─► contactor ─► absorber ─► cleaned gas
                   ▲            │ rich
                 cooler         ▼
                   └──────── exchanger ─► stripper ─► CO2 and steam
                        lean    ▲────────────┘

The absorber and the stripper are one equilibrium stage each, so the plant captures less, and needs more heat,
than one with columns. Pumps and valves are changes of pressure without work. It needs the extra `idaes`.
"""

import idaes.logger
import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.models.unit_models import Flash, Heater, HeatExchanger, Mixer, MomentumMixingType
from pyomo.network import Arc

import reactnet

FLUE_GAS = {"inert": 8.2, "CO2": 1.2, "H2O": 0.6}  # mol/s
AMINE_PER_WATER = 0.1264  # mol/mol, which is 30 wt% of MEA
COLD = 313.15  # K
ATMOSPHERE, PUMP_PRESSURE, STRIPPER_PRESSURE = 101_325, 600_000, 180_000  # Pa
CAPTURE, APPROACH = 0.7, 10  # the share of the CO2; K at the exchanger's cold end
CO2_MOLAR_MASS = 0.04401  # kg/mol


def fix_stream(port, flows, temperature, pressure):
    """Fix a port. A component that is not named has no flow."""
    for (_, name), flow in port.flow_mol_comp.items():
        flow.fix(flows.get(name, 0))
    port.temperature.fix(temperature)
    port.pressure.fix(pressure)


def build(system):
    """The plant, with its loop still open between the cooler and the contactor."""
    model = pyo.ConcreteModel()
    plant = model.plant = FlowsheetBlock(dynamic=False)
    plant.solvent = reactnet.idaes_properties(system)
    package = {"property_package": plant.solvent}
    plant.contactor = Mixer(
        inlet_list=["gas", "lean"], momentum_mixing_type=MomentumMixingType.none, **package
    )
    plant.absorber = Flash(**package)
    plant.exchanger = HeatExchanger(hot_side=package, cold_side=package | {"has_pressure_change": True})
    plant.stripper = Flash(**package)
    plant.cooler = Heater(has_pressure_change=True, **package)

    plant.mixed = Arc(source=plant.contactor.outlet, destination=plant.absorber.inlet)
    plant.rich = Arc(source=plant.absorber.liq_outlet, destination=plant.exchanger.cold_side_inlet)
    plant.hot_rich = Arc(source=plant.exchanger.cold_side_outlet, destination=plant.stripper.inlet)
    plant.hot_lean = Arc(source=plant.stripper.liq_outlet, destination=plant.exchanger.hot_side_inlet)
    plant.lean = Arc(source=plant.exchanger.hot_side_outlet, destination=plant.cooler.inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)

    fix_stream(plant.contactor.gas, FLUE_GAS, COLD, ATMOSPHERE)
    plant.contactor.outlet.pressure.fix(ATMOSPHERE)
    plant.absorber.heat_duty.fix(0)
    plant.absorber.deltaP.fix(0)
    plant.exchanger.overall_heat_transfer_coefficient.fix(1000)
    plant.exchanger.cold_side.deltaP.fix(PUMP_PRESSURE - ATMOSPHERE)
    plant.stripper.deltaP.fix(STRIPPER_PRESSURE - PUMP_PRESSURE)
    plant.cooler.deltaP.fix(ATMOSPHERE - STRIPPER_PRESSURE)
    plant.cooler.outlet.temperature.fix(COLD)
    return model


def initialise(plant):
    """Go round the loop once, from a guess of the lean solvent."""
    lean, quiet = {"H2O": 55.0, "MEA": 55 * AMINE_PER_WATER, "CO2": 2.3}, idaes.logger.WARNING
    fix_stream(plant.contactor.lean, lean, COLD, ATMOSPHERE)
    plant.contactor.initialize(outlvl=quiet)
    propagate_state(plant.mixed)
    plant.absorber.initialize(outlvl=quiet)
    propagate_state(plant.rich)
    fix_stream(plant.exchanger.hot_side_inlet, lean, 385, STRIPPER_PRESSURE)
    plant.exchanger.area.fix(20)
    plant.exchanger.initialize(outlvl=quiet, duty=(2e5, pyo.units.W))
    plant.exchanger.hot_side_inlet.unfix()
    propagate_state(plant.hot_rich)
    plant.stripper.heat_duty.fix(2e5)
    plant.stripper.initialize(outlvl=quiet)
    propagate_state(plant.lean)
    plant.cooler.initialize(outlvl=quiet)


def close_loop(plant):
    """Return the lean solvent's CO2. The water and the amine that leave with the gases are made up."""
    lean = plant.contactor.lean.flow_mol_comp
    lean[0, "CO2"].unfix()
    lean[0, "H2O"].unfix()
    plant.returned = pyo.Constraint(expr=lean[0, "CO2"] == plant.cooler.outlet.flow_mol_comp[0, "CO2"])
    plant.strength = pyo.Constraint(expr=lean[0, "MEA"] == AMINE_PER_WATER * lean[0, "H2O"])

    product = plant.stripper.vap_outlet.flow_mol_comp[0, "CO2"]
    plant.stripper.heat_duty.unfix()
    plant.capture = pyo.Constraint(expr=product == CAPTURE * FLUE_GAS["CO2"])
    plant.exchanger.area.unfix()
    plant.exchanger.delta_temperature_out.fix(APPROACH)
    plant.heat = pyo.Expression(expr=1e-6 * plant.stripper.heat_duty[0] / (CO2_MOLAR_MASS * product))  # GJ/t


def solve(model, title):
    """Solve the plant and print a line about it."""
    pyo.assert_optimal_termination(reactnet.ipopt_solver(tol=1e-9).solve(model))
    plant = model.plant
    rich, lean = (unit.control_volume.properties_out[0] for unit in (plant.absorber, plant.stripper))
    print(
        f"{title}: {pyo.value(plant.heat):.3f} GJ/t with {rich.flow_mol_comp['MEA'].value:.2f} mol/s of MEA, "
        f"loadings {pyo.value(lean.result['loading']):.3f} and {pyo.value(rich.result['loading']):.3f}, "
        f"stripper at {lean.temperature.value:.1f} K"
    )


def main():
    """Solve the plant at the first guess of the circulation, and then at the best."""
    model = build(reactnet.load("MEA"))
    plant = model.plant
    initialise(plant)
    close_loop(plant)
    solve(model, "First guess")

    circulation = plant.contactor.lean.flow_mol_comp[0, "MEA"]
    circulation.unfix()
    circulation.bounds = (3, 30)
    model.least_heat = pyo.Objective(expr=plant.heat)
    # The lean solvent leaves the stripper exactly at its bubble point, where the equations have a corner.
    # Round it for the search, and sharpen it again for the result.
    sharp, plant.solvent.smoothing = plant.solvent.smoothing.value, 1e-6
    solve(model, "Rounded")
    circulation.fix()
    model.least_heat.deactivate()
    plant.solvent.smoothing = sharp
    solve(model, "Optimum")
    return model


if __name__ == "__main__":
    main()
