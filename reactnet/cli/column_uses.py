"""For `check`: what `solve`, `evaluate` or `fit` would do with each column of a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reactnet.base.errors import InputError, warn
from reactnet.cli.options import Texts

if TYPE_CHECKING:
    from reactnet import System


def column_uses(
    system: System, table: Any, target: str | None, given: Texts, adjust: Texts
) -> tuple[str, dict[str, str]]:
    """How the table is taken, and the use of each column by its canonical header. Issues the same warnings.

    Without a `target` the rows are states to solve, or else, if they cannot be, measurements of the loading.
    """
    from reactnet.equilibrium.scoring.account import measurements_account, stated_columns
    from reactnet.equilibrium.scoring.measurements import read_measurements
    from reactnet.equilibrium.tables.account import account_of, idle_warning
    from reactnet.equilibrium.tables.existence import solve_for_boiling
    from reactnet.equilibrium.tables.flash_columns import describes_flash
    from reactnet.equilibrium.tables.states import make_states, read_columns
    from reactnet.system import chemistry_of, joined_for

    chemistry, refusal = chemistry_of(joined_for(system, table, adjust)), None
    if target is None:
        try:
            columns = read_columns(table, chemistry)[0]
            is_flash = describes_flash(chemistry, columns, given, adjust)
            states = make_states(chemistry, columns, given, adjust=adjust, flash=() if is_flash else None)
        except InputError as error:
            refusal = error
        else:
            solve_for_boiling(states, columns)
            uses = account_of(states, columns, given)
            return "feeds to flash" if is_flash else "states to solve", _texts(uses, table)
    try:
        found = read_measurements(chemistry, table, target or "loading", given, adjust=adjust)
    except InputError:
        if refusal is None:
            raise
        return f"not yet states to solve. {refusal} For measurements, name the --target.", {}
    uses = measurements_account(found, given)
    solve_for_boiling(found.states, stated_columns(found))
    for message in idle_warning(uses.items()):
        warn(message)
    return f"measurements of {target or 'loading'}", _texts(uses, table)


def _texts(uses: dict[Any, Any], table: Any) -> dict[str, str]:
    # The columns keep their order, but the first gas's loading may have taken its short name.
    return {str(header): str(use) for header, use in zip(table.columns, uses.values(), strict=True)}
