"""A column on its way from the user's header to a canonical one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reactnet.data.quantities import Quantity

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Part:
    """Canonical values that came from the column at `place`. One column may give several parts."""

    place: int
    header: Any
    quantity: Quantity
    values: Any

    @property
    def label(self) -> Any:
        """The header in the result."""
        return self.header if self.quantity.kind == "other" else self.quantity.label
