"""Check that a wheel holds one top-level package, with every tracked source and data file and no other."""

import subprocess
import sys
import zipfile

LINKS = {"reactnet/solvers", "reactnet/systems"}

tracked = subprocess.check_output(["git", "ls-files", "-z", "reactnet", "solvers", "systems"], text=True)
expected = {
    name if name.startswith("reactnet/") else f"reactnet/{name}"
    for name in tracked.split("\0")
    if name and name not in LINKS
}
with zipfile.ZipFile(sys.argv[1]) as wheel:
    found = {name for name in wheel.namelist() if ".dist-info/" not in name}
if found != expected:
    sys.exit(f"The wheel lacks {sorted(expected - found)} and should not hold {sorted(found - expected)}")
print(f"The wheel holds the {len(found)} files of the package")
