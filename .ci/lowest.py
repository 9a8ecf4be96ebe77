"""Print each dependency at the lowest version that pyproject.toml allows, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    declared = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
    if not declared:
        sys.exit(f"{requirement} declares no lowest version.")
    print(f"{declared[1]}=={declared[2]}")
