"""Why each row of a table was, or was not, solved."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from reactnet.equilibrium.solving.solutions import REMARK, STATUS, SolverStatus
from reactnet.solvers.arrays import Indices


class Status:
    """A code for each row: a SolverStatus, or a higher number if the row was refused for its inputs.

    Each code is an index into `texts`. `remarks` adds to the text of single rows.
    """

    def __init__(self, codes: Indices, texts: tuple[str, ...] = STATUS) -> None:
        self.codes, self.texts = codes, texts
        self.remarks: dict[int, str] = {}

    @classmethod
    def fresh(cls, count: int) -> Status:
        """Return the status of `count` rows, none of them refused."""
        return cls(np.zeros(count, dtype=np.int16))

    def copy(self) -> Status:
        """An independent copy."""
        copy = Status(self.codes.copy(), self.texts)
        copy.remarks = dict(self.remarks)
        return copy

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
        if self.remarks:
            cells = np.array(self.texts, dtype=object)[self.codes]
            cells[list(self.remarks)] += np.array([REMARK + x for x in self.remarks.values()], dtype=object)
            return pd.array(cells, dtype="str")
        return texts.take(self.codes) if self.codes.any() else texts[:1].repeat(len(self.codes))

    def failures(self) -> dict[str, int]:
        """How many rows have each reason."""
        return dict(Counter(self.texts[code] for code in self.codes[~self.usable]))


def reason_of(status: str) -> str:
    """Return a row's status without its remarks, as `Status.failures` counts it."""
    return status.partition(REMARK)[0]


def counted(reasons: dict[str, int]) -> str:
    """Format reasons and their counts as text for a message."""
    return "; ".join(f"{count}: {reason}" for reason, count in reasons.items())
