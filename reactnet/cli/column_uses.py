"""For `check`: what `solve`, `evaluate` or `fit` would do with each column of a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reactnet.base.errors import InputError, warn
from reactnet.cli.options import Texts

if TYPE_CHECKING:
    from reactnet import System


def column_uses(system: System, table: Any, target: str | None, given: Texts) -> tuple[str, dict[str, str]]:
    """How the table is taken, and the use of each column by its canonical header. Issues the same warnings.

    Without a `target` the rows are states to solve, or else, if they cannot be, measurements of the loading.
    """
    from reactnet.equilibrium.scoring.account import measurements_account
    from reactnet.equilibrium.scoring.measurements import read_measurements
    from reactnet.equilibrium.tables.account import account_of, idle_warning
    from reactnet.equilibrium.tables.states import make_states, read_columns
    from reactnet.system import chemistry_of, joined_for

    chemistry, refusal = chemistry_of(joined_for(system, table)), None
    if target is None:
        try:
            columns = read_columns(table, chemistry)[0]
            uses = account_of(make_states(chemistry, columns, given), columns, given)
            return "states to solve", _texts(uses, table)
        except InputError as error:
            refusal = error
    try:
        uses = measurements_account(read_measurements(chemistry, table, target or "loading", given), given)
    except InputError:
        if refusal is None:
            raise
        return f"not yet states to solve. {refusal} For measurements, name the --target.", {}
    for message in idle_warning(uses.items()):
        warn(message)
    return f"measurements of {target or 'loading'}", _texts(uses, table)


def _texts(uses: dict[Any, Any], table: Any) -> dict[str, str]:
    # The columns keep their order, but the first gas's loading may have taken its short name.
    return {str(header): str(use) for header, use in zip(table.columns, uses.values(), strict=True)}
