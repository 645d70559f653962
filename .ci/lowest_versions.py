"""Print each dependency of pyproject.toml pinned to its lower bound, which must be a version that exists."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if ">=" not in requirement:
        sys.exit(f"The dependency {requirement} has no lower bound")
    print(requirement.replace(">=", "=="))
