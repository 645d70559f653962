"""Check that a wheel holds the licence and one package, with every tracked file of it and no other."""

import subprocess
import sys
import zipfile
from pathlib import Path

LINKS = {"reactnet/solvers", "reactnet/systems"}

tracked = subprocess.check_output(["git", "ls-files", "-z", "reactnet", "solvers", "systems"], text=True)
expected = {
    name if name.startswith("reactnet/") else f"reactnet/{name}"
    for name in tracked.split("\0")
    if name and name not in LINKS
}
with zipfile.ZipFile(sys.argv[1]) as wheel:
    found = {name for name in wheel.namelist() if ".dist-info/" not in name}
    licences = [wheel.read(name) for name in wheel.namelist() if name.endswith(".dist-info/licenses/LICENSE")]
if found != expected:
    sys.exit(f"The wheel lacks {sorted(expected - found)} and should not hold {sorted(found - expected)}")
if licences != [Path("LICENSE").read_bytes()]:
    sys.exit("The wheel lacks the text of LICENSE")
print(f"The wheel holds the licence and the {len(found)} files of the package")
