"""What a screening calculates for each blend: a cycle between two equilibria, or a plant's whole loop."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from reactnet.base.errors import InputError
from reactnet.design.conditions import (
    USUAL_CYCLE,
    Cycle,
    conditions_of,
    joined_for_conditions,
    pressures_text,
)
from reactnet.design.cycle import cycle_results
from reactnet.design.ranking.diagnosis import Circuit, diagnose
from reactnet.design.regeneration.capture import joined_for_process, loop_table
from reactnet.design.regeneration.loop import ABSORBER, REBOILER
from reactnet.design.regeneration.process import Process, as_process
from reactnet.equilibrium.scoring.propagation import recorded_covariance
from reactnet.model.chemistry import Chemistry
from reactnet.solvers.arrays import Array
from reactnet.system import System, chemistry_of


@dataclass(frozen=True, kw_only=True)
class Trial(ABC):
    """The calculation, as plain data. `properties` are those of `solve` that a constraint names."""

    # As in `optimize`, a loop's lean solvent is judged in the absorber, and a cycle's in the stripper.
    lean_is_cooled: ClassVar[bool]

    conditions: dict[str, float]
    interval: float | None
    cold_temperature: float
    properties: tuple[str, ...] = ()

    @abstractmethod
    def chemistry_for(self, system: System) -> Chemistry:
        """Return the system with the gases of the conditions."""

    @abstractmethod
    def remark(self, chemistry: Chemistry) -> str:
        """Return a sentence on what the conditions mean."""

    @abstractmethod
    def _solve(self, chemistry: Chemistry, columns: dict[str, Any]) -> tuple[dict[str, Any], Array]:
        """Return the result columns, and the temperature of the hot lean solvent."""

    def results(
        self, chemistry: Chemistry, amines: tuple[str, ...], solvent: dict[str, Any]
    ) -> dict[str, Any]:
        """Return the result columns of some compositions of `amines`, and those of `diagnose`."""
        count = len(next(iter(solvent.values())))
        columns = solvent | {name: np.full(count, value) for name, value in self.conditions.items()}
        if self.interval is not None:
            # The intervals need these parameters free. With them free from the start, all is built once.
            chemistry = recorded_covariance(chemistry)[0]
        results, hot = self._solve(chemistry, columns)
        circuit = Circuit(chemistry, amines, solvent, results, columns[ABSORBER], hot, self.cold_temperature)
        return results | diagnose(circuit, self.properties, self.lean_is_cooled)


@dataclass(frozen=True, kw_only=True)
class _CycleTrial(Trial):
    lean_is_cooled = False

    def chemistry_for(self, system: System) -> Chemistry:
        return chemistry_of(joined_for_conditions(system, self.conditions))

    def remark(self, chemistry: Chemistry) -> str:
        return pressures_text(self.conditions, chemistry.gases[0])

    def _solve(self, chemistry: Chemistry, columns: dict[str, Any]) -> tuple[dict[str, Any], Array]:
        return cycle_results(chemistry, columns, interval=self.interval), columns["stripper_temperature [K]"]


@dataclass(frozen=True, kw_only=True)
class _LoopTrial(Trial):
    lean_is_cooled = True

    stages: int

    def chemistry_for(self, system: System) -> Chemistry:
        return chemistry_of(joined_for_process(system, self.conditions))

    def remark(self, chemistry: Chemistry) -> str:
        return (
            f"Each blend is at its lean loading of least energy, in a stripper of {self.stages} equilibrium "
            "stages. A slow solvent would need more."
        )

    def _solve(self, chemistry: Chemistry, columns: dict[str, Any]) -> tuple[dict[str, Any], Array]:
        table = loop_table(chemistry, columns, self.stages, self.interval)
        results = {header: cells.to_numpy() for header, cells in table.items() if header not in columns}
        return results, results[REBOILER]


def trial_for(
    rank_by: str, cycle: Cycle, process: Process | str | None, interval: float | None, cold_temperature: float
) -> Trial:
    """Return the calculation that a ranking needs. Conditions that it would ignore are refused."""
    shared: dict[str, Any] = {"interval": interval, "cold_temperature": cold_temperature}
    if rank_by != "energy":
        if process is not None:
            raise InputError(f"A process is for ranking by energy. Ranking by {rank_by} takes a cycle.")
        return _CycleTrial(conditions=conditions_of(cycle), **shared)
    if cycle != USUAL_CYCLE:
        raise InputError(
            "Ranking by energy finds the stripper's temperature, so it takes a process, not a cycle."
        )
    process = as_process("coal" if process is None else process)
    return _LoopTrial(conditions=process.summary(), stages=process.stages, **shared)
