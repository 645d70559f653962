"""Symbolic work is done once and kept. CasADi is not thread-safe, so it is done under one lock."""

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
    """Keep each result on the first argument, by the other (positional) arguments."""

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
