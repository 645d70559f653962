"""The options of a fit that do not belong to one data set."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from reactnet.base.errors import InputError, require_choice
from reactnet.model.chemistry import Chemistry
from reactnet.model.expression import references
from reactnet.model.parameter_patterns import matching
from reactnet.regression.datasets import Dataset
from reactnet.regression.stand_in import constants_with
from reactnet.regression.starting import neutral_value

METHODS = ("least_squares", "ipopt", "de", "annealing", "two_step")
STARTS = ("file", "prior", "zero")
DATASET_OPTIONS = ("given", "adjust", "objective", "scale", "loss", "loss_scale", "weights")

Start = str | Mapping[str, float]


def require_count(name: str, value: Any, least: int) -> None:
    """Raise an InputError unless the value is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"'{name}' must be a whole number of at least {least}, not {value!r}.")


@dataclass(frozen=True)
class FitSettings:
    """The options that apply to a whole fit. `fit` describes each of them."""

    method: str = "least_squares"
    parameters: str | Iterable[str] | None = None
    start: Start = "file"
    measured_loading: bool = False
    laboratories: str | None = None
    seed: int = 0
    starts: int = 1
    polish: bool = True
    population: int | None = None
    generations: int = 300
    mutation: float | tuple[float, float] = 0.8
    crossover: float = 0.9
    evaluations: int = 3000

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        if not isinstance(self.start, Mapping):
            require_choice("start", self.start, STARTS)
        for name, least in (("seed", 0), ("starts", 1), ("generations", 1), ("evaluations", 1)):
            require_count(name, getattr(self, name), least)
        if self.population is not None:
            require_count("population", self.population, 5)
        factors = self.mutation if isinstance(self.mutation, tuple | list) else (self.mutation,) * 2
        if len(factors) != 2 or not all(isinstance(x, Real) and 0 <= x < 2 for x in factors):
            raise InputError("'mutation' is a number from 0 to below 2, or a pair of them to dither between.")
        if not (isinstance(self.crossover, Real) and 0 <= self.crossover <= 1):
            raise InputError("'crossover' is a number from 0 to 1.")
        if not isinstance(self.laboratories, str | None):
            raise InputError(
                "'laboratories' is the name of the column that groups the rows, such as 'source'."
            )
        if self.method == "two_step" and self.laboratories:
            raise InputError(
                "The method two_step cannot fit across laboratories. Use least_squares or ipopt."
            )
        if self.method == "two_step" and self.starts > 1:
            raise InputError("The method two_step has no start, so it cannot have several.")


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], FitSettings]:
    """Split the keywords of `fit` into a dict of defaults for each Dataset and a FitSettings."""
    for name in options:
        require_choice("option", name, [*DATASET_OPTIONS, *(item.name for item in fields(FitSettings))])
    settings = FitSettings(**{name: value for name, value in options.items() if name not in DATASET_OPTIONS})
    return {name: value for name, value in options.items() if name in DATASET_OPTIONS}, settings


def freed_names(chemistry: Chemistry, settings: FitSettings) -> tuple[str, ...]:
    """The parameters that a fit varies."""
    chosen = settings.parameters
    if names := chemistry.free_parameters if chosen is None else matching(chemistry, chosen):
        return names
    raise InputError(
        "There is nothing to fit. Mark a parameter as in 'parameter a = 1 fit', write a constant as "
        "'ln K = fit vant_hoff', or name some with 'parameters' (--parameter on the command line)."
    )


def with_usual_errors(
    settings: FitSettings, chemistry: Chemistry, datasets: Iterable[Dataset]
) -> FitSettings:
    """Return the settings, across laboratories where only that can weigh the data against the priors.

    That is where every fitted parameter has a prior, the system rests on the library and so knows the errors
    of laboratories, and no option says how large the data's errors are.
    """
    has_priors = all(chemistry.parameters[name].prior for name in freed_names(chemistry, settings))
    is_weighted = any(x.objective or x.scale or x.loss or x.loss_scale for x in datasets)
    is_open = not (settings.laboratories or is_weighted or settings.method == "two_step")
    if is_open and has_priors and chemistry.library_errors:
        return replace(settings, laboratories="source")
    return settings


def starting_values(chemistry: Chemistry, names: Iterable[str], start: Start) -> dict[str, float]:
    """Return the starting values that `start` sets, by name. NaN means: estimate it from the data."""
    parameters = {name: chemistry.parameters[name] for name in names}
    if start == "zero":
        return {name: min(max(0.0, item.lower), item.upper) for name, item in parameters.items()}
    if start == "prior":
        in_constants = {x for c in constants_with(chemistry, parameters) for x in references(c.expression)}
        return {
            name: math.nan if name in in_constants and not item.prior else neutral_value(item)
            for name, item in parameters.items()
        }
    values: dict[str, float] = {}
    for pattern, value in () if isinstance(start, str) else start.items():
        found = [name for name in matching(chemistry, [pattern]) if name in parameters]
        if not found:
            raise InputError(f"'{pattern}' has a starting value, but is not fitted.")
        for name in found:
            item = parameters[name]
            if not isinstance(value, Real) or math.isinf(value) or value < item.lower or value > item.upper:
                raise InputError(
                    f"'{name}' cannot start at {value}: its bounds are {item.lower:g} .. {item.upper:g}."
                )
            values[name] = float(value)
    return values
