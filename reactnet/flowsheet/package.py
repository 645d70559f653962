"""The parameter block of the IDAES property package."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from idaes.core import Component, LiquidPhase, PhysicalParameterBlock, VaporPhase, declare_process_block_class
from pyomo.common.config import ConfigValue

from reactnet.equilibrium.scoring.pyomo_model import add_parameters
from reactnet.flowsheet import state_block
from reactnet.flowsheet.state_block import LIQUID, VAPOUR, Source
from reactnet.model.chemistry import Chemistry

ReactnetParameterBlock: Any  # IDAES's decorator below defines it


@declare_process_block_class("ReactnetParameterBlock")
class ReactnetParameterData(PhysicalParameterBlock):  # type: ignore[misc]
    """The components and phases of a system, and its parameters as the fixed variables `parameter`."""

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("source", ConfigValue(description="The system"))

    def build(self) -> None:
        super().build()
        source = self.config.source
        self._state_block_class = state_block.ReactnetStateBlock
        self.add_component(LIQUID, LiquidPhase())
        self.add_component(VAPOUR, VaporPhase())
        for name in source.stream.components:
            self.add_component(name, Component())
        add_parameters(self, source.chemistry)
        self.smoothing = pyo.Param(
            initialize=1e-16, mutable=True, within=pyo.PositiveReals, doc="Rounds the bubble and dew points"
        )

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        names = "flow_mol flow_mol_comp flow_mol_phase flow_mol_phase_comp mole_frac_comp phase_frac enth_mol"
        metadata.add_properties({x: {"method": None} for x in (*names.split(), "temperature", "pressure")})
        units = pyo.units
        metadata.add_default_units(
            {
                "time": units.s,
                "length": units.m,
                "mass": units.kg,
                "amount": units.mol,
                "temperature": units.K,
            }
        )


def parameter_block(chemistry: Chemistry) -> Any:
    """Return the package of a system, which is built when it is assigned to a flowsheet."""
    return ReactnetParameterBlock(source=Source(chemistry))  # noqa: F821
