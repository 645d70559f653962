"""The kinds of `reactnet plot`: what each takes, and the panels that it draws."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from types import ModuleType
from typing import Annotated, Any

from typer import Option

import reactnet
from reactnet.base.errors import InputError, require_choice, warn
from reactnet.base.range_text import split_range
from reactnet.cli import options, plot_regeneration, terminal
from reactnet.cli.blends import over_conditions, read_bounds_and_process, split_conditions
from reactnet.cli.regeneration import Preset, Stages
from reactnet.model.columns import join_column, split_column

Drawings = list[Callable[..., Any]]
Text = str | None

_SMOOTH = 101


def _text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help)


def _is_given(value: object) -> bool:
    """Whether an option or an argument is on the command line, be it as 0."""
    return value is not None and value is not False and value != []


def _level(text: Any) -> float | None:
    try:
        return None if text == "none" else float(text)
    except ValueError:
        raise InputError(f"--interval takes a level such as 0.9, or none, and not '{text}'.") from None


@dataclass(frozen=True)
class PlotOptions:
    """The options that only some kinds take."""

    x: Annotated[Text, _text("NAME", "The input or property on the horizontal axis.", "-x", "--x")] = None
    y: Annotated[options.Texts, _text("NAME", "A property to draw. May be repeated.", "-y", "--y")] = None
    species: Annotated[options.Texts, _text("NAME", "A species to draw. Repeat it, or use commas.")] = None
    scale: Annotated[Text, _text("NAME", "Speciation in molality, molarity or mole_fraction.")] = None
    log: Annotated[bool, Option("--log", help="Make the vertical axis logarithmic.")] = False
    integral: Annotated[bool, Option("--integral", help="Draw the integral heat.")] = False
    total: Annotated[Text, _text("AMOUNT", "All amines together: for NAME=rest, ternary and pareto.")] = None
    ends: Annotated[bool, Option("--ends", help="Calculate in the absorber and in the stripper.")] = False
    panels: Annotated[Text, _text("NAME", "Make a panel for each value of this input.")] = None
    target: Annotated[Text, _text("NAME", "The measured column to predict; by default loading.")] = None
    given: options.Given = None
    adjust: options.Adjust = None
    by: Annotated[Text, _text("COLUMN", "Give each blend, source, T, ... its own marker.")] = None
    amines: Annotated[options.Texts, _text("A,B", "The two amines of a ternary map.")] = None
    objective: Annotated[
        Text, _text("per_mol|per_kg|energy", "Capacity per mol or per kg; for a front, also energy.")
    ] = None
    against: Annotated[Text, _text("heat|mean_heat", "The heat of a Pareto front.")] = None
    interval: Annotated[Text, _text("LEVEL|none", "The level of the bands; by default 0.9.")] = None
    reaction: Annotated[Text, _text("NAME", "The reaction whose forms are compared.")] = None
    forms: Annotated[options.Texts, _text("NAME", "The forms to compare; by default all.")] = None
    process: Preset = None
    stages: Stages = None


@dataclass(frozen=True)
class Request:
    """A command line, with its system and data read."""

    system: reactnet.System
    data: Any
    words: list[str]
    chosen: PlotOptions

    def keywords(self, *names: str) -> dict[str, Any]:
        """Those of these options that were given."""
        values = {name: getattr(self.chosen, name) for name in names}
        given = {
            name: options.listed(x) if isinstance(x, list) else x
            for name, x in values.items()
            if _is_given(x)
        }
        return given | ({"interval": _level(given["interval"])} if "interval" in given else {})


@dataclass(frozen=True)
class Kind:
    """`takes` names the options and the arguments (DATA, VALUES) that it can use, and `needs` one it must."""

    drawings: Callable[[Request], Drawings]
    takes: str
    needs: str = ""

    def require_suited(self, kind: str, chosen: PlotOptions, data: Text, words: list[str]) -> None:
        """Refuse what would be ignored, and ask for what is missing."""
        given = {"DATA": data, "VALUES": words, **asdict(chosen)}
        shown = {"DATA": "a data file", "VALUES": "values such as T=40C"}
        for name, value in given.items():
            if _is_given(value) and name not in (*self.takes.split(), self.needs):
                raise InputError(f"'plot {kind}' has no use for {shown.get(name, f'--{name}')}.")
        if self.needs and not given[self.needs]:
            raise InputError(f"'plot {kind}' needs {shown[self.needs]} after the system.")


def _plots() -> ModuleType:
    from reactnet import plot

    return plot


def _smooth(words: list[str], x: Text) -> list[str]:
    """Many points for the range that runs along the lines: that of `x`, or else the last one."""
    ranges = [word for word in words if split_range(word)]
    along = next((word for word in ranges if word.partition("=")[0] == x), ranges[-1] if ranges else "")
    return [f"{word}:{_SMOOTH}" if word == along and not re.search("[:,;]", word) else word for word in words]


def _grid(request: Request, words: list[str]) -> Any:
    """The states of some assignments, of which one may be NAME=rest."""
    from reactnet.data import parse_assignments
    from reactnet.design.arguments import quantity
    from reactnet.design.solvent_table import component_named
    from reactnet.system import chemistry_of

    chemistry, total = chemistry_of(request.system), request.chosen.total
    amines = chemistry.blendable
    written = [word.partition("=")[0] for word in words if word.lower().endswith("=rest")]
    rest = [component_named(chemistry, name) or name for name in written]
    if len(rest) != (total is not None):
        raise InputError(
            "--total goes with one amine that makes it up: DIPA=0..30wt% MDEA=rest --total 30wt%."
        )
    others = [word for word in words if not word.lower().endswith("=rest")]
    table = parse_assignments(_smooth(others, request.chosen.x), chemistry)
    if rest:
        require_choice("amine", rest[0], amines)
        amount, unit = quantity("--total", total, "wt%")
        given = [column for column in table if split_column(column)[0] in amines]
        if any(
            split_column(x)[0] == rest[0] or (split_column(x)[1] != unit and table[x].any()) for x in given
        ):
            raise InputError(f"Give {rest[0]} once, and the other amines in the unit of --total, {unit}.")
        left = (amount - table[given].sum(axis=1)).round(10)
        if left.min() < 0:
            raise InputError(f"The other amines exceed the total of {amount:g} {unit}.")
        table[join_column(rest[0], unit)] = left
    return table


def _cycle_ends(system: reactnet.System, cycle: reactnet.Cycle) -> Any:
    import pandas as pd

    from reactnet.design.conditions import joined_for_conditions, state_columns
    from reactnet.design.measures import PLACES
    from reactnet.system import chemistry_of

    if not system.gases:
        raise InputError("--ends needs a system with a gas.")
    chemistry = chemistry_of(joined_for_conditions(system, cycle.summary()))
    ends = pd.DataFrame([state_columns(chemistry, cycle.summary(), end) for end in PLACES])
    if ends.isna().any(axis=None):
        raise InputError(
            "--ends needs the same kinds of condition at both ends, such as two partial pressures."
        )
    return ends


def _states(request: Request) -> Any:
    conditions, words = split_conditions(request.words)
    table = _grid(request, words)
    if request.chosen.ends:
        ends = _cycle_ends(request.system, reactnet.Cycle(**conditions))
        if any(column in table for column in (*ends, "loading [mol/mol]")):
            raise InputError("--ends sets the temperature and the pressure. Change absorber_temperature etc.")
        return table.merge(ends, "cross")
    if conditions:
        raise InputError(f"{next(iter(conditions))} applies only with --ends.")
    return table


def _panels(table: Any, name: Text) -> list[Any]:
    from reactnet.report.sweeps import groups, require_column

    return [rows for _, rows in groups(table, [require_column(table, name)] if name else [])]


def _lines(function: str, *names: str) -> Kind:
    def drawings(request: Request) -> Drawings:
        if function == "curves" and not request.chosen.y:
            raise InputError("'plot property' needs a property to draw, as in -y P_CO2.")
        draw = partial(getattr(_plots(), function), request.system, **request.keywords("x", "adjust", *names))
        return [partial(draw, rows) for rows in _panels(_states(request), request.chosen.panels)]

    return Kind(drawings, " ".join(["x total ends panels adjust", *names]), "VALUES")


def _isotherms(request: Request) -> Drawings:
    from reactnet.report.canvas import MOST_PANELS
    from reactnet.report.isotherms import by_blend, is_crowded

    system, data, name = request.system, request.data, request.chosen.panels
    pressure = ",".join(request.chosen.y or ()) or None
    draw = partial(_plots().isotherms, system, pressure=pressure, **request.keywords("interval"))
    states = _grid(request, request.words) if request.words or request.chosen.total else None
    if data is None:
        return [partial(draw, None, rows) for rows in ([None] if states is None else _panels(states, name))]
    blends = by_blend(system, data, pressure)
    split = name == "blend" or (name is None and states is None and is_crowded(blends))
    if split and len(blends) > MOST_PANELS:
        warn(f"Only the {MOST_PANELS} largest of {len(blends)} blends are drawn. Choose others with --where.")
        blends = sorted(blends, key=len, reverse=True)[:MOST_PANELS]
    return [partial(draw, rows, states) for rows in (blends if split else _panels(data, name))]


def _titration(request: Request) -> Drawings:
    """The curves, and the species of each against the pH."""
    from reactnet.report.canvas import MOST_PANELS
    from reactnet.report.titrations import titration_curves

    if (request.data is None) == (not request.words):
        raise InputError("'plot titration' takes a data file, with --set for what it lacks, or else values.")
    system, table = request.system, _grid(request, request.words) if request.words else request.data
    species = partial(_plots().speciation, system, x="pH", **request.keywords("species", "scale", "log"))
    curves = titration_curves(system, table)[: MOST_PANELS - 1]
    return [partial(_plots().titration, system, table), *(partial(species, states) for *_, states in curves)]


def _scored(function: str, *names: str) -> Kind:
    def drawings(request: Request) -> Drawings:
        score = request.system.evaluate(request.data, **request.keywords("target", "given", "adjust"))
        return [partial(getattr(_plots(), function), score, **request.keywords(*names))]

    return Kind(drawings, " ".join(["target given adjust", *names]), "DATA")


def _capacity(request: Request) -> Drawings:
    conditions, words = split_conditions(request.words)
    if not any(map(split_range, words)):
        smoothed = _smooth([f"{name}={text}" for name, text in conditions.items()], request.chosen.x)
        conditions = split_conditions(smoothed)[0]
    table = over_conditions(_grid(request, words), conditions)
    draw = partial(_plots().capacity, request.system, **request.keywords("x", "objective", "interval"))
    return [partial(draw, rows) for rows in _panels(table, request.chosen.panels)]


def _ternary(request: Request) -> Drawings:
    from reactnet.data import parse_assignments
    from reactnet.system import chemistry_of

    (conditions, words), system = split_conditions(request.words), request.system
    cycle, states = reactnet.Cycle(**conditions), [None]
    if words and request.chosen.ends:
        raise InputError("--ends sets the state, so drop it or the values.")
    if words and conditions:
        raise InputError(f"The values set the state, so drop them or {next(iter(conditions))}.")
    if words or request.chosen.ends:
        table = parse_assignments(words, chemistry_of(system)) if words else _cycle_ends(system, cycle)
        states = table.to_dict("records")
    draw = partial(_plots().ternary, system, cycle=cycle, **request.keywords("amines", "total", "objective"))
    names = options.listed(request.chosen.y) or ["cyclic_capacity"]
    return [partial(draw, name, state) for name in names for state in states]


def _comparison(request: Request) -> Drawings:
    keywords, plots = request.keywords("reaction", "forms", "target", "given", "adjust"), _plots()
    with terminal.progress_bar("comparing") as progress:
        result = reactnet.compare(request.system, request.data, progress=progress, **keywords)
    functions = [plots.comparison, plots.comparison_residuals]
    functions += [plots.contributions] * int(result.contributions["increase [%]"].notna().any())
    best = result.table["form"].iloc[0]

    def parity(ax: Any) -> None:
        plots.parity(result.validations[best], ax=ax)
        ax.set_title(f"{best}\n{ax.get_title('left')}", loc="left", fontsize="medium")

    return [*(partial(function, result) for function in functions), parity]


def _pareto(request: Request) -> Drawings:
    chosen = request.chosen
    problem = read_bounds_and_process(request.words, chosen.objective, chosen.process, chosen.stages)
    with terminal.progress_bar("optimising") as progress:
        keywords = request.keywords("total", "objective", "against")
        front = reactnet.pareto(request.system, progress=progress, **problem, **keywords)
    return [partial(_plots().pareto, front, **request.keywords("objective", "against"))]


KINDS = {
    "isotherms": Kind(_isotherms, "DATA VALUES y total panels interval"),
    "parity": _scored("parity", "by"),
    "residuals": _scored("residuals", "x", "by"),
    "distribution": _scored("residual_distribution"),
    "speciation": _lines("speciation", "species", "scale", "log"),
    "ph": _lines("ph"),
    "titration": Kind(_titration, "DATA VALUES species scale log"),
    "heat": _lines("heat", "integral"),
    "activity": _lines("activity_coefficients", "species", "log"),
    "property": _lines("curves", "y", "log", "interval"),
    "capacity": Kind(_capacity, "x total objective panels interval", "VALUES"),
    "ternary": Kind(_ternary, "VALUES y amines total ends objective"),
    "comparison": Kind(_comparison, "reaction forms target given adjust", "DATA"),
    "pareto": Kind(_pareto, "VALUES total objective against process stages"),
    "energy": Kind(plot_regeneration.energy, "process stages interval", "VALUES"),
    "stages": Kind(plot_regeneration.stages, "process stages y", "VALUES"),
}
