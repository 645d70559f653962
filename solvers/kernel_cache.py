"""A disk cache for compiled kernels that never gives back an outdated or a damaged one.

numba's own cache watches only the file that defines a kernel, although the machine code also holds the
kernels and constants that it takes from other files. It also trusts whatever it reads. Here each kernel is
saved with one checksum of its machine code and of every source file in this package, and is compiled again
if the checksum does not match.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

# Read at import: a process that outlives an upgrade must not save its old kernels as the new ones.
_SOURCES = hashlib.sha256(
    b"\0".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("[!.]*.py")))
).digest()


def _checksum(compiled: bytes) -> bytes:
    return hashlib.sha256(_SOURCES + compiled).digest()


class _CheckedFormat(CompileResultCacheImpl):  # type: ignore[misc]
    """How a kernel is turned into the content of a file, and back."""

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        compiled = dumps(super().reduce(result))
        return _checksum(compiled), compiled

    def rebuild(self, context: Any, saved: tuple[bytes, bytes]) -> Any:
        checksum, compiled = saved
        return super().rebuild(context, pickle.loads(compiled)) if checksum == _checksum(compiled) else None


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The cache of one function. Creating it raises RuntimeError if there is no folder to write in."""

    _impl_class = _CheckedFormat

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The saved kernel, or None, which makes numba compile it."""
        try:
            # numba's own method first imports all that compiling needs, a fifth of a short command's time.
            # A saved kernel needs only the runtime that allocates arrays.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # a damaged pickle raises errors of many classes
            try:
                self.flush()  # saving reads the index first, so a damaged one has to go
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Save a kernel if possible: a full disk need not stop a calculation."""
        with suppress(OSError):
            super().save_overload(signature, result)
