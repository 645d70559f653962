"""A counter-current absorber of equilibrium stages, in a Pyomo flowsheet of your own.

reactnet supplies the equilibrium of each stage. The flowsheet adds the balances between the stages, and
finds the solvent flow that captures 90 % of the CO2. The stages are isothermal, and only CO2 changes phase.
"""

import pyomo.environ as pyo

import reactnet

STAGES = 4  # numbered from the top
SOLVENT = {"T [K]": 313.15, "MPA [mol/kg]": 1.0, "MDEA [mol/kg]": 1.0}
LEAN_LOADING = 0.2  # mol/mol
PRESSURE, FEED_CO2 = 101.325, 15.0  # kPa
INERT_FLOW = 1.0  # mol/s
CAPTURE = 0.9


def carried(partial_pressure):
    """The flow of CO2 in a gas with this partial pressure, mol/s."""
    return INERT_FLOW * partial_pressure / (PRESSURE - partial_pressure)


def build(system):
    """The flowsheet, with as many equations as free variables."""
    model = pyo.ConcreteModel()
    guesses = [FEED_CO2 * (stage + 1) / (STAGES + 1) for stage in range(STAGES)]
    model.column = system.to_pyomo(SOLVENT | {"P_CO2 [kPa]": guesses}, properties=["dH_differential"])
    stages = model.column.state
    for stage in stages.values():
        stage.specified["CO2"].unfix()
        stage.specified["CO2"].bounds = (1e-6, FEED_CO2)
    model.amine_flow = pyo.Var(initialize=0.5, bounds=(0, None))  # mol/s

    @model.Constraint(model.column.rows)
    def balance(model, n):
        liquid_in = stages[n - 1].result["loading"] if n > 0 else LEAN_LOADING
        gas_in = stages[n + 1].result["P_CO2"] if n < STAGES - 1 else FEED_CO2
        absorbed = carried(gas_in) - carried(stages[n].result["P_CO2"])
        return model.amine_flow * (stages[n].result["loading"] - liquid_in) == absorbed

    slip = carried(stages[0].result["P_CO2"]) / carried(FEED_CO2)
    model.capture = pyo.Constraint(expr=slip == 1 - CAPTURE)
    return model


def main():
    """Solve the flowsheet and print its profile."""
    model = build(reactnet.load("kontos2023/mpa_mdea"))
    outcome = reactnet.solve_model(model)
    if not outcome.converged:
        raise SystemExit(f"IPOPT failed: {outcome.message}")
    print(f"Amine flow for {CAPTURE:.0%} capture: {model.amine_flow.value:.4f} mol/s")
    names = ("P_CO2", "loading", "pH", "dH_differential")
    print("stage", *(f"{name:>16}" for name in names))
    for number, stage in model.column.state.items():
        print(f"{number + 1:5}", *(f"{pyo.value(stage.result[name]):16.4f}" for name in names))
    return model


if __name__ == "__main__":
    main()
