"""Keep finished tasks' results in a folder, as JSON, so that reading one can never run code."""

import dataclasses
import hashlib
import json
import uuid
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np


class Store:
    """The results of one job, a file for each task."""

    def __init__(self, folder: Path, function: object, fingerprint: str) -> None:
        while isinstance(function, partial):
            function = function.func
        self._job = [fingerprint, getattr(function, "__qualname__", type(function).__qualname__)]
        self._folder = Path(folder)
        self._folder.mkdir(parents=True, exist_ok=True)

    def key(self, task: object) -> str:
        """The name of a task's result, from the job and the task's content."""
        return _digest([self._job, task])

    def read(self, key: str) -> Any:
        """A stored result. KeyError if there is none, or its file is damaged."""
        try:
            record = json.loads((self._folder / f"{key}.json").read_text(encoding="utf-8"))
            if record["checksum"] == _digest([key, record["result"]]):
                return record["result"]
        except (OSError, ValueError, TypeError, RecursionError) as error:
            raise KeyError(key) from error
        raise KeyError(key)

    def write(self, key: str, result: object) -> Any:
        """Keep a result atomically, and return it as `read` will, so that a resumed run gives the same."""
        plain = json.loads(_encode(result))
        draft = self._folder / f"{key}.{uuid.uuid4().hex}.part"
        try:
            draft.write_text(_encode({"checksum": _digest([key, plain]), "result": plain}), encoding="utf-8")
            draft.replace(self._folder / f"{key}.json")
        finally:
            draft.unlink(missing_ok=True)
        return plain


def _digest(value: object) -> str:
    return hashlib.sha256(_encode(value).encode()).hexdigest()


def _encode(value: object) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, PurePath | range | slice):
        return str(value)
    raise TypeError(f"A stored task or result must be plain data, not {type(value).__name__}")
