import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import reactnet
from reactnet.regression.bootstrap import Bootstrap
from reactnet.solvers.ipopt import IpoptResult
from reactnet.symbolic import Derivation

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "reference" / "python.md").read_text(encoding="utf-8")


def test_every_public_name_exists_and_is_on_the_api_page():
    listed = set(re.findall(r"`(\w+)", PAGE))
    members = [name for name in dir(reactnet.System) if not name.startswith("_")]
    assert [name for name in (*reactnet.__all__, *members) if name not in listed] == []
    assert all(getattr(reactnet, name) is not None for name in reactnet.__all__)


def public_objects():
    """Each public function and class, the classes that they return, and the methods and properties of all."""
    found = {name: getattr(reactnet, name) for name in reactnet.__all__ if name != "plot"}
    found |= {f"plot.{name}": getattr(reactnet.plot, name) for name in reactnet.plot.__all__}
    found |= {item.__name__: item for item in (Bootstrap, Derivation, IpoptResult)}
    for owner, item in list(found.items()):
        for name in dir(item) if inspect.isclass(item) else ():
            member = inspect.getattr_static(item, name)
            is_code = inspect.isroutine(member) or isinstance(member, property | cached_property)
            if is_code and not name.startswith("_") and not hasattr(Exception, name):
                found[f"{owner}.{name}"] = member
    return found


def names_to_describe(item):
    """The arguments of a function, or the fields of a class and the arguments of its constructor."""
    if isinstance(item, property | cached_property):
        return set()
    function = item.__init__ if inspect.isclass(item) else getattr(item, "__func__", item)
    names = set(inspect.signature(function).parameters) if inspect.isfunction(function) else set()
    if dataclasses.is_dataclass(item):
        names |= {field.name for field in dataclasses.fields(item)}
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def described_names(item):
    """The names that have an entry with some text under Args or Attributes."""
    sections = re.findall(r"^(?:Args|Attributes):\n((?: .*\n?)+)", inspect.cleandoc(item.__doc__), re.M)
    return set(re.findall(r"^    \*{0,2}(\w+): \S", "".join(sections), re.M))


def test_docstrings_describe_every_argument_and_field_and_no_others():
    faults = []
    for name, item in public_objects().items():
        # A dataclass without a docstring is given its signature as one.
        if not item.__doc__ or item.__doc__.startswith(f"{name}("):
            faults.append(f"{name} has no docstring")
            continue
        real, described = names_to_describe(item), described_names(item)
        faults += [f"{name} does not describe {x}" for x in sorted(real - described)]
        faults += [f"{name} describes {x}, which it lacks" for x in sorted(described - real)]
    assert faults == []
