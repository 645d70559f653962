"""Estimate two constants with pyomo.contrib.parmest, from the MPA + MDEA loadings of Kontos et al. 2023.

Each measurement is one parmest experiment, and its model comes from `to_pyomo`.
"""

import pyomo.environ as pyo
from pyomo.contrib.parmest import parmest
from pyomo.contrib.parmest.experiment import Experiment

import reactnet

ESTIMATED = ("a_MDEA", "a_carbamate")


class Measurement(Experiment):
    """One row of a table of measurements."""

    def __init__(self, system, row):
        super().__init__()
        self.system, self.row = system, row

    def get_labeled_model(self):
        """The row's model, with the suffixes by which parmest finds its way."""
        model = self.system.to_pyomo(self.row, target="loading")
        model.loading = pyo.Var(initialize=pyo.value(model.predicted[0]))
        model.output = pyo.Constraint(expr=model.loading == model.predicted[0])

        model.experiment_outputs = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        model.experiment_outputs[model.loading] = pyo.value(model.measured[0])
        model.measurement_error = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        model.measurement_error[model.loading] = None  # estimated from the residuals
        model.unknown_parameters = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        for name in ESTIMATED:
            model.unknown_parameters[model.parameter[name]] = pyo.ComponentUID(model.parameter[name])
        return model


def measurements():
    """The 24 points of the paper's Table 10."""
    data = reactnet.read_data("kontos2023/data")
    return data[data["series"] == "Table 10"].drop(columns="AMP [wt%]")


def main():
    """Estimate and print the constants."""
    reactnet.register_as_ipopt()  # parmest asks Pyomo for the solver by that name
    system, data = reactnet.load("kontos2023/mpa_mdea"), measurements()
    experiments = [Measurement(system, data.iloc[[row]]) for row in range(len(data))]
    mean_square, estimates = parmest.Estimator(experiments, obj_function="SSE").theta_est()
    values = {name: float(estimates[f"parameter[{name}]"]) for name in ESTIMATED}
    for name, value in values.items():
        print(f"{name} = {value:.4f} (the paper has {system.parameters[name]})")
    print(f"In-sample RMS error of the loading: {mean_square**0.5:.4f} mol/mol")
    return values


if __name__ == "__main__":
    main()
