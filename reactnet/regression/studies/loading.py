"""Read a study file into a Study, with its system, its data tables and its stages."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from reactnet.base.errors import InputError, suggestion, warn
from reactnet.base.files import PathLike, read_text, unify_lines
from reactnet.equilibrium.scoring.measurements import read_measurements
from reactnet.language import Span, library, limits
from reactnet.model.chemistry import Chemistry
from reactnet.model.parameter_patterns import matching
from reactnet.regression.datasets import Dataset, chemistry_for, joined_for_all
from reactnet.regression.fitting import collected_warnings
from reactnet.regression.folds import Stage
from reactnet.regression.methods import Progress
from reactnet.regression.settings import FitSettings, freed_names, starting_values
from reactnet.regression.studies.statements import DATASET, SETTINGS, Section, StudyFile, located, parse_study
from reactnet.regression.studies.study import Study, StudyResult
from reactnet.regression.studies.write_back import Owner, owners_of
from reactnet.system import System, chemistry_of, joined_for, load, read_data

SUFFIX = ".study"


def _library_system(name: str, edition: int) -> System:
    """A library amine is loaded as its own file, so that the fit can be written back into it."""
    shipped = library.find_shipped(name, library.SUFFIX, edition=edition) or library.find_amine(name, edition)
    if shipped:
        return load(shipped)
    is_in_edition = all(library.find_amine(part, edition) for part in library.blend_members(name))
    return load(f"edition{edition}/{name}" if is_in_edition else name)


def _system(top: Section, path: Path) -> System:
    """Load the system of the study at `path`.

    A study names parameters of the library, so one that states no edition keeps the first.
    """
    name, folder = top.get("system"), path.parent
    stated, first = top.get("library"), library.FIRST_EDITION
    edition = stated or library.edition_of(path)
    with located(top.where("system")):
        if os.path.lexists(folder / name) and not os.path.isdir(folder / name):  # noqa: PTH112 (never raises)
            system = load(folder / name)
        elif name.endswith(library.SUFFIX) and not any(library.find_used(name, x) for x in library.EDITIONS):
            # What `load` would look for in the working folder belongs beside the study.
            system = load(folder / name)
        else:
            system = _library_system(name, edition or first)
            if not edition and chemistry_of(system).edition != chemistry_of(load(name)).edition:
                warn(
                    f"The study states no edition of the library, so it keeps edition {first}. "
                    f"State 'library {first}', or 'library {library.NEWEST_EDITION}' for the newest."
                )
    if stated and stated != (found := chemistry_of(system).edition):
        raise top.where("library").error(f"The system '{name}' rests on edition {found} of the library.")
    return system


def _data_path(name: str, folders: Sequence[Path]) -> Path | None:
    beside = (folder / name for folder in folders if os.path.lexists(folder / name))
    return next(beside, None) or library.find_shipped(name, ".csv")


def _datasets(block: Section, system: System, folders: Sequence[Path]) -> Iterator[Dataset]:
    """Yield a Dataset for each target of a `data` block, or none for a check whose file is missing."""
    name = block.get("file")
    if (path := _data_path(name, folders)) is None:
        where = f"in {folders[1]}" if len(folders) > 1 else "in a data folder (none was given)"
        message = f"There is no file '{name}' beside the study, {where}, or among the shipped data."
        if not block.get("check"):
            near = [other.name for other in folders[0].glob("*.*")] + list(library.shipped_files(".csv"))
            raise block.where("file").error(message + suggestion(name, near))
        warn(f"{message} The check '{block.name}' is skipped.")
        return
    with located(block.where("file")):
        table = read_data(
            path,
            system,
            columns=dict(block.every("column")),
            set=dict(block.every("set")),
            where=block.every("where"),
            exclude=block.every("exclude"),
            sheet=block.every("sheet"),
            blanks=block.every("blanks"),
            **block.stated(("cells", "encoding", "decimal")),
        )
    targets = [(item.string(), item) for item in block.get("target", [])] or [("loading", block.place)]
    for target, place in targets:
        with located(place), collected_warnings():
            label = block.name if len(targets) == 1 else f"{block.name}: {target}"
            dataset = Dataset(table, target, name=label, **block.stated(DATASET))
            chemistry = chemistry_for(chemistry_of(joined_for(system, table, dataset.adjust)), dataset)
            read_measurements(chemistry, table, target, dataset.given, adjust=dataset.adjust)
        yield dataset


def _stage_data(block: Section, read: Mapping[str, list[Dataset]], file: StudyFile) -> tuple[str, ...]:
    fitted = [item.name for item in file.data if not item.get("check")]
    chosen = []
    for pattern in (item for line in block.every("data") for item in line):
        found = [name for name in fitted if fnmatchcase(name, pattern.text)]
        if not found and pattern.text in read:
            raise pattern.error(f"'{pattern.text}' is marked 'check', so no stage may fit it.")
        if not found:
            raise pattern.error(f"There is no 'data {pattern.text}'.{suggestion(pattern.text, read)}")
        chosen += found
    return tuple(str(item.name) for name in dict.fromkeys(chosen or fitted) for item in read[name])


def _stage_parameters(block: Section, chemistry: Chemistry) -> tuple[str, ...]:
    patterns: list[Span] = [item for line in block.every("parameters") for item in line]
    for pattern in patterns:
        with located(pattern):
            matching(chemistry, [pattern.text])
    with located(block.place):
        return freed_names(chemistry, FitSettings(parameters=[item.text for item in patterns] or None))


def _start(section: Section, chemistry: Chemistry, names: Sequence[str]) -> dict[str, float]:
    """Return the values of a section's `start` lines. A later line overrides an earlier one."""
    values: dict[str, float] = {}
    for start, place in section.lines.get("start", []):
        with located(place):
            values |= starting_values(chemistry, names, start if isinstance(start, str) else dict([start]))
    return values


def _stages(
    file: StudyFile, read: Mapping[str, list[Dataset]], chemistry: Chemistry
) -> tuple[tuple[Stage, ...], dict[str, float]]:
    """Return the stages, and the parameter values that the study starts from.

    A starting value that must be estimated from the data is left to the first stage that fits its parameter.
    """
    blocks = file.stages or [Section("fit", file.top.where("system"))]
    freed = [_stage_parameters(block, chemistry) for block in blocks]
    initial = _start(file.top, chemistry, [name for names in freed for name in names])
    waiting = {name: initial.pop(name) for name, value in list(initial.items()) if math.isnan(value)}
    stages = []
    for block, names in zip(blocks, freed, strict=True):
        start = {name: waiting.pop(name) for name in names if name in waiting} | _start(
            block, chemistry, names
        )
        with located(block.place):
            settings = FitSettings(**file.top.stated(SETTINGS) | block.stated(SETTINGS))
        stages.append(
            Stage(
                block.name, _stage_data(block, read, file), replace(settings, parameters=names, start=start)
            )
        )
    for block in file.data:
        if not block.get("check") and not any(read[block.name][0].name in stage.datasets for stage in stages):
            raise block.place.error(f"No stage fits '{block.name}'. Add it to one, or mark it 'check'.")
    return tuple(stages), initial


def _owners(top: Section, system: System, stages: Sequence[Stage], study: Path) -> tuple[Owner, ...]:
    """Return the files that a `write_back` line would rewrite. Only a shipped study rewrites shipped ones."""
    with located(top.where("write_back")):
        if top.get("output") or not top.get("write_back").endswith(".csv"):
            raise InputError(
                "'write_back' names a .csv file for the covariance, and takes the place of 'output'."
            )
        names = dict.fromkeys(name for stage in stages for name in stage.settings.parameters or ())
        owners = owners_of(system, names)
        for owner in () if study.resolve().is_relative_to(library.SYSTEMS) else owners:
            if owner.path.is_relative_to(library.SYSTEMS):
                raise InputError(
                    f"{owner.names[0]} belongs to the shipped file {library.display_name(owner.path)}, which "
                    "is not to be changed. Use 'output', which saves the new value in a file of your own."
                )
    return tuple(owners)


def load_study(source: PathLike, *, data_folder: PathLike | None = None) -> Study:
    """Read a study file, with its system and its data. Nothing is fitted yet.

    Args:
        source: The path of the study file, or the name of a shipped study.
        data_folder: A folder to search for data files that are not beside the study. The shipped data are
            searched last.

    Returns:
        A `Study`.

    Raises:
        InputError: A file is missing or has a mistake. A missing file of a check only gives a warning.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A study is loaded by its path or its name, not from a {type(source).__name__}.")
    is_own = os.path.lexists(source) and not os.path.isdir(source)  # noqa: PTH112 (never raises)
    path = Path(source) if is_own else library.shipped_path(os.fspath(source), SUFFIX)
    text = unify_lines(read_text(path, limit=limits.FILE_SIZE))
    file = parse_study(text, os.fspath(source) if is_own else library.display_name(path))
    folders = [path.resolve().parent]
    if data_folder is not None:
        if not os.path.isdir(data_folder):  # noqa: PTH112 (never raises)
            raise InputError(f"The data folder '{data_folder}' does not exist.")
        folders.append(Path(data_folder))
    output = file.top.get("output")
    if output is not None and not output.endswith(library.SUFFIX):
        raise file.top.where("output").error(
            f"The output is a system file, so its name ends in {library.SUFFIX}."
        )

    system = _system(file.top, path.resolve())
    read = {block.name: list(_datasets(block, system, folders)) for block in file.data}
    fitted, checks = (
        tuple(
            item for block in file.data if bool(block.get("check")) == is_check for item in read[block.name]
        )
        for is_check in (False, True)
    )
    system = joined_for_all(system, fitted)
    stages, initial = _stages(file, read, chemistry_of(system))
    title = file.top.get("title", path.stem)
    if (calibrates := file.top.get("calibrate", False)) and not stages[-1].settings.laboratories:
        raise file.top.where("calibrate").error("Calibrating needs a line such as 'laboratories source'.")
    table = file.top.get("write_back")
    owners = _owners(file.top, system, stages, path) if table else ()
    output, table = (name and folders[0] / name for name in (output, table))
    return Study(title, system, fitted, checks, output, stages, initial, calibrates, table, owners)


def run_study(
    source: PathLike, *, data_folder: PathLike | None = None, progress: Progress | None = None
) -> StudyResult:
    """Read a study file and run its fits. Nothing is written until you call the result's `save`.

    Args:
        source: The path of the study file, or the name of a shipped study.
        data_folder: A further folder to search for data files, as in `load_study`.
        progress: A function to call with the work done, the total work and the stage's lowest objective.

    Returns:
        A `StudyResult`.
    """
    return load_study(source, data_folder=data_folder).run(progress)
