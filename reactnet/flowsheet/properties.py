"""The way into the IDAES package, which can be imported without IDAES."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from reactnet.base.errors import InputError, require_choice
from reactnet.equilibrium.formulation.batch import parameter_column
from reactnet.equilibrium.formulation.phases import phases_of
from reactnet.equilibrium.formulation.stream import require_streams
from reactnet.model.parameter_patterns import matching
from reactnet.model.specification import listed_names
from reactnet.system import System, chemistry_of, joined_for, warn_of_slips


def idaes_properties(
    system: System, *, include: str | Sequence[str] = (), parameters: str | Sequence[str] | None = None
) -> Any:
    """Make a property package from a system, for the unit models of an IDAES flowsheet.

    A stream is `flow_mol_comp` (mol/s of water, each amine, solute and gas, and "inert"), `temperature` (K)
    and `pressure` (Pa). It may be a liquid, a vapour or both. If Pyomo's solver "ipopt" cannot run,
    `register_as_ipopt` is called, since IDAES asks for it by name.

    Args:
        system: The system that describes the streams.
        include: Components to add that the system has only as `optional use`, such as "H2S".
        parameters: The names or patterns of the parameters that become Pyomo variables. By default, those
            marked `fit`.

    Returns:
        An IDAES parameter block, to be assigned to an attribute of a flowsheet.

    Raises:
        InputError: IDAES is not installed, or the system lacks something that a stream needs.
    """
    if find_spec("idaes") is None:
        raise InputError("idaes_properties needs IDAES. Install it with: pip install 'reactnet[idaes]'.")
    from reactnet.flowsheet.package import parameter_block
    from reactnet.solvers.ipopt import ensure_ipopt

    warn_of_slips(system)
    chemistry, names = chemistry_of(system), listed_names(include)
    for name in names:
        require_choice(
            "component", name, [*chemistry.solvent_components, *chemistry.gases, *chemistry.dormant]
        )
    chemistry = chemistry_of(joined_for(system, {"T [K]": [298.15]}, names))
    if parameters is not None:
        chemistry = chemistry.with_free(matching(chemistry, parameters))
    parameter_column(chemistry)
    require_streams(phases_of(chemistry))
    ensure_ipopt()
    return parameter_block(chemistry)
