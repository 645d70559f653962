"""Pairs of fitted parameters that the data can hardly tell apart."""

from __future__ import annotations

from itertools import combinations
from typing import Any

STRONG_CORRELATION = 0.9


def strongly_correlated(correlation: Any) -> list[tuple[str, str, float]]:
    """Return (name, name, r) for each pair with |r| above STRONG_CORRELATION, strongest first."""
    pairs = [(a, b, float(correlation.at[a, b])) for a, b in combinations(correlation.columns, 2)]
    return sorted((pair for pair in pairs if abs(pair[2]) > STRONG_CORRELATION), key=lambda x: -abs(x[2]))
