"""Why each row of a table was, or was not, solved."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.solving.searches import STATUS, SolverStatus
from reactnet.solvers.arrays import Indices


class Status:
    """A code for each row: a SolverStatus, or a higher number if the row was refused for its inputs.

    Each code is an index into `texts`.
    """

    def __init__(self, codes: Indices, texts: tuple[str, ...] = STATUS) -> None:
        self.codes, self.texts = codes, texts

    @classmethod
    def fresh(cls, count: int) -> Status:
        """Return the status of `count` rows, none of them refused."""
        return cls(np.zeros(count, dtype=np.int16))

    def copy(self) -> Status:
        """An independent copy."""
        return Status(self.codes.copy(), self.texts)

    def refuse(self, rows: Any, reason: str) -> None:
        """Refuse the rows of a mask for this reason. A row that has already failed keeps its first reason."""
        if rows.any():
            self.codes[rows & self.usable] = len(self.texts)
            self.texts = (*self.texts, reason)

    @property
    def usable(self) -> Indices:
        """A mask of the rows that have, or may yet get, a solution."""
        mask: Indices = self.codes <= SolverStatus.MULTIPLE
        return mask

    def column(self) -> Any:
        """The text of each row."""
        texts = pd.array(list(self.texts), dtype="str")
        return texts.take(self.codes) if self.codes.any() else texts[:1].repeat(len(self.codes))

    def failures(self) -> dict[str, int]:
        """How many rows have each reason."""
        return dict(Counter(self.texts[code] for code in self.codes[~self.usable]))


def counted(reasons: dict[str, int]) -> str:
    """Format reasons and their counts as text for a message."""
    return "; ".join(f"{count}: {reason}" for reason, count in reasons.items())
