"""`reactnet check`: how a system, a table or a study is understood."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import reactnet
from reactnet.base.errors import InputError, ReactnetError, ReactnetWarning, require_choice, warn
from reactnet.base.files import read_text
from reactnet.cli import inputs, options, terminal
from reactnet.cli.column_uses import column_uses
from reactnet.cli.plain_text import facts_text, reasons, table_text, titled
from reactnet.model.columns import SOLVED

if TYPE_CHECKING:
    from reactnet.model.chemistry import Chemistry

# Labelled texts, lists of texts, and DataFrames.
Findings = dict[str, Any]

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".json")
_STATEMENT = re.compile(r"(?im)^(reagent\s.*=|reaction\b.*:.*[=⇌]|use\s+\S+\s*(#.*)?$|amine\s+\S+\s*(#.*)?$)")


def _kind(name: str) -> str:
    from reactnet.language import library, limits

    suffix = Path(name).suffix.lower()
    if name == inputs.STANDARD_INPUT or suffix in _TABLE_SUFFIXES:
        return "table"
    if suffix in (library.SUFFIX, inputs.STUDY_SUFFIX):
        return "system" if suffix == library.SUFFIX else "study"
    if not os.path.lexists(name) or Path(name).is_dir():
        shipped = {"system": library.SUFFIX, "table": ".csv", "study": inputs.STUDY_SUFFIX}
        return next((kind for kind in shipped if library.find_shipped(name, shipped[kind])), "system")
    try:
        # A pipe can be read only once, so it is taken for a table.
        text = read_text(name, limit=limits.FILE_SIZE) if Path(name).is_file() else ""
    except ReactnetError:
        return "table"
    return "system" if _STATEMENT.search(text) else "table"


def _trial(chemistry: Chemistry) -> str:
    """Solve one ordinary state, since some mistakes show only when the equations are built."""
    from reactnet.equilibrium.tables.results import solve_table

    unknown = {name: 0.0 for name, value in chemistry.values.items() if math.isnan(value)}
    state = {f"{name} [mol/kg]": 1.0 for name in chemistry.blendable or chemistry.solvent_components}
    state |= {f"P_{gas} [kPa]": 10.0 for gas in chemistry.gases}
    state |= {"T [K]": 313.15, "P_system [kPa]": 101.325}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReactnetWarning)
        status = solve_table(chemistry.with_values(unknown), state)["status"].iloc[0]
    if unknown:
        return "none until the parameters without a value are fitted"
    where = "313.15 K" + ", 1 mol/kg of each amine" * bool(chemistry.amines)
    where += ", 10 kPa of each gas" * bool(chemistry.gases)
    if status not in SOLVED:
        warn(f"The system has no solution at {where}: {status}.")
    return f"{status} at {where}"


def _parameters(chemistry: Chemistry) -> Any:
    import pandas as pd

    rows = [
        {
            "parameter": name,
            "value": item.value,
            "state": "unused" if name not in chemistry.used_parameters else "free" if item.free else "fixed",
            "lower": item.lower if math.isfinite(item.lower) else math.nan,
            "upper": item.upper if math.isfinite(item.upper) else math.nan,
            "prior": item.prior and "{:g} +- {:g}".format(*item.prior),
        }
        for name, item in chemistry.parameters.items()
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def _pairs(pairs: Iterable[tuple[Iterable[str], str]]) -> list[str]:
    """A line for each remark, with all the pairs that it is made of."""
    named: dict[str, list[str]] = {}
    for members, remark in pairs:
        named.setdefault(remark, []).append("/".join(members))
    return [f"{remark}: {', '.join(names)}" for remark, names in named.items()]


def _library_findings(system: reactnet.System) -> Findings:
    from reactnet.language.editions import moving_on
    from reactnet.language.library import NEWEST_EDITION
    from reactnet.system import document_of

    sources = document_of(system).assembly().sources
    remark = "" if sources.edition == NEWEST_EDITION else f" (the newest is {NEWEST_EDITION})"
    advice = f". {moving_on(sources.edition_reason)}" if sources.edition_reason else remark
    blends = [(file.stated("blend")[0].subject, joined) for file, joined in sources.blends.items()]
    return {
        "library": f"edition {sources.edition}{advice}",
        "blend terms": [
            f"{x.text}, from {x.file}" + ("" if joined else " (dormant)") for x, joined in blends
        ],
    }


def _system_findings(system: reactnet.System) -> Findings:
    import pandas as pd

    from reactnet.system import chemistry_of, warn_of_slips
    from reactnet.thermo.activity import default_data, default_pairs, unused_pairs
    from reactnet.thermo.density import density_method

    chemistry = chemistry_of(system)
    warn_of_slips(system)
    trial = _trial(chemistry)
    reactions = [
        {
            "reaction": item.name,
            "equation": item.equation,
            "scale": item.scale,
            "source": "; ".join(filter(None, (item.source, chemistry.refitted(item)))) or None,
        }
        for item in chemistry.all_reactions
    ]
    return {
        "title": chemistry.title,
        "model": f"{chemistry.activity} on {chemistry.scale}, {chemistry.vapour} vapour",
        **_library_findings(system),
        "amines": ", ".join(chemistry.amines),
        "SMILES": [
            f"{name}: {x.text['smiles']}" for name, x in chemistry.substances.items() if "smiles" in x.text
        ],
        "solutes": ", ".join(chemistry.named("solute")),
        "reagents": ", ".join(chemistry.reagents),
        "a loading is per mol of": " + ".join(chemistry.absorbents) if chemistry.reagents else "",
        "solids": ", ".join(chemistry.solids) or "no data, so nothing is known of precipitation",
        "gases": ", ".join(chemistry.gases),
        "join on mention": ", ".join(chemistry.dormant),
        "species": ", ".join(chemistry.species),
        "density": density_method(chemistry, chemistry.substances).removeprefix("Density: "),
        "trial state": trial,
        "fits": [record.source for record in chemistry.fits if record.source],
        "default data": default_data(chemistry),
        "unused pairs": _pairs(unused_pairs(chemistry)),
        "default pairs": _pairs(default_pairs(chemistry)),
        "reactions": pd.DataFrame(reactions).dropna(axis="columns", how="all"),
        "parameters": _parameters(chemistry),
    }


def _table_findings(
    name: str,
    system: reactnet.System | None,
    reading: options.DataOptions,
    target: str | None,
    given: options.Texts,
    adjust: options.Texts,
) -> Findings:
    import pandas as pd

    from reactnet.data import explain
    from reactnet.system import chemistry_of

    chemistry = None if system is None else chemistry_of(system)
    found = explain(inputs.table_source(name), chemistry, **reading.keywords())
    for message in found.notes:
        warn(message)
    columns = [(item.header, item.understood_as, item.conversion, item.count) for item in found.columns]
    described = pd.DataFrame(columns, columns=["header", "understood as", "conversion", "values"])
    taken, uses = ("", {}) if system is None else column_uses(system, found.table, target, given, adjust)
    return {
        **found.layout,
        "unfolded": list(found.unfolded),
        "rows": found.rows,
        "skipped": reasons(found.skipped),
        "left out": reasons(found.left_out),
        "columns": described,
        **({"taken as": taken, "uses": _pairs(([x], use) for x, use in uses.items())} if taken else {}),
    }


def _study_findings(name: str, data_folder: str | None) -> Findings:
    import pandas as pd

    from reactnet.regression.review import review
    from reactnet.system import chemistry_of

    study = reactnet.load_study(name, data_folder=data_folder)
    for message in review(
        study.system, (*study.datasets, *study.checks), chemistry_of(study.system).free_parameters
    ):
        warn(message)
    tables = [
        {"data": item.name, "target": item.target, "rows": len(item.data), "weight": item.weight, "use": use}
        for use, datasets in (("fitted", study.datasets), ("check", study.checks))
        for item in datasets
    ]
    return {
        "title": study.title,
        "system": study.system.title,
        **_library_findings(study.system),
        "trial state": _trial(chemistry_of(study.system)),
        "output": study.output and str(study.output),
        "data": pd.DataFrame(tables),
        "stages": study.stages,
    }


def _text(title: str, findings: Findings) -> str:
    tables = {label: value for label, value in findings.items() if hasattr(value, "columns")}
    facts = facts_text({label: value for label, value in findings.items() if label not in tables})
    return "\n\n".join(filter(None, [titled(title, facts), *map(table_text, tables.values())]))


def check(
    names: Annotated[
        list[str], Argument(metavar="FILE", help="Systems, tables or studies, by path or shipped name.")
    ],
    *,
    format: Annotated[str, Option(metavar="table|json", help="How the findings are printed.")] = "table",
    target: Annotated[str | None, Option("--target", metavar="NAME", help=options.TARGET_HELP)] = None,
    given: options.Given = None,
    adjust: options.Adjust = None,
    data_folder: options.DataFolder = None,
    reading: options.DataOptions,
) -> None:
    """Show how a system, a table or a study is understood.

    Tables are matched to the first system among the files, which shows the use of each column.

    \b
    reactnet check my.rxn data.csv
    """
    require_choice("format", format, ("table", "json"))
    kinds = {name: _kind(name) for name in names}
    if "table" not in kinds.values():
        reading.require_unused("and none is named")
    if (target or given or adjust) and not {"system", "table"} <= set(kinds.values()):
        raise InputError("--target, --given and --adjust apply to a table beside a system.")
    if data_folder is not None and "study" not in kinds.values():
        warn("--data-folder has no effect: it belongs to a study, and none is named.")
    system, code, checked = None, 0, dict[str, Findings]()
    for name in sorted(kinds, key=lambda name: kinds[name] != "system"):
        try:
            if kinds[name] == "system":
                loaded = reactnet.load(name)
                system, checked[name] = system or loaded, _system_findings(loaded)
            elif kinds[name] == "table":
                checked[name] = _table_findings(name, system, reading, target, given, adjust)
            else:
                checked[name] = _study_findings(name, data_folder)
        except ReactnetError as error:
            code = max(code, terminal.complain(error))
    if format == "json":
        files = [{"file": name, "kind": kinds[name], **findings} for name, findings in checked.items()]
        terminal.emit(terminal.json_text({"files": files, "warnings": terminal.warnings_so_far()}))
    elif checked:
        terminal.say(*(_text(f"{name}: a valid {kinds[name]}", found) for name, found in checked.items()))
    raise Exit(code)
