"""Choose parameters by their names or by wildcard patterns."""

from __future__ import annotations

from collections.abc import Iterable
from fnmatch import fnmatchcase

from reactnet.base.errors import InputError, suggestion
from reactnet.model.chemistry import Chemistry


def matching(chemistry: Chemistry, patterns: str | Iterable[str]) -> tuple[str, ...]:
    """Return the parameters that match these names or wildcard patterns, in the file's order.

    Only parameters that some expression uses can match.
    """
    known, chosen = [name for name in chemistry.parameters if name in chemistry.used_parameters], set[str]()
    for pattern in patterns.replace(",", " ").split() if isinstance(patterns, str) else patterns:
        found = [name for name in known if fnmatchcase(name, str(pattern))]
        if not found and pattern in chemistry.parameters:
            raise InputError(f"No expression uses the parameter '{pattern}', so it cannot be fitted.")
        if not found:
            hint = suggestion(str(pattern), known) or f" The parameters are {', '.join(known) or 'none'}."
            raise InputError(f"No parameter matches '{pattern}'.{hint}")
        chosen.update(found)
    return tuple(name for name in known if name in chosen)
