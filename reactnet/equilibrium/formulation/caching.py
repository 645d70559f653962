"""A cache for symbolic work. CasADi is not thread-safe, so that work is done under one lock."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

Owner = TypeVar("Owner")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

SYMBOLIC_LOCK = threading.RLock()


def once(
    function: Callable[Concatenate[Owner, Arguments], Result],
) -> Callable[Concatenate[Owner, Arguments], Result]:
    """Cache a function's results on its first argument, with the other positional arguments as the key."""

    @wraps(function)
    def cached(owner: Owner, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        kept: dict[Hashable, Any] = vars(owner).setdefault("_kept", {})
        key = (function, arguments)
        if key not in kept:
            with SYMBOLIC_LOCK:
                if key not in kept:
                    kept[key] = function(owner, *arguments, **keywords)
        result: Result = kept[key]
        return result

    return cached
