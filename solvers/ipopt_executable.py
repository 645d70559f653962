"""Find an IPOPT executable: the IDAES binary, else `ipopt` on PATH."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path


def find_executable() -> str | None:
    """The path of the first one that runs, or None."""
    # These are the folders that idaes uses. Importing it to ask would take seconds and edit PATH.
    folders = [
        Path(root, *rest, "bin")
        for root, *rest in (
            (os.environ.get("IDAES_DATA", ""),),
            (os.path.expanduser("~"), ".idaes"),  # noqa: PTH111 (Path.home raises where there is no home)
            (os.environ.get("LOCALAPPDATA", ""), "idaes"),
        )
        if root
    ]
    candidates = (shutil.which("ipopt", path=folder) for folder in [*folders, None])
    return next((path for path in candidates if path and _runs(path)), None)


@cache
def _runs(executable: str) -> bool:
    """A downloaded binary may lack its system libraries, and is then passed over."""
    try:
        return (
            subprocess.run([executable, "-v"], capture_output=True, timeout=20, check=False).returncode == 0
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
