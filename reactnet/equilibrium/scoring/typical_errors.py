"""The errors that are typical of the measurements behind the amine library."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from functools import cache

from reactnet.language.library import SYSTEMS
from reactnet.solvers.arrays import Array

# The share of an error in a gas's pressure that is also found in the solvent's own vapour pressure
SOLVENT_SHARE = 0.1


@cache
def typical(section: str) -> Mapping[str, float]:
    """Return the relative standard deviations of one section of `typical_errors.toml`, by name."""
    text = (SYSTEMS / "common" / "typical_errors.toml").read_text(encoding="utf-8")
    return dict(tomllib.loads(text)[section])


def lean_factor(loading: Array) -> Array:
    """Return the factor by which the relative error of a loading (mol/mol) grows in a lean solution.

    An analysis has an absolute error as well as a relative one, and the two are equal near a loading of 0.1.
    The factor levels off at 5, since the leanest solutions are made up by weighing. Saved fits rest on it.
    """
    return 1 + 0.12 / (loading + 0.03)
