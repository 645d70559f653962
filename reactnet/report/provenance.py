"""What a result rests on: the sources to cite, and the versions of the software."""

from __future__ import annotations

import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

from reactnet.equilibrium.scoring.score import Score
from reactnet.model.chemistry import Chemistry, Pair, Reaction, Species
from reactnet.regression.datasets import find_column
from reactnet.report.parts import Part, table

_LIBRARIES = ("numpy", "scipy", "sympy", "pandas", "numba", "casadi", "pyomo", "matplotlib", "feos")


def sources(chemistry: Chemistry | None, scores: Iterable[Score]) -> Part:
    """Each source that the system's files and the data name, with what it is the source of."""
    uses: list[tuple[str | None, str]] = []
    if chemistry is not None:
        uses += [(text, "the system") for text in chemistry.sources]
        items: list[tuple[str | None, str, Reaction | Species | Pair]] = [
            *((item.source, item.name, item) for item in chemistry.all_reactions),
            *((item.text.get("source"), item.name, item) for item in chemistry.substances.values()),
            *((item.source, f"pair {' '.join(item.members)}", item) for item in chemistry.pairs),
        ]
        for text, name, item in items:
            uses.append((text, f"{name} ({remark})" if (remark := chemistry.refitted(item)) else name))
        uses += [(record.source, "the refitted parameters") for record in chemistry.fits]
    for score in scores:
        if header := find_column(score.table, "source"):
            uses += [(str(text), "data") for text in score.table[header].dropna().unique()]
    cited: dict[str, list[str]] = {}
    for text, use in dict.fromkeys(uses):
        if text:
            cited.setdefault(text, []).append(use)
    rows = [(text, ", ".join(items)) for text, items in cited.items()]
    return Part("Sources to cite", tables=[table(["source", "for"], rows)] if rows else [])


def versions() -> Part:
    """reactnet, Python, the libraries that calculate, and the IPOPT that is in use."""
    from reactnet.solvers.ipopt import describe_ipopt

    found = [f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found.append(f"{name} {version(name)}")
    # The place of an executable is private to this machine.
    ipopt = "".join(describe_ipopt().partition("executable")[:2])
    return Part("Versions", [f"reactnet {version('reactnet')}, with {', '.join(found)}; {ipopt}."])
